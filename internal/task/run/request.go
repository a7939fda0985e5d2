package run

import (
	"errors"
	"slices"

	"towline/internal/platform/process"
	"towline/internal/platform/warning"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
	"towline/internal/workspace/coupling"
)

// The scripts that Towline knows by name.
const (
	// Build is the usual prerequisite. It is not an error if no member has this prerequisite,
	// since many workspaces have nothing to build.
	Build = "build"
	// Compile stands for Build in a member that has only that.
	Compile = "compile"
	Test    = "test"
)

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
	// Rules are the task configuration. If they are nil, dependencies run first.
	Rules taskgraph.Rules
}

// NewPlan returns the plan that runs a request. An error may be a *taskgraph.Unsupported.
func NewPlan(ws *workspace.Workspace, req Request, warnings *warning.List) (Plan, error) {
	builder := NewBuilder(ws, coupling.Reads{})
	if err := builder.AddRequest(req); err != nil {
		return Plan{}, err
	}
	return builder.Plan(warnings), nil
}

// AddRequest adds the scripts or the command of a request, as one part.
func (b *Builder) AddRequest(req Request) error {
	scripts, err := req.scriptsInOrder(b.ws)
	if err != nil {
		return err
	}
	members := req.selection(b.ws, b.reads)
	part := Scripts{Rules: req.Rules, InOrder: scripts}
	if part.Rules == nil {
		part.Rules = taskgraph.DependenciesFirst(b.ws)
	}
	if slices.Contains(req.Prerequisites, Build) {
		part.Rules = WithCompileAsBuild(b.ws, part.Rules, func(m *workspace.Member) bool { return members.isDependency[m.Index] })
	}
	for _, script := range scripts {
		part.Wanted = append(part.Wanted, req.wantedIn(b.ws, members, script)...)
		if script == Build || slices.Contains(req.Prerequisites, script) {
			part.Builds = append(part.Builds, script)
		} else if len(part.Builds) > 0 {
			part.AfterBuilds = append(part.AfterBuilds, script)
		}
	}
	if len(req.Command) > 0 {
		part.addCommand(b.ws, members, req.Command)
	}
	return b.AddScripts(part)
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
	// isDependency marks the members that a selected member depends on or reads, directly or not.
	isDependency []bool
}

func (req Request) selection(ws *workspace.Workspace, reads coupling.Reads) selection {
	isSelected := make([]bool, len(ws.All()))
	for _, m := range req.Members {
		isSelected[m.Index] = true
	}
	return selection{isSelected: isSelected, isDependency: reads.DependenciesOf(ws, req.Members)}
}

// wantedIn returns a script in each member in which the request asks for it, whether or not the member has it.
func (req Request) wantedIn(ws *workspace.Workspace, members selection, script string) []Wanted {
	isRequested := slices.Contains(req.Scripts, script)
	isPrerequisite := slices.Contains(req.Prerequisites, script)
	var wanted []Wanted
	for _, m := range ws.All() {
		target := taskgraph.Target{Member: m, Script: script}
		switch {
		case isRequested && members.isSelected[m.Index]:
			wanted = append(wanted, Wanted{Target: target, Args: req.Args, Reason: askedFor})
		case isPrerequisite && members.isDependency[m.Index]:
			wanted = append(wanted, Wanted{Target: target, Prerequisite: true, Reason: "a selected member depends on this one"})
		}
	}
	return wanted
}

const askedFor = "it was asked for"

// addCommand makes the part run a command in each selected member, after its scripts.
func (s *Scripts) addCommand(ws *workspace.Workspace, members selection, command []string) {
	s.command = process.Quote(command...)
	s.InOrder = append(s.InOrder, s.command)
	s.AfterBuilds = append(s.AfterBuilds, s.command)
	for _, m := range ws.All() {
		if members.isSelected[m.Index] {
			s.Wanted = append(s.Wanted, Wanted{Target: taskgraph.Target{Member: m, Script: s.command}, Args: command, Reason: askedFor})
		}
	}
}
