package git

import (
	"bytes"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"io/fs"
	"os"
	"sort"
	"strconv"

	"towline/internal/platform/textfile"
)

// checkout answers for the commit that is checked out. The index lists its folders, and a file on
// disk serves where it has the committed id. Asking git for each of them takes five times as long.
type checkout struct {
	*index
	files fs.FS
}

// checkoutOf returns nil unless the index equals the tree.
func (r *Repo) checkoutOf(tree string) *checkout {
	data, err := os.ReadFile(r.indexFile)
	if err != nil {
		return nil
	}
	if x := parseIndex(data, r.idBytes); x != nil && x.tree == tree {
		return &checkout{x, textfile.Folder(r.Root)}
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

// content returns nil where the file on disk is large, or is not the committed one.
func (c *checkout) content(file *node) []byte {
	data := textfile.ReadSmall(c.files, string(c.path(file.indexed[0])))
	hash := sha1.New()
	if c.idBytes == sha256.Size {
		hash = sha256.New()
	}
	hash.Write([]byte("blob " + strconv.Itoa(len(data)) + "\x00"))
	hash.Write(data)
	if hex.EncodeToString(hash.Sum(nil)) != file.id {
		return nil
	}
	return data
}
