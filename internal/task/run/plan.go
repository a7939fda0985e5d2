package run

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"towline/internal/platform/graph"
	"towline/internal/platform/process"
	"towline/internal/platform/warning"
	"towline/internal/workspace"
)

// Build is the usual prerequisite. As one, it need not exist: many workspaces have nothing to build.
const Build = "build"

// Request says what to run, and where.
type Request struct {
	// Members are the selected ones. The root may be among them.
	Members []*workspace.Member
	Scripts []string
	// Args go to each of Scripts in the selected members.
	Args []string
	// Command is run in each member, instead of Scripts.
	Command []string
	// Prerequisites are scripts that also run in every member that a selected one needs.
	// Those that are not among Scripts run first.
	Prerequisites []string
	// IfPresent accepts a script that no member has.
	IfPresent bool
}

// PlannedTask is a task that is yet to run.
type PlannedTask struct {
	Member *workspace.Member
	// Script is a script's name, or a command line.
	Script string
	// Args are the script's arguments, or all the words of a command.
	Args         []string
	Prerequisite bool
	source       source
	stage        Stage
	node         int
}

// Plan is the steps of a request, and the order among them.
type Plan struct {
	// Tasks come after all that they wait for.
	Tasks []PlannedTask
	// waits has a node for each step, and others that only pass waiting on, which keeps its size linear.
	waits graph.Graph
	// order lists the nodes, each after those that it waits for.
	order []int
	// stepAt gives a node's index in Steps, or -1.
	stepAt []int
}

// Empty reports whether there is nothing to run.
func (p Plan) Empty() bool {
	return len(p.Tasks) == 0
}

// Members returns the member of each task, so a member may come several times.
func (p Plan) Members() []*workspace.Member {
	members := make([]*workspace.Member, len(p.Tasks))
	for i, step := range p.Tasks {
		members[i] = step.Member
	}
	return members
}

// WaitsFor returns the indexes of all steps that must pass before a step starts.
func (p Plan) WaitsFor(step int) []int {
	reached := p.waits.Reach([]int{p.Tasks[step].node})
	var steps []int
	for i, earlier := range p.Tasks[:step] {
		if reached[earlier.node] {
			steps = append(steps, i)
		}
	}
	return steps
}

// NewPlan decides what runs, and what waits for what. The warnings name the cycles among members that have work.
func NewPlan(ws *workspace.Workspace, req Request, warnings *warning.List) (Plan, error) {
	scripts, err := req.scripts(ws)
	if err != nil {
		return Plan{}, err
	}
	order := newOrdering(ws.Graph())
	selected := make([]bool, len(ws.All()))
	var direct []int
	for _, m := range req.Members {
		selected[m.Index] = true
		for _, link := range m.Links {
			direct = append(direct, link.To.Index)
		}
	}
	needed := order.links.Reach(direct)

	var steps []PlannedTask
	for i, script := range scripts {
		isCommand := len(req.Command) > 0 && i == len(scripts)-1
		isAsked := slices.Contains(req.Scripts, script)
		isPrerequisite := !isCommand && slices.Contains(req.Prerequisites, script)
		var wanted []PlannedTask
		for _, m := range ws.All() {
			switch {
			case isCommand && selected[m.Index]:
				wanted = append(wanted, PlannedTask{Member: m, Script: script, Args: req.Command, source: fromCommand})
			case isAsked && selected[m.Index]:
				wanted = append(wanted, PlannedTask{Member: m, Script: script, Args: req.Args, source: findScript(ws, m, script)})
			case isPrerequisite && needed[m.Index]:
				wanted = append(wanted, PlannedTask{Member: m, Script: script, Prerequisite: true, source: findScript(ws, m, script)})
			}
		}
		steps = append(steps, place(order, ws.Root, wanted)...)
	}
	return assemble(order, steps, ws.All(), warnings), nil
}

// scripts lists what runs in a member, in order, and checks that each exists.
func (req Request) scripts(ws *workspace.Workspace) ([]string, error) {
	if len(req.Scripts) > 0 && len(req.Command) > 0 {
		return nil, errors.New("scripts and a command were both given. Run one or the other.")
	}
	first := slices.DeleteFunc(slices.Clone(req.Prerequisites), func(name string) bool { return slices.Contains(req.Scripts, name) })
	var scripts []string
	for _, name := range append(first, req.Scripts...) {
		if name == "" {
			return nil, errors.New("a script's name is empty. Name a script, such as build.")
		}
		isOptional := req.IfPresent || name == Build && slices.Contains(first, name)
		if err := checkScript(ws, name, slices.Contains(req.Members, ws.Root)); err != nil && !isOptional {
			return nil, err
		}
		if !slices.Contains(scripts, name) {
			scripts = append(scripts, name)
		}
	}
	if len(req.Command) > 0 {
		scripts = append(scripts, process.Quote(req.Command...))
	}
	return scripts, nil
}

// place adds a round for one script, and returns the steps that there are to run in it.
func place(order *ordering, root *workspace.Member, wanted []PlannedTask) []PlannedTask {
	first := order.addRound()
	isShared := slices.ContainsFunc(wanted, func(step PlannedTask) bool { return step.source == fromRoot })
	var steps []PlannedTask
	var heirs []int
	shared := PlannedTask{Member: root, Prerequisite: true, source: fromDeno}
	for _, step := range wanted {
		switch {
		case step.source == absent:
		case step.source == fromRoot || isShared && step.Member == root:
			heirs = append(heirs, step.Member.Index)
			shared.Script = step.Script
			if !step.Prerequisite {
				shared.Prerequisite, shared.Args = false, step.Args
			}
		default:
			step.node = first + step.Member.Index
			steps = append(steps, step)
		}
	}
	if isShared {
		shared.node = order.addShared(heirs)
		steps = append(steps, shared)
	}
	return steps
}

func assemble(order *ordering, steps []PlannedTask, members []*workspace.Member, warnings *warning.List) Plan {
	plan := Plan{waits: order.waits, order: order.waits.Order(), stepAt: slices.Repeat([]int{-1}, len(order.waits))}
	busy := map[*cycle]bool{}
	for i, step := range steps {
		plan.stepAt[step.node] = i
		busy[order.cycleOf[step.Member.Index]] = true
	}
	for _, node := range plan.order {
		if i := plan.stepAt[node]; i >= 0 {
			plan.stepAt[node] = len(plan.Tasks)
			plan.Tasks = append(plan.Tasks, steps[i])
		}
	}
	for _, c := range order.cycles {
		if busy[c] {
			warnings.Add(cycleWarning(c.loop, order.acyclic, members))
		}
	}
	return plan
}

func cycleWarning(loop []int, acyclic graph.Graph, members []*workspace.Member) string {
	var names []string
	yielded := ""
	for i, from := range loop {
		to := loop[(i+1)%len(loop)]
		names = append(names, members[from].Label())
		if !slices.ContainsFunc(acyclic[from], func(e graph.Edge) bool { return e.To == to }) {
			yielded = fmt.Sprintf(", so %s does not wait for %s", members[from].Label(), members[to].Label())
		}
	}
	return fmt.Sprintf("%s -> %s is a dependency cycle%s. Remove one of its links to settle the order.",
		strings.Join(names, " -> "), names[0], yielded)
}
