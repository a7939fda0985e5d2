package remotecache

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"maps"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"

	"towline/internal/task/cache"
)

const (
	// windowBytes bounds the memory of both directions, whatever a stream asks for.
	windowBytes = 2 << 20
	// maxRecordBytes bounds a record as JSON. The oldest items go where a record would outgrow half of it.
	maxRecordBytes = 32 << 20
)

// The options are constants, so neither constructor can fail.
var (
	encoders = sync.Pool{New: func() any {
		encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(windowBytes))
		return encoder
	}}
	decoders = sync.Pool{New: func() any {
		decoder, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(windowBytes))
		return decoder
	}}
)

func compress(from io.Reader) (*spool, error) {
	encoder := encoders.Get().(*zstd.Encoder)
	defer encoders.Put(encoder)
	compressed := &spool{}
	encoder.Reset(compressed)
	_, err := encoder.ReadFrom(from)
	if err := cmp.Or(err, encoder.Close()); err != nil {
		_ = compressed.Close()
		return nil, err
	}
	return compressed, nil
}

// decompress ends when the writer fails, which is how a caller limits the size.
func decompress(to io.Writer, from io.Reader) error {
	decoder := decoders.Get().(*zstd.Decoder)
	defer decoders.Put(decoder)
	if err := decoder.Reset(from); err != nil {
		return err
	}
	_, err := decoder.WriteTo(to)
	return err
}

var errTooLarge = errors.New("it exceeds the cache's size")

// limitedWriter fails once it is given more than left bytes.
type limitedWriter struct {
	to   io.Writer
	left int64
}

func (w *limitedWriter) Write(data []byte) (int, error) {
	w.left -= int64(len(data))
	if w.left < 0 {
		return 0, errTooLarge
	}
	return w.to.Write(data)
}

// encodeRecord returns the newest items of a record, as compressed JSON.
func encodeRecord(record cache.Record) (*spool, error) {
	const bytesAroundItem = 36
	newestFirst := slices.SortedFunc(maps.Keys(record), func(a, b string) int { return cmp.Compare(record[b].Time, record[a].Time) })
	kept := cache.Record{}
	size := 0
	for _, name := range newestFirst {
		size += len(name) + len(record[name].Value) + bytesAroundItem
		if size > maxRecordBytes/2 {
			break
		}
		kept[name] = record[name]
	}
	text, err := json.Marshal(kept)
	if err != nil {
		return nil, err
	}
	return compress(bytes.NewReader(text))
}

// decodeRecord takes a damaged record for an empty one, so that the next writer replaces it.
func decodeRecord(compressed io.Reader) cache.Record {
	var text bytes.Buffer
	var record cache.Record
	err := decompress(&limitedWriter{to: &text, left: maxRecordBytes}, compressed)
	if err == nil {
		err = json.Unmarshal(text.Bytes(), &record)
	}
	if err != nil {
		slog.Debug("a record in the remote cache is damaged", "cause", err)
		return nil
	}
	return record
}

// includes reports whether a record has each of the items, or a later value of it.
func includes(record, items cache.Record) bool {
	for name, item := range items {
		if record[name].Time < item.Time {
			return false
		}
	}
	return true
}
