// Package inspect has the jobs that answer a question about a workspace and run nothing: list, affected and check.
package inspect

import (
	"context"
	"slices"

	"towline/internal/job/project"
	"towline/internal/task/run"
	"towline/internal/workspace/affected"
	"towline/internal/workspace/selection"
)

// ListResult is the members, dependencies first.
type ListResult struct {
	Manager  string         `json:"manager"`
	Members  []ListedMember `json:"members"`
	Warnings []string       `json:"warnings"`
}

// ListedMember is a member with the folders of the members that it links to.
type ListedMember struct {
	Name      string   `json:"name"`
	Dir       string   `json:"dir"`
	Version   string   `json:"version"`
	Private   bool     `json:"private"`
	DependsOn []string `json:"dependsOn"`
}

// List returns the selected members.
func List(ctx context.Context, setup project.Setup, sel project.Selection) (ListResult, error) {
	p, selected, err := project.SelectToRead(ctx, setup, sel)
	if err != nil {
		return ListResult{}, err
	}
	defer p.Close()
	members := make([]ListedMember, len(selected.Members))
	for i, m := range selected.Members {
		members[i] = ListedMember{Name: m.Name, Dir: m.Dir, Version: m.Version, Private: m.Private, DependsOn: project.Dirs(m.DependsOn())}
	}
	return ListResult{Manager: p.Workspace.Manager.Kind.Name(), Members: members, Warnings: p.Warnings.All()}, nil
}

// AffectedResult is the members that a change reaches, dependencies first.
type AffectedResult struct {
	// Base and Head are commit ids. Base is "" where none was found.
	Base    string            `json:"base"`
	Head    string            `json:"head"`
	Members []affected.Member `json:"members"`
	// Shards is set where the members were planned into so many parts.
	Shards *int `json:"shards,omitempty"`
	// Parts are those parts.
	Parts []project.PlannedShard `json:"-"`
	// Tasks are what the pull-request job would run. Only AffectedWithTasks sets them.
	Tasks    []run.Task `json:"-"`
	Warnings []string   `json:"warnings"`
}

// Affected returns the selected members that a change reaches.
func Affected(ctx context.Context, setup project.Setup, sel project.Selection) (AffectedResult, error) {
	sel.Affected = true
	p, selected, err := project.SelectToRead(ctx, setup, sel)
	if err != nil {
		return AffectedResult{}, err
	}
	defer p.Close()
	return DescribeAffected(p, selected), nil
}

// AffectedWithTasks is Affected, and also plans the pull-request job and its shards. The members do not depend
// on that plan, so a fault in it is only a warning.
func AffectedWithTasks(ctx context.Context, setup project.Setup, sel project.Selection, scripts project.Scripts, split project.Splitting) (AffectedResult, error) {
	sel.Affected = true
	sel.Scripts = slices.Concat(scripts.Names, scripts.Prerequisites)
	p, selected, err := project.SelectToRead(ctx, setup, sel)
	if err != nil {
		return AffectedResult{}, err
	}
	defer p.Close()
	tasks, err := p.PlanPullRequest(selected, scripts)
	if err != nil {
		p.Warnings.Addf("The tasks cannot be planned: %v", err)
	}
	result := DescribeAffected(p, selected)
	result.Tasks = tasks.Describe()
	if split.Most > 0 {
		result.Parts = p.Split(ctx, selected, scripts, tasks.Plan, split)
		result.Shards = new(len(result.Parts))
		result.Warnings = p.Warnings.All()
	}
	return result, nil
}

// DescribeAffected is the result of Affected for members that are selected already.
func DescribeAffected(p *project.Project, selected project.Selected) AffectedResult {
	return AffectedResult{
		Base:     selected.Change.Base,
		Head:     selected.Change.Head,
		Members:  selected.Affected.Describe(selected.Members),
		Warnings: p.Warnings.All(),
	}
}

// WhyResult is the way from a change to one member.
type WhyResult struct {
	AffectedResult
	// Member is the name of the member that was asked about, or its folder.
	Member string `json:"member"`
	// Chain leads from the member that the change reaches first to Member. It is empty if Member is not affected.
	Chain []affected.Member `json:"chain"`
}

// Why explains how a change reaches the member that has a name or folder.
func Why(ctx context.Context, setup project.Setup, sel project.Selection, nameOrDir string) (WhyResult, error) {
	sel.Affected = true
	p, selected, err := project.SelectToRead(ctx, setup, sel)
	if err != nil {
		return WhyResult{}, err
	}
	defer p.Close()
	m, err := selection.FindMember(p.Workspace, p.StartDir(), nameOrDir)
	if err != nil {
		return WhyResult{}, err
	}
	chain := selected.Affected.Chain(m)
	return WhyResult{AffectedResult: DescribeAffected(p, selected), Member: m.Label(), Chain: chain}, nil
}
