package run

import "io"

// Observer is told about tasks as they run. Its methods are never called concurrently.
type Observer interface {
	Started(Task)
	// Finished gets the task's result and output. It must read log before it returns.
	// It is also called for a task that is skipped and never started.
	Finished(task Task, log io.Reader)
	// Progress is called when nothing has been printed for a while, to show that the run is alive.
	Progress(Progress)
}

// Redrawer is an Observer that keeps the run's progress on a screen.
type Redrawer interface {
	// Redraw is called in place of Progress: when a task starts or ends, and several times a second.
	// The last call of a run has no running task. A run that prints output as it comes does not call it.
	Redraw(Progress)
}

// Progress says how far a run has come.
type Progress struct {
	Done, Total int
	// Running lists the tasks that are running. Their Ms is their time so far.
	Running []Task
}

// NoObserver is an Observer that ignores everything.
type NoObserver struct{}

// Started does nothing.
func (NoObserver) Started(Task) {}

// Finished does nothing.
func (NoObserver) Finished(Task, io.Reader) {}

// Progress does nothing.
func (NoObserver) Progress(Progress) {}
