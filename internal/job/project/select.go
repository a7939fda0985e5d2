package project

import (
	"context"
	"errors"
	"log/slog"
	"slices"

	"golang.org/x/sync/errgroup"

	"towline/internal/platform/warning"
	"towline/internal/workspace"
	"towline/internal/workspace/affected"
	"towline/internal/workspace/gitdiff"
	"towline/internal/workspace/selection"
)

// Selection says which members a job is for. The zero value is every member.
type Selection struct {
	Workspaces, Filters []string
	// Affected keeps only the members that Change reaches.
	Affected    bool
	IncludeRoot bool
	Change      gitdiff.Request
	// Scripts are those that the job names, if any. They decide which of the root's scripts matter to members.
	Scripts []string
	// Shard keeps one part of what the rest selects.
	Shard selection.Shard
}

// Selected is what a Selection chose. It does not change once it is returned.
type Selected struct {
	// Members are this shard's, dependencies first.
	Members []*workspace.Member
	// AllShards are the members of every shard together. Without shards, they equal Members.
	AllShards []*workspace.Member
	Shard     selection.Shard
	// RootIsAffected is set if the change reaches the root's own work, and the selection has no filter.
	RootIsAffected bool
	// Change and Affected are set where the selection asked for the affected members.
	Change   gitdiff.Change
	Affected affected.Set
}

// Select opens the project and applies the selection. Close the project.
// It is an error if the checkout lacks the change's code, because the job would work on other files.
func Select(ctx context.Context, setup Setup, sel Selection) (*Project, Selected, error) {
	p, selected, err := SelectToRead(ctx, setup, sel)
	if err == nil && p.MissingCode != "" {
		p.Close()
		return nil, Selected{}, errors.New(p.MissingCode)
	}
	return p, selected, err
}

// SelectToRead is Select for a job that can report on members that are not on disk.
// Such a job must look at Project.MissingCode before it runs anything.
//
// It opens the project itself because the manifests load while git works out the change,
// and because the change's head decides which files are loaded.
func SelectToRead(ctx context.Context, setup Setup, sel Selection) (*Project, Selected, error) {
	p, err := locate(setup)
	if err != nil {
		return nil, Selected{}, err
	}
	var selected Selected
	change, err := p.loadWithChange(ctx, sel)
	if err == nil {
		selected, err = p.chooseAmongAll(ctx, sel, change)
	}
	if err != nil {
		p.Close()
		return nil, Selected{}, err
	}
	return p, selected, nil
}

// loadWithChange loads the workspace at which the selection's change ends, and returns that change.
func (p *Project) loadWithChange(ctx context.Context, sel Selection) (gitdiff.Change, error) {
	var change gitdiff.Change
	var background errgroup.Group
	if sel.Affected {
		background.Go(func() (err error) {
			change, err = p.History.FindChange(ctx, sel.Change)
			return err
		})
	}

	// The work tree is nearly always the right one, so it loads meanwhile. Its error and its
	// warnings wait until that is certain.
	var ws *workspace.Workspace
	var loadErr error
	var loadWarnings warning.List
	if !sel.Affected || sel.Change.Head == "" {
		ws, loadErr = workspace.OpenRoot(p.Root, &loadWarnings)
	}
	if err := background.Wait(); err != nil {
		return change, err
	}
	if change.NotCheckedOut {
		p.MissingCode = "the checkout does not hold the changed code. Check out its commit to run the scripts, or use the command affected or check, which run none."
	}
	endsOutsideWorkTree := sel.Change.Head != "" || change.NotCheckedOut
	if endsOutsideWorkTree && change.Head != "" {
		return change, p.loadCommit(ctx, change.Head)
	}
	if loadErr != nil {
		return change, loadErr
	}
	p.Warnings.Add(loadWarnings.All()...)
	return change, p.setWorkspace(ws)
}

