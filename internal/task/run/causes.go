package run

import (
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

func (c causeFinder) newScanner() *testreport.Scanner {
	return testreport.NewScanner(c.secrets)
}

// site describes where a task's commands ran. They all run in the same folder.
func (c causeFinder) site(commands []process.Command) testreport.Site {
	site := testreport.Site{
		Root:           c.workspace.Dir,
		IsTracked:      c.workspace.IsTracked,
		InContainer:    c.inContainer,
		PartialInstall: installIsIncomplete(c.workspace),
	}
	if len(commands) > 0 {
		site.Dir = commands[0].Dir
	}
	return site
}
