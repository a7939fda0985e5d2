package cache

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"io"
	"os"
	"slices"
	"sync"
)

// digest is a hash, or the reason why there is none. The zero value stands for nothing at all.
type digest struct {
	hash [sha256.Size]byte
	err  error
}

func ofText(texts ...string) digest {
	var data []byte
	for _, text := range texts {
		data = append(binary.AppendUvarint(data, uint64(len(text))), text...)
	}
	return digest{hash: sha256.Sum256(data)}
}

// join passes over zero digests, and passes on the first error.
func join(parts ...digest) digest {
	var joined digest
	var data []byte
	for _, part := range parts {
		if joined.err = cmp.Or(joined.err, part.err); part.hash != (digest{}).hash {
			data = append(data, part.hash[:]...)
		}
	}
	if data != nil {
		joined.hash = sha256.Sum256(data)
	}
	return joined
}

func (d digest) isZero() bool {
	return d.err == nil && d.hash == digest{}.hash
}

func ofFile(path string) digest {
	file, err := os.Open(path)
	if err != nil {
		return digest{err: err}
	}
	defer file.Close()
	h := sha256.New()
	err = stream(h, file)
	return digest{[sha256.Size]byte(h.Sum(nil)), err}
}

var buffers = sync.Pool{New: func() any { return new([64 << 10]byte) }}

// stream is io.Copy without a new buffer for each file.
func stream(to io.Writer, from io.Reader) error {
	buffer := buffers.Get().(*[64 << 10]byte)
	defer buffers.Put(buffer)
	_, err := io.CopyBuffer(struct{ io.Writer }{to}, struct{ io.Reader }{from}, buffer[:])
	return err
}

func sorted(names []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(names)))
}
