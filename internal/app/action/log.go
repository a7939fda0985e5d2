package action

import (
	"io"

	"towline/internal/app/report"
	"towline/internal/platform/ghactions"
	"towline/internal/task/run"
)

// jobLog writes a job's progress to the step's log.
type jobLog struct {
	runner *ghactions.Runner
}

// Started logs nothing. A task is logged once, when it ends, and Progress names the tasks that take long.
func (*jobLog) Started(run.Task) {}

// Finished logs a task's output in one piece, folded unless the task failed.
func (l *jobLog) Finished(task run.Task, output io.Reader) {
	title := report.TaskLine(task)
	switch {
	case output == nil || task.Status == run.Skipped:
		l.runner.Print(title)
	case task.Status == run.Failed:
		l.runner.Section(title, output)
	default:
		l.runner.Group(title, output)
	}
}

// Progress logs what is still running.
func (l *jobLog) Progress(progress run.Progress) {
	l.runner.Print(report.ProgressLine(progress))
}

// Notice logs a line.
func (l *jobLog) Notice(text string) {
	l.runner.Print(text)
}

// Warn adds a warning to the run's page.
func (l *jobLog) Warn(text string) {
	l.annotate(ghactions.Annotation{Level: ghactions.Warning, Message: text})
}

// annotate adds an annotation, or logs a plain line once GitHub's limit on annotations is reached.
func (l *jobLog) annotate(annotation ghactions.Annotation) {
	if !l.runner.Annotate(annotation) {
		l.runner.Print(string(annotation.Level) + ": " + annotation.Message)
	}
}
