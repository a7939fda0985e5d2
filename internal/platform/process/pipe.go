package process

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"sync"
	"time"
)

const (
	// linger is how long a pipe is read after its program has ended, where a background process holds it open.
	linger = 150 * time.Millisecond
	// lingerLimit takes its place where pipes have no deadlines, as on Windows.
	lingerLimit = 2 * time.Second
	// pipeCapacity is the most that Linux lets a pipe hold by default.
	pipeCapacity = 1 << 20
)

var buffers = sync.Pool{New: func() any { return new([32 << 10]byte) }}

// pipe carries a program's output to a writer. Unlike exec.Cmd's WaitDelay, it loses nothing
// to a slow writer, and a background process that writes later does not die of SIGPIPE.
type pipe struct {
	read, write *os.File
	to          io.Writer
	err         error
	done        chan struct{}
}

type pipes []*pipe

// connect gives the command a pipe for each distinct writer.
func connect(cmd *exec.Cmd, stdout, stderr io.Writer) (pipes, error) {
	var all pipes
	for _, stream := range []struct {
		to  io.Writer
		end *io.Writer
	}{{stdout, &cmd.Stdout}, {stderr, &cmd.Stderr}} {
		if stream.to == nil {
			continue
		}
		if len(all) == 0 || stdout != stderr {
			read, write, err := os.Pipe()
			if err != nil {
				return all, err
			}
			all = append(all, &pipe{read: read, write: write, to: stream.to, done: make(chan struct{})})
		}
		*stream.end = all[len(all)-1].write
	}
	return all, nil
}

func (all pipes) start() {
	for _, p := range all {
		_ = p.write.Close()
		go p.pump()
	}
}

// finish waits until all that the ended program wrote is delivered. No write follows it.
func (all pipes) finish() error {
	var errs []error
	for _, p := range all {
		if p.read.SetReadDeadline(time.Now().Add(linger)) != nil {
			defer time.AfterFunc(lingerLimit, func() { _ = p.read.Close() }).Stop()
		}
	}
	for _, p := range all {
		<-p.done
		errs = append(errs, p.err)
	}
	return errors.Join(errs...)
}

func (p *pipe) pump() {
	defer p.read.Close()
	buffer := buffers.Get().(*[32 << 10]byte)
	defer buffers.Put(buffer)
	var err error
	for err == nil {
		err = p.deliver(buffer[:])
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		// One large read takes what a slow writer has left in the pipe.
		rest := make([]byte, pipeCapacity)
		_ = p.read.SetReadDeadline(time.Now().Add(linger))
		_ = p.deliver(rest)
		_ = p.read.SetReadDeadline(time.Time{})
	}
	close(p.done)
	_, _ = io.Copy(io.Discard, p.read)
}

// deliver goes on reading after the writer has failed, so that the program never blocks.
func (p *pipe) deliver(buffer []byte) error {
	n, err := p.read.Read(buffer)
	if n > 0 && p.err == nil {
		_, p.err = p.to.Write(buffer[:n])
	}
	return err
}
