//go:build !unix

package textfile

func (folder) readSmall(string) ([]byte, error) {
	return nil, nil
}

func (folder) lacks(string) bool {
	return false
}
