package textfile

import (
	"bytes"
	"io/fs"
	"os"
	"runtime"
)

// diskFS is all that os.DirFS implements.
type diskFS interface {
	fs.ReadDirFS
	fs.ReadFileFS
	fs.ReadLinkFS
	fs.StatFS
}

// folder is a folder on disk, from which Read takes small files by a shorter way.
type folder struct {
	diskFS
	// handle is closed once the folder is garbage. Paths that start from its descriptor are quicker to look up.
	handle     *os.File
	descriptor int
}

// Folder is os.DirFS, but Read is about twice as fast on it. That counts with thousands of manifests.
func Folder(dir string) fs.FS {
	fsys := os.DirFS(dir)
	disk, ok := fsys.(diskFS)
	// Windows could not remove a folder that is held open.
	if !ok || runtime.GOOS == "windows" {
		return fsys
	}
	handle, err := os.Open(dir)
	if err != nil {
		return fsys
	}
	return folder{disk, handle, int(handle.Fd())}
}

// readSmall is readInto for a file of a few kilobytes, with a result of its own.
func (f folder) readSmall(name string) ([]byte, error) {
	var buffer [8 << 10]byte
	raw, err := f.readInto(name, buffer[:])
	return bytes.Clone(raw), err
}

// ReadInto returns a file's bytes in a part of the buffer, so that reading many files makes no garbage.
// It returns nil where that cannot be done, for whatever reason. Read then gives the file, or the reason.
func ReadInto(fsys fs.FS, name string, buffer []byte) []byte {
	if len(buffer) == 0 || !fs.ValidPath(name) {
		return nil
	}
	switch fsys := fsys.(type) {
	case folder:
		raw, _ := fsys.readInto(name, buffer)
		return raw
	case interface {
		ReadInto(name string, buffer []byte) []byte
	}:
		return fsys.ReadInto(name, buffer)
	}
	return nil
}

// Lacks reports whether a Folder surely has no such file. For a rare file, asking is cheaper than failing to read it.
func Lacks(fsys fs.FS, name string) bool {
	disk, ok := fsys.(folder)
	return ok && disk.lacks(name)
}
