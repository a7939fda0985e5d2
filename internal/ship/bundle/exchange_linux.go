package bundle

import "golang.org/x/sys/unix"

// exchange swaps two folders, at once where the file system can.
func exchange(staging, dir string) error {
	if unix.Renameat2(unix.AT_FDCWD, staging, unix.AT_FDCWD, dir, unix.RENAME_EXCHANGE) == nil {
		return nil
	}
	return exchangeInSteps(staging, dir)
}