// loadCommit loads the workspace from a commit, not from the work tree.
func (p *Project) loadCommit(ctx context.Context, commit string) error {
	slog.Debug("the change ends outside the work tree, so the workspace is read from git", "commit", commit)
	tree, err := p.History.headTree(ctx, commit)
	if err != nil {
		return err
	}
	ws, err := workspace.Load(tree, p.Warnings)
	if err != nil {
		return err
	}
	return p.setWorkspace(ws)
}

// choose applies the filters, then the change, then the shard.
func (p *Project) choose(ctx context.Context, sel Selection, change gitdiff.Change) (Selected, error) {
	filtered, err := selection.Select(p.Workspace, selection.Request{
		Workspaces:  sel.Workspaces,
		Filters:     sel.Filters,
		IncludeRoot: sel.IncludeRoot,
		StartDir:    p.StartDir(),
		ChangedSince: func(ref string) (func(*workspace.Member) bool, error) {
			return p.changedSince(ctx, sel.Change, ref)
		},
	})
	if err != nil {
		return Selected{}, err
	}
	selected := Selected{Change: change}
	if sel.Affected {
		selected.Affected, err = p.findAffected(ctx, change, p.scriptsThatSelect(sel))
		if err != nil {
			return Selected{}, err
		}
		if sel.IncludeRoot {
			selected.Affected.AddRoot(p.Workspace)
		}
	}
	selected.AllShards = p.Workspace.InOrder(func(m *workspace.Member) bool {
		return filtered.Has(m) && (!sel.Affected || selected.Affected.Has(m))
	})
	hasFilter := len(sel.Workspaces)+len(sel.Filters) > 0
	selected.RootIsAffected = !hasFilter && (!sel.Affected || selected.Affected.Has(p.Workspace.Root))
	selected.Shard = p.shardAmong(selected.AllShards, sel.Shard)
	selected.Members = selected.Shard.Members(selected.AllShards)
	slog.Debug("selected members", "here", len(selected.Members), "allShards", len(selected.AllShards), "workspace", len(p.Workspace.Members))
	return selected, nil
}

// changedSince answers a filter such as [main]: it returns a test for the members that changed since ref.
func (p *Project) changedSince(ctx context.Context, req gitdiff.Request, ref string) (func(*workspace.Member) bool, error) {
	req.Base = ref
	change, err := p.History.FindChange(ctx, req)
	if err != nil {
		return nil, err
	}
	set, err := p.findAffected(ctx, change, nil)
	return set.IsDirect, err
}

// scriptsThatSelect returns the job's scripts, where they have a say in which members are affected.
// That is only under Deno, whose members inherit the root's tasks. Elsewhere a member runs its own script,
// so the step that plans shards agrees with the shards even if it is not told their scripts.
func (p *Project) scriptsThatSelect(sel Selection) []string {
	if p.Workspace.Root.Deno == nil {
		return nil
	}
	return sel.Scripts
}

// findAffected returns the members that a change reaches.
func (p *Project) findAffected(ctx context.Context, change gitdiff.Change, scripts []string) (affected.Set, error) {
	in := affected.Input{Workspace: p.Workspace, Settings: p.Settings, Change: change, JobScripts: scripts, Warnings: p.Warnings}
	if change.NoBaseReason != "" {
		return affected.Find(in), nil
	}
	base, err := p.History.Tree(ctx, change.Base)
	if err != nil {
		return affected.Set{}, err
	}
	in.BaseFS = base
	in.Couplings = p.Couplings
	in.TaskLinks = p.Planner().TaskLinks
	searchIn := "" // The work tree.
	if p.Workspace.Dir == "" {
		searchIn = change.Head
	}
	in.FindFilesContaining = func(texts []string) (map[string][]string, error) {
		return p.History.repo.Search(ctx, searchIn, texts)
	}
	return affected.Find(in), nil
}

// FiltersKeepRoot reports whether the root would be left after a selection's exclusions, if it were selected.
func (p *Project) FiltersKeepRoot(ctx context.Context, sel Selection) bool {
	selected, err := p.choose(ctx, Selection{Filters: sel.Filters, IncludeRoot: true, Change: sel.Change}, gitdiff.Change{})
	return err == nil && slices.Contains(selected.Members, p.Workspace.Root)
}
