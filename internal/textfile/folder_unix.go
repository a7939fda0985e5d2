//go:build unix

package textfile

import (
	"bytes"
	"io/fs"
	"syscall"
)

// readSmall takes three system calls where an os.File takes ten. It returns nil, and no error,
// for a file that is large or odd in any way.
func readSmall(path string) ([]byte, error) {
	fd, err := syscall.Open(path, syscall.O_RDONLY|syscall.O_CLOEXEC|syscall.O_NONBLOCK, 0)
	if err == syscall.ENOENT {
		return nil, fs.ErrNotExist
	}
	if err != nil {
		return nil, nil
	}
	defer syscall.Close(fd)
	var buffer [8 << 10]byte
	// A read of a regular file that does not fill the buffer has reached the end.
	if n, _ := syscall.Read(fd, buffer[:]); n > 0 && n < len(buffer) {
		return bytes.Clone(buffer[:n]), nil
	}
	return nil, nil
}
