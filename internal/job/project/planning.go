package project

import (
	"slices"

	"towline/internal/task/plan"
	"towline/internal/task/run"
	"towline/internal/workspace"
)

// Planner returns what decides the project's tasks.
func (p *Project) Planner() plan.Planner {
	return plan.Planner{
		Workspace: p.Workspace,
		Settings:  p.Settings,
		Warnings:  p.Warnings,
		Couplings: p.Couplings,
		IsNested:  p.Env.Get(plan.RunningIn) == p.Root,
	}
}

// Scripts says what the pull-request job runs.
type Scripts struct {
	// Names are the members' scripts, in order. If there are none, those of towline.json run, or else the default plan.
	Names []string
	// IfPresent accepts a name that no member has.
	IfPresent bool
	// Prerequisites run first in the members that the selected ones depend on, as their builds do.
	Prerequisites []string
}

// PlanPullRequest returns the tasks of the pull-request job for the selected members.
func (p *Project) PlanPullRequest(selected Selected, scripts Scripts) (plan.Plan, error) {
	names := scripts.Names
	if len(names) == 0 {
		names = p.Settings.Scripts
	}
	if len(names) == 0 {
		return p.Planner().Default(plan.Request{
			Members:        selected.Members,
			AllShards:      selected.AllShards,
			RootIsAffected: selected.RootIsAffected,
			// The last shard has the fewest members, or a plan has left room in it.
			LeavesRootChecks: selected.Shard.Index != selected.Shard.Count,
			Prerequisites:    scripts.Prerequisites,
			Base:             selected.Change.Base,
		})
	}
	prerequisites := append(slices.Clone(scripts.Prerequisites), run.Build)
	if slices.Contains(names, run.Compile) {
		prerequisites = append(prerequisites, run.Compile)
	}
	return p.Planner().Named(run.Request{Members: selected.Members, Scripts: names, Prerequisites: prerequisites, IfPresent: scripts.IfPresent})
}

// Build says what to build before packing or bundling.
type Build struct {
	Members []*workspace.Member
	// Services are those of Members whose own build was asked for.
	Services      []*workspace.Member
	Prerequisites []string
}

// PlanBuild returns the build half of the default plan.
func (p *Project) PlanBuild(build Build) (run.Plan, error) {
	tasks, err := p.Planner().Default(plan.Request{
		Members:       build.Members,
		AllShards:     build.Members,
		OwnBuildOf:    build.Services,
		Prerequisites: build.Prerequisites,
		ToShip:        true,
	})
	return tasks.Plan, err
}

// PlannedWork is the Work of a dry run.
func PlannedWork(tasks run.Plan) Work {
	return Work{Tasks: tasks.Describe()}
}
