package run

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"
	"unicode/utf8"
)

const (
	// spoolMemory is the most output of one task that is kept in memory.
	spoolMemory = 256 << 10
	tailBytes   = 8 << 10
	tailLines   = 60
)

// spool holds a task's output until the task ends. Its writes never fail: a full disk costs part of a log, not the task.
type spool struct {
	// live, if set, gets the output instead.
	live *liveOutput
	// head is the start of the output, and file the rest.
	head []byte
	file *os.File
	lost error
	// tail is the end of the output, with at least tailBytes where there are as many.
	tail []byte
}

func (s *spool) Write(data []byte) (int, error) {
	if s.tail = append(s.tail, data...); len(s.tail) > 4*tailBytes {
		s.tail = append(s.tail[:0], s.tail[len(s.tail)-2*tailBytes:]...)
	}
	s.keep(data)
	return len(data), nil
}

func (s *spool) keep(data []byte) {
	switch {
	case s.live != nil:
		s.live.write(data)
	case s.lost != nil:
	case s.file == nil && len(s.head)+len(data) <= spoolMemory:
		s.head = append(s.head, data...)
	default:
		s.lost = s.spill(data)
	}
}

func (s *spool) spill(data []byte) (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "towline-log-"); err != nil {
			return err
		}
		// Where an open file can be removed, even a killed run leaves none behind.
		_ = os.Remove(s.file.Name())
	}
	_, err = s.file.Write(data)
	return err
}

// log returns the output. Once the context has ended, a long one jumps to its end, to leave time for the report.
func (s *spool) log(ctx context.Context) io.Reader {
	parts := []io.Reader{bytes.NewReader(s.head)}
	if s.file != nil {
		_, _ = s.file.Seek(0, io.SeekStart)
		parts = append(parts, &hurriedReader{ctx: ctx, spool: s})
	}
	if s.lost != nil {
		parts = append(parts, s.ending(s.lost.Error()))
	}
	return io.MultiReader(parts...)
}

func (s *spool) ending(reason string) io.Reader {
	return strings.NewReader(fmt.Sprintf("\n[Part of the output is left out: %s. Its end follows.]\n%s\n", reason, s.logTail()))
}

type hurriedReader struct {
	ctx    context.Context
	spool  *spool
	ending io.Reader
}

func (r *hurriedReader) Read(buffer []byte) (int, error) {
	if r.ctx.Err() == nil {
		return r.spool.file.Read(buffer)
	}
	if r.ending == nil {
		r.ending = r.spool.ending(stopReason(r.ctx))
	}
	return r.ending.Read(buffer)
}

// logTail returns the last lines as valid UTF-8.
func (s *spool) logTail() string {
	tail := bytes.TrimRight(s.tail, "\r\n")
	if len(tail) > tailBytes {
		tail = tail[len(tail)-tailBytes:]
		// The first line is cut. It goes, unless it is most of what there is.
		tail = tail[bytes.IndexByte(tail[:tailBytes/2], '\n')+1:]
		for skipped := 1; skipped < utf8.UTFMax && !utf8.RuneStart(tail[0]); skipped++ {
			tail = tail[1:]
		}
	}
	lines := strings.Split(strings.ToValidUTF8(string(tail), "\uFFFD"), "\n")
	return strings.Join(lines[max(0, len(lines)-tailLines):], "\n")
}

func (s *spool) close() {
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
}

// liveOutput passes output on as it comes, and keeps reports out of its lines. It may be nil.
type liveOutput struct {
	mutex   sync.Mutex
	to      io.Writer
	last    time.Time
	midLine bool
}

func (l *liveOutput) write(data []byte) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	_, _ = l.to.Write(data)
	l.last, l.midLine = time.Now(), !bytes.HasSuffix(data, []byte("\n"))
}

// ifQuiet calls report, at the start of a line, unless output came within the period.
func (l *liveOutput) ifQuiet(period time.Duration, report func()) {
	if l != nil {
		l.mutex.Lock()
		defer l.mutex.Unlock()
		if time.Since(l.last) < period {
			return
		}
		l.endLine()
	}
	report()
}

// endLine must not overlap a write.
func (l *liveOutput) endLine() {
	if l != nil && l.midLine {
		_, _ = io.WriteString(l.to, "\n")
		l.midLine = false
	}
}
