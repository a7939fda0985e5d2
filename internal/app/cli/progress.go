package cli

import (
	"fmt"
	"io"
	"os"

	"towline/internal/app/report"
	"towline/internal/platform/process"
	"towline/internal/platform/secret"
	"towline/internal/task/run"
)

// The terminal's codes. With wrapping off, a long line is cut at the edge, so erasing one row erases all of it.
const (
	eraseLine   = "\r\x1b[K"
	wrappingOff = "\x1b[?7l"
	wrappingOn  = "\x1b[?7h"
)

// progressLog is a terminalLog that keeps a line of progress below the output.
type progressLog struct {
	*terminalLog
	terminal io.Writer
	secrets  secret.Hider
}

// Redraw replaces the progress line. It erases the line when no task is running.
func (l progressLog) Redraw(p run.Progress) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(p.Running) == 0 {
		l.eraseProgress()
		return
	}
	l.screen = l.terminal
	fmt.Fprint(l.screen, eraseLine+wrappingOff+"… "+l.secrets.Hide(report.ProgressLine(p))+wrappingOn)
}

// eraseProgress removes the progress line, if there is one. The caller holds the lock.
func (l *terminalLog) eraseProgress() {
	if l.screen != nil {
		fmt.Fprint(l.screen, eraseLine)
		l.screen = nil
	}
}

// terminalOf returns standard error if a line can be redrawn there, and else nil.
// Standard output must be the terminal too, since a pipe such as `| tee` would print over the line.
func terminalOf(streams Streams, env process.Env) io.Writer {
	knowsCodes := env.Get("TERM") != "" && env.Get("TERM") != "dumb"
	if !knowsCodes || env.Get("CI") != "" || !isDevice(streams.Out) || !isDevice(streams.Err) {
		return nil
	}
	return streams.Err
}

func isDevice(stream io.Writer) bool {
	file, isFile := stream.(*os.File)
	if !isFile {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}
