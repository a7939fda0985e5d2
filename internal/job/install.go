package job

import (
	"context"
	"errors"
	"strings"

	"towline/internal/run"
)

// Install says when a job installs dependencies.
type Install string

// The choices of Install. The zero value acts as InstallAuto.
const (
	// InstallAuto installs where there is work to run and nothing is installed.
	InstallAuto   Install = "auto"
	InstallAlways Install = "true"
	InstallNever  Install = "false"
)

// install returns nil where no install was due.
func install(ctx context.Context, runner run.Runner, when Install, hasWork bool) (*run.Task, error) {
	if when == InstallNever || when != InstallAlways && (!hasWork || !run.NeedsInstall(runner.Workspace)) {
		return nil, nil
	}
	task, err := runner.Install(ctx)
	return &task, err
}

// ParseInstall reads a choice of Install, in any letter case.
func ParseInstall(text string) (Install, error) {
	when := Install(strings.ToLower(strings.TrimSpace(text)))
	if when != InstallAuto && when != InstallAlways && when != InstallNever {
		return "", errors.New("give auto, true or false")
	}
	return when, nil
}
