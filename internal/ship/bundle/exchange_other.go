//go:build !linux

package bundle

func exchange(staging, dir string) error {
	return exchangeInSteps(staging, dir)
}
