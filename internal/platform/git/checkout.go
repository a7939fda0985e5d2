package git

import (
	"bytes"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"os"
	"sort"
	"strconv"

	"towline/internal/platform/textfile"
)

// checkout answers for the commit that is checked out. The index lists its folders.
// Asking git for each of them takes five times as long.
type checkout struct {
	*index
}

// checkoutOf returns nil unless the index equals the tree.
func (r *Repo) checkoutOf(tree string) *checkout {
	data, err := os.ReadFile(r.indexFile)
	if err != nil {
		return nil
	}
	if x := parseIndex(data, r.idBytes); x != nil && x.tree == tree {
		return &checkout{x}
	}
	return nil
}

// children lists the folder that holds the entries.
func (c *checkout) children(parent *node) []*node {
	var children []*node
	for entries := parent.indexed; len(entries) > 0; {
		path := c.path(entries[0])
		name, _, isFolder := bytes.Cut(path[parent.depth:], []byte{'/'})
		child := &node{tree: parent.tree, parent: parent, name: string(name), depth: parent.depth + len(name) + 1, mode: folderMode}
		count := 1
		if isFolder {
			count = c.countBelow(entries, path[:child.depth])
		} else {
			idStart := entries[0].start + fieldsEnd
			child.setKind(c.field(entries[0], fieldMode), c.data[idStart:int(idStart)+c.idBytes])
		}
		if isFolder || !child.mode.IsDir() {
			child.indexed = entries[:count]
		}
		children, entries = append(children, child), entries[count:]
	}
	return children
}

// countBelow returns how many of the entries, from the first, lie in a folder.
func (x *index) countBelow(entries []indexEntry, folder []byte) int {
	return sort.Search(len(entries), func(i int) bool { return !bytes.HasPrefix(x.path(entries[i]), folder) })
}

// headerRoom is enough for the "blob SIZE\x00" that git hashes before a file's content.
const headerRoom = 32

// readFromDisk returns, in a part of the buffer, the file at a path from the work tree's top.
// It returns nil unless that has the node's id, which proves it equal whatever the index says.
func (n *node) readFromDisk(name string, buffer []byte) []byte {
	if !n.mode.IsRegular() || len(buffer) <= headerRoom {
		return nil
	}
	data := textfile.ReadInto(n.tree.workTree(), name, buffer[headerRoom:])
	if data == nil {
		return nil
	}
	var scratch [2 * sha256.Size]byte
	header := append(strconv.AppendInt(append(scratch[:0], "blob "...), int64(len(data)), 10), 0)
	object := buffer[headerRoom-len(header) : headerRoom+len(data)]
	copy(object, header)
	var id []byte
	if n.tree.idBytes == sha256.Size {
		sum := sha256.Sum256(object)
		id = hex.AppendEncode(scratch[:0], sum[:])
	} else {
		sum := sha1.Sum(object)
		id = hex.AppendEncode(scratch[:0], sum[:])
	}
	if string(id) != n.id {
		return nil
	}
	return data
}
