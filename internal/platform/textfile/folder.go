package textfile

import (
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

// ReadSmall returns the bytes of a file of a few kilobytes in a Folder, and nil for any other.
func ReadSmall(fsys fs.FS, name string) []byte {
	disk, ok := fsys.(folder)
	if !ok {
		return nil
	}
	raw, _ := disk.readSmall(name)
	return raw
}

// Lacks reports whether a Folder surely has no such file. For a rare file, asking is cheaper than failing to read it.
func Lacks(fsys fs.FS, name string) bool {
	disk, ok := fsys.(folder)
	return ok && disk.lacks(name)
}
