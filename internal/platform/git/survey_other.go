//go:build !linux

package git

// Survey leaves the whole scan to git.
func (r *Repo) Survey() *Survey {
	return &Survey{repo: r}
}
