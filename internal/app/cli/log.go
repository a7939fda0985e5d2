package cli

import (
	"fmt"
	"io"
	"sync"

	"towline/internal/app/report"
	"towline/internal/task/run"
)

// terminalLog prints each task's output in one piece, then how the task ended.
type terminalLog struct {
	tasks, messages io.Writer

	mu sync.Mutex
	// midLine is set while a task's output has not ended its line.
	midLine bool
	// screen is the terminal while it shows a progress line, and else nil.
	screen io.Writer
}

// Write takes a task's output.
func (l *terminalLog) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.eraseProgress()
	if len(p) > 0 {
		l.midLine = p[len(p)-1] != '\n'
	}
	return l.tasks.Write(p)
}

// printLine prints text on a line of its own. It first ends a line that a task left open.
func (l *terminalLog) printLine(w io.Writer, text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.eraseProgress()
	if l.midLine {
		fmt.Fprintln(l.tasks)
		l.midLine = false
	}
	fmt.Fprintln(w, text)
}

// Started prints nothing, because a task is printed when it ends.
func (l *terminalLog) Started(run.Task) {}

// Finished prints a task's output under a heading, then how the task ended.
func (l *terminalLog) Finished(task run.Task, log io.Reader) {
	// One byte is read ahead, so that a task without output gets no heading.
	first := make([]byte, 1)
	if n, _ := io.ReadFull(log, first); n > 0 {
		l.printLine(l.tasks, "▸ "+report.TaskLine(run.Task{Name: task.Name, Dir: task.Dir, Script: task.Script}))
		_, _ = l.Write(first)
		if _, err := io.Copy(l, log); err != nil {
			l.Warn("the task's output is cut short: " + err.Error())
		}
	}
	marks := map[run.Status]string{run.Passed: "✓", run.Cached: "✓", run.Failed: "✗", run.Skipped: "-"}
	l.printLine(l.tasks, marks[task.Status]+" "+report.TaskLine(task))
}

// Progress prints which tasks are still running.
func (l *terminalLog) Progress(p run.Progress) {
	l.printLine(l.messages, "… "+report.ProgressLine(p))
}

// Notice prints a message.
func (l *terminalLog) Notice(text string) {
	l.printLine(l.messages, report.Plain(text))
}

// Warn prints a warning.
func (l *terminalLog) Warn(text string) {
	l.printLine(l.messages, "warning: "+report.Plain(text))
}
