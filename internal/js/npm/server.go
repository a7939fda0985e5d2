package npm

import (
	"bufio"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"towline/internal/platform/process"
)

//go:embed server.cjs
var serverScript []byte

// maxRequests bounds the folders and connections that Node.js holds open.
const maxRequests = 16

// server is the Node.js process that runs server.cjs.
type server struct {
	slots chan struct{}
	stop  context.CancelFunc
	// done is closed once the process has ended and cause is set.
	done  chan struct{}
	cause error

	writing  sync.Mutex
	requests *os.File

	mu      sync.Mutex
	lastID  int
	waiting map[int]chan reply
}

// reply is a line that the process writes: the answer to a request, or a line of npm's log.
type reply struct {
	ID     int             `json:"id"`
	Result json.RawMessage `json:"result"`
	Error  *npmError       `json:"error"`
	Log    string          `json:"log"`
}

func startServer(ctx context.Context, opts Options, npmDir, scratch string) (*server, error) {
	script := filepath.Join(scratch, "server.cjs")
	if err := os.WriteFile(script, serverScript, 0o600); err != nil {
		return nil, err
	}
	stdin, requests, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(ctx)
	s := &server{slots: make(chan struct{}, maxRequests), stop: stop, done: make(chan struct{}), requests: requests, waiting: map[int]chan reply{}}
	replies, stdout := io.Pipe()
	go s.deliver(replies)
	go func() {
		var stderr strings.Builder
		err := process.Run(ctx, process.Command{
			Args: []string{"node", script, npmDir, opts.Dir},
			Dir:  opts.Dir, Env: opts.Env, Stdin: stdin, Stdout: stdout, Stderr: &stderr,
		})
		stdin.Close()
		stdout.Close()
		s.cause = context.Cause(ctx)
		if s.cause == nil {
			s.cause = fmt.Errorf("Node.js stopped while it ran the npm in %s: %w", npmDir, errors.Join(err, errors.New(crashLine(stderr.String()))))
		}
		close(s.done)
	}()
	return s, nil
}

// crashLine picks the message out of what a dying Node.js prints.
func crashLine(stderr string) string {
	for line := range strings.Lines(stderr) {
		if strings.Contains(line, "Error: ") || strings.Contains(line, "ERROR: ") {
			return strings.TrimSpace(line)
		}
	}
	first, _, _ := strings.Cut(strings.TrimSpace(stderr), "\n")
	return first
}

// deliver hands each reply to its caller. Other lines come from shims and preloaded modules.
func (s *server) deliver(replies io.Reader) {
	for lines := bufio.NewReader(replies); ; {
		line, err := lines.ReadBytes('\n')
		if err != nil {
			return
		}
		var r reply
		if json.Unmarshal(line, &r) != nil {
			continue
		}
		logFetches(r.Log)
		s.mu.Lock()
		if caller, ok := s.waiting[r.ID]; ok {
			delete(s.waiting, r.ID)
			caller <- r
		}
		s.mu.Unlock()
	}
}

// call runs a method of the script. What the method throws comes back as an *npmError.
func (s *server) call(ctx context.Context, method string, request, result any) error {
	start := time.Now()
	err := s.exchange(ctx, method, request, result)
	logCall(ctx, method, request, err, time.Since(start))
	return err
}

// exchange sends one request and waits for its reply.
func (s *server) exchange(ctx context.Context, method string, request, result any) error {
	select {
	case s.slots <- struct{}{}:
		defer func() { <-s.slots }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	answer := make(chan reply, 1)
	s.mu.Lock()
	s.lastID++
	id := s.lastID
	s.waiting[id] = answer
	s.mu.Unlock()

	line, err := json.Marshal(struct {
		ID      int    `json:"id"`
		Method  string `json:"method"`
		Request any    `json:"request"`
	}{id, method, request})
	if err != nil {
		return err
	}
	s.writing.Lock()
	_, _ = s.requests.Write(append(line, '\n')) // It fails only if the process has ended, and cause says why.
	s.writing.Unlock()

	select {
	case r := <-answer:
		if r.Error != nil {
			return r.Error
		}
		return json.Unmarshal(r.Result, result)
	case <-s.done:
		return s.cause
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (s *server) close() {
	s.requests.Close()
	s.stop()
	<-s.done
}
