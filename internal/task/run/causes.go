package run

import (
	"context"
	"io"
	"path"

	"towline/internal/platform/ghactions"
	"towline/internal/platform/process"
	"towline/internal/platform/secret"
	"towline/internal/task/testreport"
	"towline/internal/workspace"
)

// causeFinder holds what testreport needs to know to explain the failures of a run.
type causeFinder struct {
	workspace   *workspace.Workspace
	secrets     secret.Hider
	inContainer bool
}

func (r Runner) newCauseFinder() causeFinder {
	workflow := ghactions.Context{Workspace: r.Env.Get("GITHUB_WORKSPACE")}
	return causeFinder{workspace: r.Workspace, secrets: secret.NewHider(r.Env), inContainer: workflow.InContainer()}
}

// startAttempt marks the start of one run of a task's commands. explain reads only what follows.
func (b *outputBuffer) startAttempt() {
	b.attemptStart = b.size
	if b.live != nil {
		b.liveScanner = testreport.NewScanner(b.causes.secrets)
	}
}

// explain finds the cause of a failure in the last attempt's output. Stored output is read only
// now, so that a task that passes does not pay for it.
func (b *outputBuffer) explain(ctx context.Context, commands []process.Command) testreport.Report {
	scanner := b.liveScanner
	if scanner == nil {
		scanner = testreport.NewScanner(b.causes.secrets)
		// Output that cannot be read back only makes the report shorter. The task has failed either way.
		stored := b.reader(ctx)
		_, _ = io.CopyN(io.Discard, stored, b.attemptStart)
		_, _ = io.Copy(scanner, stored)
	}
	return scanner.Report(b.causes.site(commands))
}

// isIgnored reports whether a .gitignore matches a file or one of the folders above it.
func (c causeFinder) isIgnored(file string) bool {
	for name := file; name != "."; name = path.Dir(name) {
		if c.workspace.GitIgnores(name, name != file) {
			return true
		}
	}
	return false
}

// site describes where a task's commands ran. They all run in the same folder.
func (c causeFinder) site(commands []process.Command) testreport.Site {
	site := testreport.Site{
		Root:           c.workspace.Dir,
		IsIgnored:      c.isIgnored,
		InContainer:    c.inContainer,
		PartialInstall: installIsIncomplete(c.workspace),
	}
	if len(commands) > 0 {
		site.Dir = commands[0].Dir
	}
	return site
}
