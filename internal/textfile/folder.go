package textfile

import (
	"io/fs"
	"os"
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
	dir string
}

// Folder is os.DirFS, but Read is about twice as fast on it. That counts with thousands of manifests.
func Folder(dir string) fs.FS {
	fsys := os.DirFS(dir)
	if disk, ok := fsys.(diskFS); ok {
		return folder{disk, dir}
	}
	return fsys
}

// ReadSmall returns the bytes of a file of a few kilobytes by the same short way, and nil for any other.
func ReadSmall(path string) []byte {
	raw, _ := readSmall(path)
	return raw
}
