//go:build unix

package textfile

import (
	"io/fs"
	"runtime"

	"golang.org/x/sys/unix"
)

// readInto takes three system calls where an os.File takes ten. It returns nil, and no error,
// for a file that does not fit, or is empty or odd in any way.
func (f folder) readInto(name string, buffer []byte) ([]byte, error) {
	defer runtime.KeepAlive(f.handle)
	fd, err := unix.Openat(f.descriptor, name, unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err == unix.ENOENT {
		return nil, fs.ErrNotExist
	}
	if err != nil {
		return nil, nil
	}
	defer unix.Close(fd)
	// A read of a regular file that does not fill the buffer has reached the end.
	if n, _ := unix.Read(fd, buffer); n > 0 && n < len(buffer) {
		return buffer[:n], nil
	}
	return nil, nil
}

func (f folder) lacks(name string) bool {
	defer runtime.KeepAlive(f.handle)
	return unix.Faccessat(f.descriptor, name, unix.F_OK, 0) == unix.ENOENT
}
