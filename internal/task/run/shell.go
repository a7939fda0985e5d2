package run

import (
	"context"
	"io"

	"towline/internal/platform/process"
)

// ShellAtRoot runs a shell line at the root, with a script's PATH. It is no task, so nothing reports or caches it.
func (r Runner) ShellAtRoot(ctx context.Context, line string, output io.Writer) error {
	commands, err := r.newLauncher().Shell(r.Workspace.Dir, line)
	if err != nil {
		return err
	}
	for i := range commands {
		commands[i].Stdout = output
		commands[i].Stderr = output
	}
	return process.Run(ctx, commands...)
}
