package cache

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"io"
	"log/slog"
	"os"
	"slices"
	"sync"
)

// digest is a hash, or the error that kept it from being computed. An error spreads to every digest
// that is built from this digest, and a key with an error is a miss. The zero value means "no content".
type digest struct {
	hash [sha256.Size]byte
	err  error
}

// ofText hashes a list of texts. Each is prefixed with its length, so that ("ab", "c") differs from ("a", "bc").
func ofText(texts ...string) digest {
	var data []byte
	for _, text := range texts {
		data = append(binary.AppendUvarint(data, uint64(len(text))), text...)
	}
	return digest{hash: sha256.Sum256(data)}
}

// join hashes digests into one, in order. It skips zero digests, and keeps the first error.
func join(parts ...digest) digest {
	var joined digest
	var data []byte
	for _, part := range parts {
		joined.err = cmp.Or(joined.err, part.err)
		if part.hash != (digest{}).hash {
			data = append(data, part.hash[:]...)
		}
	}
	if data != nil {
		joined.hash = sha256.Sum256(data)
	}
	return joined
}

// hex returns the hash in hexadecimal. For a key, that is the name of its entry.
func (d digest) hex() string {
	return hex.EncodeToString(d.hash[:])
}

// LogValue shows the digest in the debug log.
func (d digest) LogValue() slog.Value {
	if d.err != nil {
		return slog.StringValue("none")
	}
	return slog.StringValue(d.hex())
}

func (d digest) isZero() bool {
	return d.err == nil && d.hash == digest{}.hash
}

// ofFile hashes a file's content.
func ofFile(path string) digest {
	file, err := os.Open(path)
	if err != nil {
		return digest{err: err}
	}
	defer file.Close()
	h := sha256.New()
	err = stream(h, file)
	return digest{hash: [sha256.Size]byte(h.Sum(nil)), err: err}
}

var buffers = sync.Pool{New: func() any { return new([64 << 10]byte) }}

// stream is io.Copy without a new buffer for each file.
func stream(to io.Writer, from io.Reader) error {
	buffer := buffers.Get().(*[64 << 10]byte)
	defer buffers.Put(buffer)
	// The wrappers hide ReadFrom and WriteTo, with which CopyBuffer would ignore the buffer.
	_, err := io.CopyBuffer(struct{ io.Writer }{to}, struct{ io.Reader }{from}, buffer[:])
	return err
}

// sorted returns a sorted copy of names, without duplicates.
func sorted(names []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(names)))
}
