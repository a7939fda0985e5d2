package textfile

import (
	"bytes"
	"encoding/binary"
	"io/fs"
	"path"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// The offsets of the fields in a record of getdents64(2).
const (
	direntLength = 16
	direntType   = 18
	direntName   = 19
)

// ReadDir lists a folder, sorted by name, at about half the cost of os.ReadDir. It leaves every odd case to that.
func (f folder) ReadDir(name string) ([]fs.DirEntry, error) {
	found, ok := f.list(name)
	if !ok {
		return f.diskFS.ReadDir(name)
	}
	slices.SortFunc(found, func(a, b entry) int { return strings.Compare(a.name, b.name) })
	entries := make([]fs.DirEntry, len(found))
	for i := range found {
		entries[i] = &found[i]
	}
	return entries, nil
}

func (f folder) list(dir string) (found []entry, ok bool) {
	defer runtime.KeepAlive(f.handle)
	if !fs.ValidPath(dir) {
		return nil, false
	}
	fd, err := unix.Openat(f.descriptor, dir, unix.O_RDONLY|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, false
	}
	defer unix.Close(fd)
	parent := &listedFolder{fsys: f.diskFS, path: dir}
	var buffer [8 << 10]byte
	for {
		n, err := unix.Getdents(fd, buffer[:])
		if err != nil || n == 0 {
			return found, err == nil
		}
		const usualRecordLength = 32
		found = slices.Grow(found, n/usualRecordLength)
		for rest := buffer[:n]; len(rest) > 0; {
			record := rest[:binary.NativeEndian.Uint16(rest[direntLength:])]
			rest = rest[len(record):]
			name, _, _ := bytes.Cut(record[direntName:], []byte{0})
			if string(name) == "." || string(name) == ".." {
				continue
			}
			next := entry{parent: parent, name: string(name)}
			switch record[direntType] {
			case unix.DT_REG:
			case unix.DT_DIR:
				next.kind = fs.ModeDir
			case unix.DT_LNK:
				next.kind = fs.ModeSymlink
			default:
				return nil, false
			}
			found = append(found, next)
		}
	}
}

type listedFolder struct {
	fsys diskFS
	path string
}

// entry is a file, folder or symlink in a listing.
type entry struct {
	parent *listedFolder
	name   string
	kind   fs.FileMode
}

func (e *entry) Name() string      { return e.name }
func (e *entry) IsDir() bool       { return e.kind.IsDir() }
func (e *entry) Type() fs.FileMode { return e.kind }

func (e *entry) Info() (fs.FileInfo, error) {
	return e.parent.fsys.Lstat(path.Join(e.parent.path, e.name))
}
