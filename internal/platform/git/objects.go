package git

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"io/fs"
	"strconv"
	"strings"
	"sync"

	"towline/internal/platform/process"
)

// objectReader reads objects through one cat-file process. Concurrent callers
// send their requests without waiting, and take turns at reading the answers.
type objectReader struct {
	// start runs the process at the first read, since most jobs make none.
	start   func() error
	answers *bufio.Reader
	// stop ends the process and returns its failure, if any.
	stop func() error

	mu       sync.Mutex
	requests io.Writer
	// lastTurn is closed when the latest request's answer has been read.
	lastTurn chan struct{}
}

func (r *Repo) openObjects(ctx context.Context) *objectReader {
	objects := &objectReader{lastTurn: make(chan struct{}), stop: func() error { return nil }}
	close(objects.lastTurn)
	objects.start = sync.OnceValue(func() error { return objects.connect(ctx, r) })
	return objects
}

func (o *objectReader) connect(ctx context.Context, r *Repo) error {
	var stderr bytes.Buffer
	cmd := r.command(ctx, "cat-file", "--batch")
	cmd.Stderr = &stderr
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	logEnd := process.LogCommand(ctx, cmd)
	if err := cmd.Start(); err != nil {
		logEnd()
		return r.failure(ctx, "cat-file", err, "")
	}
	o.answers = bufio.NewReaderSize(stdout, 64<<10)
	o.requests = stdin
	o.stop = sync.OnceValue(func() error {
		defer logEnd()
		_ = stdin.Close() // Wait reports what matters
		if err := cmd.Wait(); err != nil {
			return r.failure(ctx, "cat-file", err, stderr.String())
		}
		return nil
	})
	return nil
}

// maxObjectSize is above the 100 MiB at which GitHub refuses a file.
const maxObjectSize = 128 << 20

// read returns an object's content. Its errors are never fs.ErrNotExist, which
// would pass a damaged repository off as one without the file.
func (o *objectReader) read(name string) ([]byte, error) {
	content, size, err := o.readUpTo(name, maxObjectSize)
	if size > maxObjectSize {
		return nil, fmt.Errorf("the git object %s has %d MiB, over the limit of %d MiB. Check that it is the file you meant to commit", name, size>>20, maxObjectSize>>20)
	}
	return content, err
}

// readUpTo returns only the size of an object that is over the limit.
func (o *objectReader) readUpTo(name string, limit int64) (content []byte, size int64, err error) {
	o.mu.Lock()
	if err := o.start(); err != nil {
		o.mu.Unlock()
		return nil, 0, err
	}
	turn := make(chan struct{})
	defer close(turn)
	previous := o.lastTurn
	o.lastTurn = turn
	_, err = io.WriteString(o.requests, name+"\n")
	o.mu.Unlock()
	<-previous
	if err != nil {
		return nil, 0, o.ended()
	}
	header, err := o.answers.ReadString('\n')
	if err != nil {
		return nil, 0, o.ended()
	}
	fields := strings.Fields(header)
	if len(fields) != 3 || strings.HasSuffix(header, " missing\n") {
		return nil, 0, missingObject(name)
	}
	size, err = strconv.ParseInt(fields[2], 10, 64)
	if err != nil || size < 0 {
		return nil, 0, fmt.Errorf("git cat-file: unexpected output %q", header)
	}
	if size > limit {
		if _, err := io.CopyN(io.Discard, o.answers, size+1); err != nil {
			return nil, 0, o.ended()
		}
		return nil, size, nil
	}
	content = make([]byte, size+1) // a line feed follows
	if _, err := io.ReadFull(o.answers, content); err != nil {
		return nil, 0, o.ended()
	}
	return content[:size], size, nil
}

type missingObject string

func (name missingObject) Error() string {
	return "git does not have the object " + string(name) + "; fetch it, or clone again"
}

// ended explains why the process no longer answers.
func (o *objectReader) ended() error {
	if err := o.stop(); err != nil {
		return err
	}
	return fs.ErrClosed
}

// close lets the reads under way finish, and ends the process.
func (o *objectReader) close() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	<-o.lastTurn
	o.start = func() error { return fs.ErrClosed }
	return o.stop()
}

// Contents reads objects by id, through one process.
func (r *Repo) Contents(ctx context.Context, ids []string) (map[string][]byte, error) {
	if err := requireIDs(ids...); err != nil || len(ids) == 0 {
		return nil, err
	}
	objects := r.openObjects(ctx)
	defer objects.close() //nolint:errcheck // A failure shows in a read.
	contents := make(map[string][]byte, len(ids))
	for _, id := range ids {
		if contents[id] != nil {
			continue
		}
		var err error
		if contents[id], err = objects.read(id); err != nil {
			return nil, err
		}
	}
	return contents, nil
}
