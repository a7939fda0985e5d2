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

	"towline/internal/task/testreport"
)

const (
	// maxBytesInMemory is how much of a task's output is kept in memory. The rest goes to a file.
	maxBytesInMemory = 256 << 10
	// maxTailBytes and maxTailLines limit Task.LogTail.
	maxTailBytes = 8 << 10
	maxTailLines = 60
)

// outputBuffer holds a task's output until the task ends, so that the output of tasks does not mix.
// Writing to it never fails: a full disk loses part of the log, but does not fail the task.
type outputBuffer struct {
	// live, if set, gets the output at once, and only tail is kept.
	live *liveOutput
	// causes explains the output of a task that fails.
	causes causeFinder
	// liveScanner reads live output as it comes, since it is not stored.
	liveScanner *testreport.Scanner
	// size is how many bytes were written, and attemptStart how many of them before the last attempt.
	size, attemptStart int64
	// head is the start of the output.
	head []byte
	// overflow is a temporary file with the output that follows head. It is nil until head is full.
	overflow *os.File
	// overflowErr is why overflow could not be written. Later output is kept only in tail.
	overflowErr error
	// tail is the end of the output: all of it, or at least maxTailBytes.
	tail []byte
}

func (b *outputBuffer) Write(data []byte) (int, error) {
	b.size += int64(len(data))
	b.appendToTail(data)
	if b.liveScanner != nil {
		_, _ = b.liveScanner.Write(data)
	}
	fitsInMemory := b.overflow == nil && len(b.head)+len(data) <= maxBytesInMemory
	switch {
	case b.live != nil:
		b.live.write(data)
	case fitsInMemory && b.overflowErr == nil:
		b.head = append(b.head, data...)
	case b.overflowErr == nil:
		// After an error there is nowhere to store the data.
		b.overflowErr = b.writeToOverflow(data)
	}
	return len(data), nil
}

// appendToTail lets tail grow well past maxTailBytes before it is cut, so that few writes have to copy it.
func (b *outputBuffer) appendToTail(data []byte) {
	b.tail = append(b.tail, data...)
	if len(b.tail) > 4*maxTailBytes {
		kept := b.tail[len(b.tail)-2*maxTailBytes:]
		b.tail = append(b.tail[:0], kept...)
	}
}

func (b *outputBuffer) writeToOverflow(data []byte) error {
	if b.overflow == nil {
		file, err := os.CreateTemp("", "towline-log-")
		if err != nil {
			return err
		}
		b.overflow = file
		// Remove the file now if the system allows it, so that even a killed run leaves no file behind.
		_ = os.Remove(file.Name())
	}
	_, err := b.overflow.Write(data)
	return err
}

// reader returns the stored output. If the context ends, the reader skips to the last lines
// of a long output, to leave time for the report.
func (b *outputBuffer) reader(ctx context.Context) io.Reader {
	parts := []io.Reader{bytes.NewReader(b.head)}
	if b.overflow != nil {
		// A section leaves the file's position alone, so more output can follow.
		parts = append(parts, &overflowReader{ctx: ctx, buffer: b, file: io.NewSectionReader(b.overflow, 0, b.size)})
	}
	if b.overflowErr != nil {
		parts = append(parts, b.shortenedEnding(b.overflowErr.Error()))
	}
	return io.MultiReader(parts...)
}

// shortenedEnding returns a note that says why output is missing, followed by the last lines.
func (b *outputBuffer) shortenedEnding(reason string) io.Reader {
	return strings.NewReader(fmt.Sprintf("\n[Part of the output is left out: %s. Its end follows.]\n%s\n", reason, b.lastLines()))
}

// overflowReader reads a buffer's overflow file until the context ends, and then the shortened ending.
type overflowReader struct {
	ctx    context.Context
	buffer *outputBuffer
	file   io.Reader
	ending io.Reader
}

func (r *overflowReader) Read(data []byte) (int, error) {
	if r.ctx.Err() == nil {
		return r.file.Read(data)
	}
	if r.ending == nil {
		r.ending = r.buffer.shortenedEnding(stopReason(r.ctx))
	}
	return r.ending.Read(data)
}

// lastLines returns the end of the output as valid UTF-8.
func (b *outputBuffer) lastLines() string {
	tail := bytes.TrimRight(b.tail, "\r\n")
	if len(tail) > maxTailBytes {
		tail = trimCutStart(tail[len(tail)-maxTailBytes:])
	}
	text := strings.ToValidUTF8(string(tail), "\uFFFD")
	lines := strings.Split(text, "\n")
	firstKept := max(0, len(lines)-maxTailLines)
	return strings.Join(lines[firstKept:], "\n")
}

// trimCutStart tidies the start of a long text that was cut at an arbitrary byte. It drops the
// partial first line, unless that line is most of the text, and it drops a partial character.
func trimCutStart(text []byte) []byte {
	firstHalf := text[:len(text)/2]
	lineEnd := bytes.IndexByte(firstHalf, '\n')
	if lineEnd >= 0 {
		text = text[lineEnd+1:]
	}
	for range utf8.UTFMax - 1 {
		if utf8.RuneStart(text[0]) {
			break
		}
		text = text[1:]
	}
	return text
}

func (b *outputBuffer) close() {
	if b.overflow != nil {
		_ = b.overflow.Close()
		_ = os.Remove(b.overflow.Name())
	}
}

// liveOutput prints a task's output as it comes. It tracks unfinished lines,
// so that Towline's own messages can start on a new line.
type liveOutput struct {
	mutex     sync.Mutex
	to        io.Writer
	lastWrite time.Time
	// midLine is set if the last write did not end with a newline.
	midLine bool
}

func (l *liveOutput) write(data []byte) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	_, _ = l.to.Write(data)
	l.lastWrite = time.Now()
	l.midLine = !bytes.HasSuffix(data, []byte("\n"))
}

// printIfQuiet calls printMessage at the start of a line, unless the task printed within the period.
// If l is nil, it always calls printMessage.
func (l *liveOutput) printIfQuiet(period time.Duration, printMessage func()) {
	if l != nil {
		l.mutex.Lock()
		defer l.mutex.Unlock()
		if time.Since(l.lastWrite) < period {
			return
		}
		l.endLine()
	}
	printMessage()
}

// endLine prints a newline if a line is unfinished. l may be nil.
// It takes no lock, so the caller must hold the mutex or know that no task is running.
func (l *liveOutput) endLine() {
	if l != nil && l.midLine {
		_, _ = io.WriteString(l.to, "\n")
		l.midLine = false
	}
}
