package git

import (
	"bytes"
	"cmp"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"
)

// Survey compares the work tree with the index, by what the file system says of each file.
func (r *Repo) Survey() *Survey {
	survey := &Survey{repo: r}
	file, err := os.Open(r.indexFile)
	if err != nil {
		return survey
	}
	defer file.Close()
	var info unix.Stat_t
	if unix.Fstat(int(file.Fd()), &info) != nil {
		return survey
	}
	// git replaces the index by renaming, so the mapping never changes under us.
	data, err := unix.Mmap(int(file.Fd()), 0, int(info.Size), unix.PROT_READ, unix.MAP_PRIVATE|unix.MAP_POPULATE)
	if err != nil {
		return survey
	}
	defer unix.Munmap(data) //nolint:errcheck // It was only read.
	x := parseIndex(data, r.idBytes)
	if x == nil {
		return survey
	}
	root, err := os.Open(r.Root)
	if err != nil {
		return survey
	}
	defer root.Close()
	w := &walk{index: x, survey: survey, root: int(root.Fd()), written: info.Mtim.Nano()}
	survey.made, survey.indexTree = true, x.tree
	w.group.SetLimit(runtime.GOMAXPROCS(0) - 1)
	w.folder(x.entries, 0)
	_ = w.group.Wait() // No worker returns an error.
	return survey
}

type walk struct {
	*index
	// root is the descriptor of the work tree's top.
	root int
	// written is when the index was, in nanoseconds.
	written int64
	group   errgroup.Group
	mu      sync.Mutex
	survey  *Survey
}

func (w *walk) note(list *[]string, path string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	*list = append(*list, path)
}

// folder surveys the entries below one folder, whose path with its slash has depth bytes.
func (w *walk) folder(entries []indexEntry, depth int) {
	dir := ""
	if depth > 0 {
		dir = string(w.path(entries[0])[:depth])
	}
	// Without the slash, a symlink that has replaced the folder is not followed.
	fd, err := unix.Openat(w.root, cmp.Or(strings.TrimSuffix(dir, "/"), "."), unix.O_RDONLY|unix.O_DIRECTORY|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
	if err != nil {
		w.giveUp()
		return
	}
	known := make([][]byte, 0, 32)
	var below [][]indexEntry
	for len(entries) > 0 {
		path := w.path(entries[0])
		name, _, isFolder := bytes.Cut(path[depth:], []byte{'/'})
		count := 1
		if isFolder {
			count = w.countBelow(entries, path[:depth+len(name)+1])
			below = append(below, entries[:count])
		} else if !w.isUnchanged(fd, name, entries[0]) {
			// A folder of untracked files may have taken its place.
			w.note(&w.survey.touched, string(path))
			w.note(&w.survey.strangers, string(path))
		}
		known, entries = append(known, name), entries[count:]
	}
	w.findStrangers(fd, dir, known)
	_ = unix.Close(fd)
	w.folders(below, depth)
}

// folders hands half of many folders to an idle worker.
func (w *walk) folders(below [][]indexEntry, depth int) {
	for i := 0; i < len(below); i++ {
		if half := below[i+(len(below)-i)/2:]; len(half) > 1 && w.group.TryGo(func() error { w.folders(half, depth); return nil }) {
			below = below[:len(below)-len(half)]
		}
		w.folder(below[i], depth+bytes.IndexByte(w.path(below[i][0])[depth:], '/')+1)
	}
}

func (w *walk) giveUp() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.survey.made = false
}

// isUnchanged is stricter than git. A file as new as the index may have changed since unseen.
func (w *walk) isUnchanged(dir int, name []byte, e indexEntry) bool {
	const kindAndOwnersExec = unix.S_IFMT | 0o100
	var info unix.Stat_t
	if unix.Fstatat(dir, string(name), &info, unix.AT_SYMLINK_NOFOLLOW) != nil {
		return false
	}
	if info.Mode&unix.S_IFMT == unix.S_IFLNK {
		info.Mode = unix.S_IFLNK
	}
	sameTime := func(offset uint32, t unix.Timespec) bool {
		return w.field(e, offset) == uint32(t.Sec) && w.field(e, offset+4) == uint32(t.Nsec)
	}
	return info.Mtim.Nano() < w.written && sameTime(fieldModified, info.Mtim) && sameTime(fieldChanged, info.Ctim) &&
		w.field(e, fieldInode) == uint32(info.Ino) && w.field(e, fieldSize) == uint32(info.Size) &&
		w.field(e, fieldMode)&kindAndOwnersExec == info.Mode&kindAndOwnersExec
}

func (w *walk) findStrangers(fd int, dir string, known [][]byte) {
	slices.SortFunc(known, bytes.Compare)
	var buffer [8 << 10]byte
	names := make([]string, 0, 32)
	for {
		n, err := unix.Getdents(fd, buffer[:])
		if err != nil {
			w.giveUp()
		}
		if n <= 0 {
			return
		}
		_, _, names = unix.ParseDirent(buffer[:n], -1, names[:0])
		for _, name := range names {
			if _, found := slices.BinarySearchFunc(known, []byte(name), bytes.Compare); !found && name != ".git" {
				w.note(&w.survey.strangers, dir+name)
			}
		}
	}
}
