// Package logtest captures the debug log for a test.
package logtest

import (
	"log/slog"
	"regexp"
	"strings"
	"sync"
	"testing"
)

// Log is the debug log since Capture, in slog's text format.
type Log struct {
	t    *testing.T
	mu   sync.Mutex
	text strings.Builder
}

// Capture replaces the default logger until the test ends, so the test must not be parallel.
func Capture(t *testing.T) *Log {
	log := &Log{t: t}
	previous := slog.Default()
	slog.SetDefault(slog.New(slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelDebug})))
	t.Cleanup(func() { slog.SetDefault(previous) })
	return log
}

func (l *Log) Write(data []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(data)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// WantLines fails the test unless each regular expression matches a line of the log.
func (l *Log) WantLines(patterns ...string) {
	l.t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile("level=DEBUG .*" + pattern).MatchString(l.String()) {
			l.t.Errorf("no line matches %s in:\n%s", pattern, l)
		}
	}
}

// WantAbsent fails the test if the log holds any of the texts.
func (l *Log) WantAbsent(texts ...string) {
	l.t.Helper()
	for _, text := range texts {
		if strings.Contains(l.String(), text) {
			l.t.Errorf("%q is in the log:\n%s", text, l)
		}
	}
}
