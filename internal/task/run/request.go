package run

import (
	"errors"
	"slices"

	"towline/internal/platform/process"
	"towline/internal/workspace"
)

// Build is the usual prerequisite. It is no error if no member has this prerequisite,
// since many workspaces have nothing to build.
const Build = "build"

// Request says what to run, and in which members.
type Request struct {
	// Members are the selected members. The root may be among them.
	Members []*workspace.Member
	Scripts []string
	// Args are passed to each of Scripts in the selected members.
	Args []string
	// Command is a program and its arguments, to run in each selected member instead of Scripts.
	Command []string
	// Prerequisites are scripts that also run in every member that a selected member depends on.
	// A prerequisite that is not among Scripts runs before Scripts.
	Prerequisites []string
	// IfPresent accepts a script that no member has.
	IfPresent bool
}

// scriptsInOrder lists the scripts in the order in which a member runs them, each once.
// It returns an error for a script that no member has, which is most likely misspelt.
func (req Request) scriptsInOrder(ws *workspace.Workspace) ([]string, error) {
	if len(req.Scripts) > 0 && len(req.Command) > 0 {
		return nil, errors.New("scripts and a command were both given. Run one or the other.")
	}
	var onlyPrerequisites []string
	for _, name := range req.Prerequisites {
		if !slices.Contains(req.Scripts, name) {
			onlyPrerequisites = append(onlyPrerequisites, name)
		}
	}
	rootIsSelected := slices.Contains(req.Members, ws.Root)
	var scripts []string
	for _, name := range slices.Concat(onlyPrerequisites, req.Scripts) {
		if name == "" {
			return nil, errors.New("a script's name is empty. Name a script, such as build.")
		}
		isBuildPrerequisite := name == Build && slices.Contains(onlyPrerequisites, name)
		if !req.IfPresent && !isBuildPrerequisite {
			if err := checkScriptExists(ws, name, rootIsSelected); err != nil {
				return nil, err
			}
		}
		if !slices.Contains(scripts, name) {
			scripts = append(scripts, name)
		}
	}
	return scripts, nil
}

// selection says what part each member has in a request. Its slices are indexed by Member.Index.
type selection struct {
	isSelected []bool
	// isDependency marks the members that a selected member depends on, directly or not.
	isDependency []bool
}

func (req Request) selection(ws *workspace.Workspace) selection {
	isSelected := make([]bool, len(ws.All()))
	var directDependencies []int
	for _, m := range req.Members {
		isSelected[m.Index] = true
		for _, link := range m.Links {
			directDependencies = append(directDependencies, link.To.Index)
		}
	}
	return selection{isSelected: isSelected, isDependency: ws.Graph().Reach(directDependencies)}
}

// scriptTasks returns a task for each member in which the request asks for a script.
// If the member lacks the script, the task's source is noScript.
func (req Request) scriptTasks(ws *workspace.Workspace, members selection, script string) []PlannedTask {
	isRequested := slices.Contains(req.Scripts, script)
	isPrerequisite := slices.Contains(req.Prerequisites, script)
	var tasks []PlannedTask
	for _, m := range ws.All() {
		task := PlannedTask{Member: m, Script: script}
		switch {
		case isRequested && members.isSelected[m.Index]:
			task.Args = req.Args
		case isPrerequisite && members.isDependency[m.Index]:
			task.Prerequisite = true
		default:
			continue
		}
		task.source = findScript(ws, m, script)
		tasks = append(tasks, task)
	}
	return tasks
}

// commandTasks returns a task that runs the request's command for each selected member.
func (req Request) commandTasks(ws *workspace.Workspace, members selection) []PlannedTask {
	commandLine := process.Quote(req.Command...)
	var tasks []PlannedTask
	for _, m := range ws.All() {
		if members.isSelected[m.Index] {
			tasks = append(tasks, PlannedTask{Member: m, Script: commandLine, Args: req.Command, source: fromCommand})
		}
	}
	return tasks
}
