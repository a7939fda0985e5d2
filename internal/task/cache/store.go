package cache

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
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
	// abandoned is the age at which a draft is taken for that of a killed run.
	abandoned = 24 * time.Hour
)

var errTooLarge = errors.New("its log and outputs exceed the cache's size")

// store is the folder of entries. They appear by a rename and never change, so runs share it without a lock.
type store struct {
	dir   string
	limit int64
}

func (s store) create() error {
	ignore := filepath.Join(s.dir, ".gitignore")
	if text, _ := os.ReadFile(ignore); string(text) == "*\n" {
		return nil
	}
	if err := os.MkdirAll(s.dir, 0o755); err != nil {
		return err
	}
	return textfile.WriteAtomic(ignore, []byte("*\n"), 0o644)
}

func (s store) path(key digest) string {
	return filepath.Join(s.dir, hex.EncodeToString(key.hash[:])+entrySuffix)
}

// entry is a stored result whose checksum holds. Close it.
type entry struct {
	io.Closer
	log, archive *io.SectionReader
	outputs      digest
}

// find returns nil for an entry that is missing or damaged.
func (s store) find(key digest) *entry {
	info, err := os.Lstat(s.path(key))
	if err != nil || !info.Mode().IsRegular() || info.Size() < trailerBytes {
		return nil
	}
	file, err := os.Open(s.path(key))
	if err != nil {
		return nil
	}
	var trailer [trailerBytes]byte
	body := info.Size() - trailerBytes
	_, err = file.ReadAt(trailer[:], body)
	logBytes, checksum := int64(binary.BigEndian.Uint64(trailer[:])), newChecksum(key)
	err = cmp.Or(err, stream(checksum, io.LimitReader(file, info.Size()-sha256.Size)))
	if err != nil || !bytes.Equal(checksum.Sum(nil), trailer[8+sha256.Size:]) || logBytes < 0 || logBytes > body {
		_ = file.Close()
		return nil
	}
	_ = os.Chtimes(file.Name(), time.Time{}, time.Now()) // A folder that is read-only still gives hits.
	return &entry{
		file, io.NewSectionReader(file, 0, logBytes), io.NewSectionReader(file, logBytes, body-logBytes),
		digest{hash: [sha256.Size]byte(trailer[8:])},
	}
}

func newChecksum(key digest) hash.Hash {
	checksum := sha256.New()
	checksum.Write(key.hash[:])
	return checksum
}

// draft is an entry that is being written. Its writes never fail, since a full disk must not fail a task.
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
	if d.size += int64(len(data)); d.size > d.limit {
		d.err = errTooLarge
	}
	if d.err == nil {
		d.checksum.Write(data)
		_, d.err = d.buffer.Write(data)
	}
	return len(data), nil
}

func (d *draft) finish(logBytes int64, outputs digest) error {
	_, _ = d.Write(append(binary.BigEndian.AppendUint64(nil, uint64(logBytes)), outputs.hash[:]...))
	_, _ = d.Write(d.checksum.Sum(nil))
	// The action's container writes as root, and actions/cache reads as the runner's user.
	return cmp.Or(d.err, outputs.err, d.buffer.Flush(), d.file.Chmod(0o644), d.file.Close())
}

func (d *draft) discard() {
	_ = d.file.Close()
	_ = os.Remove(d.file.Name())
}

// trim removes the entries that were used least recently, until the rest fit. What it cannot remove, the next run may.
func (s store) trim() {
	files, _ := os.ReadDir(s.dir)
	var entries []fs.FileInfo
	for _, file := range files {
		switch info, err := file.Info(); {
		case err != nil:
		case strings.HasSuffix(file.Name(), entrySuffix):
			entries = append(entries, info)
		case strings.HasSuffix(file.Name(), draftSuffix) && time.Since(info.ModTime()) > abandoned:
			_ = os.Remove(filepath.Join(s.dir, file.Name()))
		}
	}
	slices.SortFunc(entries, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	var total int64
	for _, info := range entries {
		if total += info.Size(); total > s.limit {
			_ = os.Remove(filepath.Join(s.dir, info.Name()))
		}
	}
}
