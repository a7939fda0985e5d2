package ghservices

import (
	"errors"
	"io"
	"sync"
	"time"
)

// watchdog ends a request that stalls or only trickles. Each byte puts the deadline off a little,
// but never to more than patience from now.
type watchdog struct {
	patience time.Duration
	timer    *time.Timer

	mutex    sync.Mutex
	deadline time.Time
}

func newWatchdog(patience time.Duration, giveUp func()) *watchdog {
	return &watchdog{patience: patience, timer: time.AfterFunc(patience, giveUp), deadline: time.Now().Add(patience)}
}

// reader returns a body whose bytes count as progress, and whose errors count as a cut connection.
func (w *watchdog) reader(body io.ReadCloser) io.ReadCloser {
	return watchedBody{ReadCloser: body, watchdog: w}
}

func (w *watchdog) credit(bytes int) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	earned := time.Duration(bytes) * time.Second / slowestBytesPerSecond
	left := min(time.Until(w.deadline)+earned, w.patience)
	w.deadline = time.Now().Add(left)
	w.timer.Reset(left)
}

type watchedBody struct {
	io.ReadCloser
	watchdog *watchdog
}

func (b watchedBody) Read(buffer []byte) (int, error) {
	count, err := b.ReadCloser.Read(buffer)
	b.watchdog.credit(count)
	if err != nil && !errors.Is(err, io.EOF) {
		err = connectionError{err}
	}
	return count, err
}
