package remotecache

import (
	"context"
	"crypto/rand"
	"errors"
	"io"
	"sync"
	"time"
)

const (
	packPrefix = "towline-pack-"
	// earlyPackBytes is the size from which a pack is worth an upload before the run ends.
	earlyPackBytes = 4 << 20
)

// location says where in which pack an entry lies. A pack is compressed entries, one after another.
type location struct {
	Pack     string `json:"pack"`
	PackSize int64  `json:"packSize"`
	Offset   int64  `json:"offset"`
	Size     int64  `json:"size"`
}

func (l location) isValid() bool {
	return l.Pack != "" && l.Offset >= 0 && l.Size > 0 && l.Size <= l.PackSize && l.Offset <= l.PackSize-l.Size
}

// packWriter joins entries into packs. It uploads one at a time, with a pause after each,
// so the number of uploads depends on the job's duration and not on the number of tasks.
type packWriter struct {
	service service
	pause   time.Duration
	onError func(error)

	// mutex guards the fields below.
	mutex sync.Mutex
	// open is the pack that is being filled, or nil.
	open     *pack
	uploaded map[string]location
	// stop ends the uploader, which then closes stopped. Both are nil while there is no uploader.
	stop, stopped chan struct{}
}

type pack struct {
	content spool
	entries map[string]location
}

// add appends an entry to the open pack.
func (w *packWriter) add(key string, entry *io.SectionReader) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.open == nil {
		w.open = &pack{entries: map[string]location{}}
	}
	at := location{Offset: w.open.content.size, Size: entry.Size()}
	if _, err := io.Copy(&w.open.content, entry); err != nil {
		w.onError(err)
		return
	}
	w.open.entries[key] = at
}

// uploadSoon starts the uploader, unless it runs already.
func (w *packWriter) uploadSoon(ctx context.Context) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.stop != nil {
		return
	}
	stop := make(chan struct{})
	stopped := make(chan struct{})
	w.stop = stop
	w.stopped = stopped
	go func() {
		defer close(stopped)
		for {
			wait := w.pause / 100
			if full := w.take(earlyPackBytes); full != nil {
				w.upload(ctx, full)
				wait = w.pause
			}
			select {
			case <-stop:
				return
			case <-time.After(wait):
			}
		}
	}()
}

// take closes the open pack and returns it, if it has at least minBytes.
func (w *packWriter) take(minBytes int64) *pack {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	taken := w.open
	if taken == nil || taken.content.size < minBytes {
		return nil
	}
	w.open = nil
	return taken
}

func (w *packWriter) upload(ctx context.Context, p *pack) {
	defer p.content.Close()
	name := rand.Text()
	err := w.service.save(ctx, packPrefix+name, p.content.reader())
	if errors.Is(err, errTaken) {
		// Nobody else has the name, so a request was repeated after its answer was lost.
		name = rand.Text()
		err = w.service.save(ctx, packPrefix+name, p.content.reader())
	}
	if err != nil {
		w.onError(err)
		return
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.uploaded == nil {
		w.uploaded = map[string]location{}
	}
	for key, at := range p.entries {
		at.Pack = name
		at.PackSize = p.content.size
		w.uploaded[key] = at
	}
}

// finish uploads the last pack if it is wanted, and returns where the uploaded entries lie.
// Nothing may be added meanwhile.
func (w *packWriter) finish(ctx context.Context, isWanted bool) map[string]location {
	if w.stop != nil {
		close(w.stop)
		<-w.stopped
		w.stop = nil
	}
	last := w.take(0)
	switch {
	case last != nil && isWanted:
		w.upload(ctx, last)
	case last != nil:
		_ = last.content.Close()
	}
	uploaded := w.uploaded
	w.uploaded = nil
	return uploaded
}
