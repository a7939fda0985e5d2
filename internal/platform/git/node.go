package git

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

const folderMode = fs.ModeDir | 0o755

// node is a file, folder or symbolic link in a commit.
type node struct {
	tree   *Tree
	parent *node
	name   string
	// id is empty for a submodule, whose commit is in another repository.
	id   string
	mode fs.FileMode
	// indexed are the entries at or below the node, where the tree is the checkout's.
	// Their paths start with depth bytes that lead here.
	indexed []indexEntry
	depth   int

	listOnce sync.Once
	children []*node
	listErr  error
}

func (n *node) content() ([]byte, error) {
	if n.mode.IsDir() {
		return nil, errIsFolder
	}
	if data := n.checkedOut(); data != nil {
		return data, nil
	}
	if err := n.tree.missing.fetch(n.id); err != nil {
		return nil, err
	}
	return n.tree.objects.read(n.id)
}

// contentUpTo returns only the size of a file that is over the limit.
func (n *node) contentUpTo(limit int64) ([]byte, int64, error) {
	if data := n.checkedOut(); data != nil {
		return data, int64(len(data)), nil
	}
	if err := n.tree.missing.fetch(n.id); err != nil {
		return nil, 0, err
	}
	return n.tree.objects.readUpTo(n.id, limit)
}

// checkedOut returns nil unless the work tree has the same small file.
func (n *node) checkedOut() []byte {
	if n.indexed == nil {
		return nil
	}
	buffer := smallBuffers.Get().(*[8 << 10]byte)
	defer smallBuffers.Put(buffer)
	return bytes.Clone(n.readFromDisk(string(n.tree.checkout.path(n.indexed[0])), buffer[:]))
}

var smallBuffers = sync.Pool{New: func() any { return new([8 << 10]byte) }}

func (n *node) list() ([]*node, error) {
	if !n.mode.IsDir() {
		return nil, errNotFolder
	}
	n.listOnce.Do(func() {
		if n.indexed != nil {
			n.children = n.tree.checkout.children(n)
		} else if n.id != "" {
			n.children, n.listErr = n.readChildren()
		}
		// git sorts a folder as if its name ended in a slash.
		slices.SortFunc(n.children, func(a, b *node) int { return strings.Compare(a.name, b.name) })
	})
	return n.children, n.listErr
}

func (n *node) readChildren() ([]*node, error) {
	data, err := n.tree.objects.read(n.id)
	if err != nil {
		return nil, err
	}
	return n.parseChildren(data)
}

// parseChildren parses a tree object: "MODE NAME\0" and a binary id for each entry.
func (n *node) parseChildren(data []byte) ([]*node, error) {
	var children []*node
	for len(data) > 0 {
		header, rest, _ := bytes.Cut(data, []byte{0})
		mode, name, ok := strings.Cut(string(header), " ")
		kind, modeErr := strconv.ParseUint(mode, 8, 32)
		if !ok || modeErr != nil || len(rest) < n.tree.idBytes {
			return nil, fmt.Errorf("the git tree %s is damaged; clone again", n.id)
		}
		child := &node{tree: n.tree, parent: n, name: name}
		child.setKind(uint32(kind), rest[:n.tree.idBytes])
		children, data = append(children, child), rest[n.tree.idBytes:]
	}
	return children, nil
}

func (n *node) setKind(gitMode uint32, id []byte) {
	n.id, n.mode = hex.EncodeToString(id), 0o644
	switch gitMode {
	case 0o40000:
		n.mode = folderMode
	case 0o160000:
		n.mode, n.id = folderMode, ""
	case 0o120000:
		n.mode = fs.ModeSymlink | 0o777
	case 0o100755:
		n.mode = 0o755
	}
}

func (n *node) child(name string) (*node, error) {
	switch {
	case !n.mode.IsDir(), name == ".." && n.parent == nil:
		return nil, fs.ErrNotExist
	case name == "..":
		return n.parent, nil
	case name == "." || name == "":
		return n, nil
	}
	children, err := n.list()
	if err != nil {
		return nil, err
	}
	index, found := slices.BinarySearchFunc(children, name, func(c *node, name string) int { return strings.Compare(c.name, name) })
	if !found {
		return nil, fs.ErrNotExist
	}
	return children[index], nil
}

func (n *node) entries() ([]fs.DirEntry, error) {
	children, err := n.list()
	entries := make([]fs.DirEntry, len(children))
	for i, child := range children {
		entries[i] = dirEntry{child}
	}
	return entries, err
}

// dirEntry is a node in its folder's listing.
type dirEntry struct{ node *node }

func (e dirEntry) Name() string               { return e.node.name }
func (e dirEntry) IsDir() bool                { return e.node.mode.IsDir() }
func (e dirEntry) Type() fs.FileMode          { return e.node.mode.Type() }
func (e dirEntry) Info() (fs.FileInfo, error) { return fileInfo{e.node, e.node.name}, nil }

// fileInfo describes a node under the name by which it was reached.
type fileInfo struct {
	node *node
	name string
}

func (i fileInfo) Name() string       { return i.name }
func (i fileInfo) Mode() fs.FileMode  { return i.node.mode }
func (i fileInfo) ModTime() time.Time { return time.Time{} }
func (i fileInfo) IsDir() bool        { return i.node.mode.IsDir() }
func (i fileInfo) Sys() any           { return nil }

// Size reads the file, since a tree does not record sizes and few callers want them.
// It is 0 for a file that cannot be read.
func (i fileInfo) Size() int64 {
	if i.IsDir() {
		return 0
	}
	_, size, _ := i.node.contentUpTo(0)
	return size
}

// openFile asks git for nothing until it is read, so that a reader can set a limit.
type openFile struct {
	info   fileInfo
	unread *bytes.Reader
}

// ContentUpTo gives a reader of the whole file its bytes without a copy, or only the size of one over the limit.
func (f *openFile) ContentUpTo(limit int64) ([]byte, int64, error) {
	return f.info.node.contentUpTo(limit)
}

func (f *openFile) Read(buffer []byte) (int, error) {
	if f.unread == nil {
		content, err := f.info.node.content()
		if err != nil {
			return 0, err
		}
		f.unread = bytes.NewReader(content)
	}
	return f.unread.Read(buffer)
}

func (f *openFile) Stat() (fs.FileInfo, error) { return f.info, nil }
func (f *openFile) Close() error               { return nil }

type openFolder struct {
	info   fileInfo
	unread []fs.DirEntry
}

func (f *openFolder) Stat() (fs.FileInfo, error) { return f.info, nil }
func (f *openFolder) Close() error               { return nil }

func (f *openFolder) Read([]byte) (int, error) {
	return 0, &fs.PathError{Op: "read", Path: f.info.name, Err: errIsFolder}
}

func (f *openFolder) ReadDir(count int) ([]fs.DirEntry, error) {
	if count > 0 && len(f.unread) == 0 {
		return nil, io.EOF
	}
	if count <= 0 || count > len(f.unread) {
		count = len(f.unread)
	}
	entries := f.unread[:count:count]
	f.unread = f.unread[count:]
	return entries, nil
}
