package remotecache

import (
	"context"
	"errors"
	"io"
	"net/http"
	"sync"

	"towline/internal/platform/ghservices"
)

// Small entries are downloaded with their neighbours, which are likely to be needed next.
// An entry of up to smallBytes lies wholly in the stretch in whose first stretchBytes it starts.
const (
	smallBytes    = 32 << 10
	stretchBytes  = 256 << 10
	keptStretches = 32
)

// packReader downloads parts of packs.
type packReader struct {
	service service
	client  ghservices.Client

	// mutex guards the fields below. Their functions fetch once, for all who ask.
	mutex     sync.Mutex
	addresses map[string]func() (blob, error)
	stretches map[location]func() (buffer, error)
}

func newPackReader(blobs service, client ghservices.Client) *packReader {
	return &packReader{
		service:   blobs,
		client:    client,
		addresses: map[string]func() (blob, error){},
		stretches: map[location]func() (buffer, error){},
	}
}

// packCount returns how many packs were looked up.
func (r *packReader) packCount() int {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return len(r.addresses)
}

func (r *packReader) address(ctx context.Context, pack string) (string, error) {
	r.mutex.Lock()
	find := r.addresses[pack]
	if find == nil {
		find = sync.OnceValues(func() (blob, error) { return r.service.find(ctx, packPrefix+pack) })
		r.addresses[pack] = find
	}
	r.mutex.Unlock()
	found, err := find()
	return found.url, err
}

// read downloads an entry.
func (r *packReader) read(ctx context.Context, at location, to io.WriterAt) error {
	if at.Size > smallBytes {
		return r.download(ctx, at, to)
	}
	stretch := at
	stretch.Offset -= at.Offset % stretchBytes
	stretch.Size = min(stretchBytes+smallBytes, at.PackSize-stretch.Offset)
	content, err := r.stretch(ctx, stretch)
	if err != nil {
		return err
	}
	_, err = to.WriteAt(content[at.Offset-stretch.Offset:][:at.Size], 0)
	return err
}

func (r *packReader) stretch(ctx context.Context, at location) (buffer, error) {
	r.mutex.Lock()
	load := r.stretches[at]
	if load == nil {
		if len(r.stretches) >= keptStretches {
			clear(r.stretches)
		}
		load = sync.OnceValues(func() (buffer, error) {
			content := make(buffer, at.Size)
			return content, r.download(ctx, at, content)
		})
		r.stretches[at] = load
	}
	r.mutex.Unlock()
	return load()
}

// download fetches a part of a pack. It asks once for a new address, if the known one has expired.
func (r *packReader) download(ctx context.Context, at location, to io.WriterAt) error {
	attempt := func() error {
		address, err := r.address(ctx, at.Pack)
		if err != nil {
			return err
		}
		return r.client.DownloadPart(ctx, address, at.Offset, at.Size, to)
	}
	err := attempt()
	if hasExpired(err) {
		r.mutex.Lock()
		delete(r.addresses, at.Pack)
		r.mutex.Unlock()
		err = attempt()
	}
	switch {
	case errors.Is(err, ghservices.ErrShortBlob):
		return unusable(err)
	case ghservices.StatusOf(err) == http.StatusNotFound:
		return errMissing
	}
	return err
}

func hasExpired(err error) bool {
	status := ghservices.StatusOf(err)
	return status == http.StatusUnauthorized || status == http.StatusForbidden
}

// buffer is memory of a fixed size to download into.
type buffer []byte

func (b buffer) WriteAt(data []byte, offset int64) (int, error) {
	return copy(b[offset:], data), nil
}
