package git

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/hex"
	"strings"
)

// index is git's index file, read in place. Its format is in gitformat-index(5).
type index struct {
	data    []byte
	idBytes int
	entries []indexEntry
	// tree is the id of the tree that equals the index, where git has noted one.
	tree string
}

// indexEntry locates an entry's fields and path in the file.
type indexEntry struct {
	start, pathStart, pathEnd uint32
}

// The offsets of an entry's fields, which are 32 bits each.
const (
	fieldChanged  = 0
	fieldModified = 8
	fieldInode    = 20
	fieldMode     = 24
	fieldSize     = 36
	fieldsEnd     = 40
)

const (
	indexHeaderBytes = 12
	flagExtended     = 0x4000
	flagsStage       = 0x3000
)

// parseIndex returns nil for an index that only git should read: one with conflicts,
// compressed paths or a required extension, as split and sparse ones have.
func parseIndex(data []byte, idBytes int) *index {
	end := len(data) - idBytes
	if end < indexHeaderBytes || len(data) > 1<<31-1 || string(data[:7]) != "DIRC\x00\x00\x00" || data[7] != 2 && data[7] != 3 {
		return nil
	}
	count := int(binary.BigEndian.Uint32(data[8:]))
	x := &index{data: data, idBytes: idBytes, entries: make([]indexEntry, 0, min(count, end/fieldsEnd))}
	at := indexHeaderBytes
	for range count {
		pathStart := at + fieldsEnd + idBytes + 2
		if pathStart+2 > end {
			return nil
		}
		flags := binary.BigEndian.Uint16(data[pathStart-2:])
		if flags&flagExtended != 0 {
			pathStart += 2
		}
		length := bytes.IndexByte(data[pathStart:end], 0)
		if length <= 0 || flags&flagsStage != 0 {
			return nil
		}
		x.entries = append(x.entries, indexEntry{uint32(at), uint32(pathStart), uint32(pathStart + length)})
		at += (pathStart + length - at + 8) &^ 7
	}
	if at > end || !x.readExtensions(data[at:end]) {
		return nil
	}
	return x
}

func (x *index) readExtensions(rest []byte) bool {
	for len(rest) >= 8 {
		name, size := rest[:4], int(binary.BigEndian.Uint32(rest[4:]))
		if name[0] < 'A' || name[0] > 'Z' || size > len(rest)-8 {
			return false
		}
		// The root comes first: no name, its counts, a line end and its id. A count of -1 means out of date.
		counts, id, _ := bytes.Cut(rest[8:8+size], []byte{'\n'})
		if string(name) == "TREE" && len(id) >= x.idBytes && len(counts) > 1 && counts[0] == 0 && counts[1] != '-' {
			x.tree = hex.EncodeToString(id[:x.idBytes])
		}
		rest = rest[8+size:]
	}
	return len(rest) == 0
}

func (x *index) path(e indexEntry) []byte {
	return x.data[e.pathStart:e.pathEnd]
}

func (x *index) field(e indexEntry, offset uint32) uint32 {
	return binary.BigEndian.Uint32(x.data[e.start+offset:])
}

// TrackedButIgnored lists the tracked files below the opened folder that a .gitignore matches, relative to that folder.
func (r *Repo) TrackedButIgnored(ctx context.Context) ([]string, error) {
	out, err := r.Run(ctx, "ls-files", "-z", "--cached", "--ignored", "--exclude-per-directory=.gitignore", "--", "./"+r.Prefix)
	files := Records(out)
	for i, file := range files {
		files[i] = strings.TrimPrefix(file, r.Prefix)
	}
	return files, err
}
