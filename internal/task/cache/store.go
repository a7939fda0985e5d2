package cache

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"hash"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"towline/internal/platform/textfile"
)

// An entry is one file: the log, a tar archive of the outputs, and a trailer. The trailer has the
// log's length, the outputs' digest, and a checksum of the key and of all that comes before it.
const (
	trailerBytes = 8 + 2*sha256.Size
	entrySuffix  = ".entry"
	draftSuffix  = ".draft"
	// abandonedAfter is the age at which a draft is assumed to be left by a killed run.
	abandonedAfter = 24 * time.Hour
)

var errTooLarge = errors.New("its log and outputs exceed the cache's size")

// store is the folder of entries. An entry appears by a rename and never changes,
// so several runs can share the folder without a lock.
type store struct {
	dir   string
	limit int64
	// remote is the cache behind the folder, or nil.
	remote Remote
}

// create makes the folder, with a .gitignore that keeps it out of git.
func (s store) create() error {
	ignore := filepath.Join(s.dir, ".gitignore")
	text, _ := os.ReadFile(ignore)
	if string(text) == "*\n" {
		return nil
	}
	if err := os.MkdirAll(s.dir, 0o755); err != nil {
		return err
	}
	return textfile.WriteAtomic(ignore, []byte("*\n"), 0o644)
}

// path returns the path of the entry for a key.
func (s store) path(key digest) string {
	return filepath.Join(s.dir, key.hex()+entrySuffix)
}

// entry is a stored result whose checksum is right. The caller must close it.
type entry struct {
	io.Closer
	log, archive *io.SectionReader
	outputs      digest
}

// find opens the entry for a key, and marks it as used. It returns nil if the entry is missing or damaged.
func (s store) find(key digest) *entry {
	return openEntry(s.path(key), key)
}

func openEntry(path string, key digest) *entry {
	info, err := os.Lstat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() < trailerBytes {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	bodyBytes := info.Size() - trailerBytes
	var trailer [trailerBytes]byte
	_, trailerErr := file.ReadAt(trailer[:], bodyBytes)
	logBytes := int64(binary.BigEndian.Uint64(trailer[:]))
	outputsHash := [sha256.Size]byte(trailer[8:])
	storedChecksum := trailer[8+sha256.Size:]

	checksum := newChecksum(key)
	readErr := stream(checksum, io.LimitReader(file, info.Size()-sha256.Size))
	isIntact := trailerErr == nil && readErr == nil && bytes.Equal(checksum.Sum(nil), storedChecksum)
	if !isIntact || logBytes < 0 || logBytes > bodyBytes {
		_ = file.Close()
		return nil
	}
	// evict goes by this time. An error is ignored, so that a read-only folder still gives hits.
	_ = os.Chtimes(file.Name(), time.Time{}, time.Now())
	return &entry{
		Closer:  file,
		log:     io.NewSectionReader(file, 0, logBytes),
		archive: io.NewSectionReader(file, logBytes, bodyBytes-logBytes),
		outputs: digest{hash: outputsHash},
	}
}

// newChecksum starts the checksum of an entry. It includes the key, so that a renamed entry counts as damaged.
func newChecksum(key digest) hash.Hash {
	checksum := sha256.New()
	checksum.Write(key.hash[:])
	return checksum
}

// draft is an entry that is being written. Write never fails, since a full disk must not fail a task;
// finish returns the error instead.
type draft struct {
	file        *os.File
	buffer      *bufio.Writer
	checksum    hash.Hash
	size, limit int64
	err         error
}

func (s store) newDraft(key digest) (*draft, error) {
	file, err := os.CreateTemp(s.dir, "*"+draftSuffix)
	if err != nil {
		return nil, err
	}
	return &draft{file: file, buffer: bufio.NewWriter(file), checksum: newChecksum(key), limit: s.limit}, nil
}

func (d *draft) Write(data []byte) (int, error) {
	d.size += int64(len(data))
	if d.size > d.limit {
		d.err = errTooLarge
	}
	if d.err == nil {
		d.checksum.Write(data)
		_, d.err = d.buffer.Write(data)
	}
	return len(data), nil
}

// finish writes the trailer and closes the file. logBytes is the length of the log at the draft's start.
func (d *draft) finish(logBytes int64, outputs digest) error {
	_, _ = d.Write(append(binary.BigEndian.AppendUint64(nil, uint64(logBytes)), outputs.hash[:]...))
	_, _ = d.Write(d.checksum.Sum(nil))
	return cmp.Or(d.close(), outputs.err)
}

func (d *draft) close() error {
	// The action's container writes as root, and actions/cache reads as the runner's user.
	return cmp.Or(d.err, d.buffer.Flush(), d.file.Chmod(0o644), d.file.Close())
}

func (d *draft) discard() {
	_ = d.file.Close()
	_ = os.Remove(d.file.Name())
}

// evict removes the least recently used entries until the rest fit the limit, and removes abandoned drafts.
// It ignores errors, because the next run tries again.
func (s store) evict() {
	files, _ := os.ReadDir(s.dir)
	var entries []fs.FileInfo
	for _, file := range files {
		info, err := file.Info()
		if err != nil {
			continue
		}
		switch {
		case strings.HasSuffix(file.Name(), entrySuffix):
			entries = append(entries, info)
		case strings.HasSuffix(file.Name(), draftSuffix) && time.Since(info.ModTime()) > abandonedAfter:
			_ = os.Remove(filepath.Join(s.dir, file.Name()))
		}
	}
	slices.SortFunc(entries, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	var total int64
	for _, info := range entries {
		total += info.Size()
		if total > s.limit {
			_ = os.Remove(filepath.Join(s.dir, info.Name()))
		}
	}
}
