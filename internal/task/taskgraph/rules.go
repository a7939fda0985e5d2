// Package taskgraph says which task waits for which.
//
// Each kind of task configuration has a reader that returns Rules: towline.json, turbo.json,
// nx.json and pnpm-workspace.yaml. Expand then follows the rules from the requested tasks to
// all that they need. expand.go has a worked example.
package taskgraph

import (
	"fmt"
	"time"

	"towline/internal/platform/graph"
	"towline/internal/workspace"
)

// Target is a script's name in one member, or in the root. The member need not have the script:
// a target without one runs nothing, but what waits for it also waits for all that it waits for.
type Target struct {
	Member *workspace.Member
	Script string
}

// String names the target in a message, such as "@acme/ui#build".
func (t Target) String() string {
	return t.Member.Label() + "#" + t.Script
}

// Rules is a task configuration.
type Rules interface {
	// Links leads from each member to the members that "^build" means for it. It is indexed like Workspace.All.
	Links() graph.Graph
	// Define says how a target runs. The error is an *Unsupported where only the tool itself can tell.
	Define(Target) (Definition, error)
}

// Definition is what Rules say about one target. The zero value runs the member's script, in no order.
type Definition struct {
	// File is the configuration file that defines the target. It is empty if none mentions the
	// target, and the other fields then hold what the tool does by default.
	File string

	// Needs are the targets that must pass first, as in "build" or "ui#build".
	Needs []Target
	// NeedsInDependencies are the scripts that must pass first in each linked member, as in "^build".
	NeedsInDependencies []string
	// OrdersOnly keeps NeedsInDependencies from adding tasks, unless another task needs this target.
	// So a request for app's test does not run lib's test, but if both run, lib's runs first.
	OrdersOnly bool
	// With are targets that join the run, in no order.
	With []Target

	// OnlyIfNeeded keeps a request from choosing the target. Another target may still need it.
	OnlyIfNeeded bool
	// Disabled keeps the member's script from running.
	Disabled bool
	// Persistent marks a task that never ends, such as a server. It is never started.
	Persistent bool
	// Command, if set, runs in place of the member's script.
	Command *Command
	// DefaultEnv holds NAME=value for variables that the task gets unless they are set already.
	DefaultEnv []string
	// Caching is nil if the configuration says nothing of the target's inputs and outputs.
	Caching *Caching

	// Limits bound how many tasks run beside this one.
	Limits []Limit
	// Alone lets no other task run meanwhile.
	Alone    bool
	Attempts Attempts
}

// Attempts says how often and how long a task may run. The zero value runs it once, for as long as it takes.
type Attempts struct {
	// Retries is how often the task runs again after a failure.
	Retries int
	// Timeout bounds each attempt.
	Timeout time.Duration
}

// Command is a shell command that a configuration gives for a target.
type Command struct {
	Line string
	// Dir is the folder in which it runs, relative to the root.
	Dir string
}

// Limit lets at most Max tasks of a group run at once.
type Limit struct {
	Group string
	Max   int
}

// Unsupported is a valid use of another tool that Towline cannot follow exactly, such as an unknown
// key or flag. It is no fault of the user's: the caller leaves the work to that tool.
type Unsupported struct {
	// Reason is a clause that can follow "since", such as `turbo.json has the unknown key "x"`.
	Reason string
}

func (u *Unsupported) Error() string {
	return u.Reason
}

// Unsupportedf returns an *Unsupported whose reason is formatted as by fmt.Sprintf.
func Unsupportedf(format string, args ...any) error {
	return &Unsupported{Reason: fmt.Sprintf(format, args...)}
}
