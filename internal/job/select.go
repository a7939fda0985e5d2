package job

import (
	"context"
	"errors"

	"golang.org/x/sync/errgroup"

	"towline/internal/platform/git"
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
	// Shard keeps one part of what the rest selects.
	Shard selection.Shard
}

// scope is a project with its selected members, dependencies first.
type scope struct {
	*project
	members []*workspace.Member
	// whole is the members of all shards.
	whole []*workspace.Member
	shard selection.Shard
	// change and reached are set where the selection asked for the affected members.
	change  gitdiff.Change
	reached affected.Set
}

// openScope loads the workspace and applies the selection. Close the result.
func openScope(ctx context.Context, setup Setup, sel Selection) (*scope, error) {
	p, err := locate(setup)
	if err != nil {
		return nil, err
	}
	s := &scope{project: p}
	if err = s.load(ctx, sel); err == nil {
		err = s.choose(ctx, sel)
	}
	if err != nil {
		p.close()
		return nil, err
	}
	return s, nil
}

// load reads the manifests while git works out the change.
func (s *scope) load(ctx context.Context, sel Selection) error {
	var finding errgroup.Group
	if sel.Affected {
		finding.Go(func() (err error) {
			s.change, err = s.history.change(ctx, sel.Change)
			return err
		})
	}
	var ws *workspace.Workspace
	var loadErr error
	var loaded warning.List
	if !sel.Affected || sel.Change.Head == "" {
		ws, loadErr = workspace.OpenRoot(s.root, &loaded)
	}
	if err := finding.Wait(); err != nil {
		return err
	}
	elsewhere, err := s.history.endsElsewhere(ctx, sel.Change, s.change)
	if err != nil {
		return err
	}
	if elsewhere {
		var tree *git.Tree
		if tree, loadErr = s.history.headTree(ctx, s.change.Head); loadErr == nil {
			loaded = warning.List{}
			ws, loadErr = workspace.Load(tree, &loaded)
		}
	}
	if loadErr != nil {
		return loadErr
	}
	s.warn(loaded.All()...)
	return s.use(ws)
}

func (p *project) workspaceAt(ctx context.Context, commit string) (*workspace.Workspace, error) {
	tree, err := p.history.tree(ctx, commit)
	if err != nil {
		return nil, err
	}
	return workspace.Load(tree, nil)
}

func (s *scope) choose(ctx context.Context, sel Selection) error {
	selected, err := selection.Select(s.ws, selection.Request{
		Workspaces: sel.Workspaces, Filters: sel.Filters, IncludeRoot: sel.IncludeRoot, From: s.here(),
		Changed: func(ref string) (func(*workspace.Member) bool, error) {
			req := sel.Change
			req.Base = ref
			since, err := s.history.change(ctx, req)
			if err != nil {
				return nil, err
			}
			reached, err := s.reach(ctx, since)
			return reached.Direct, err
		},
	})
	if err == nil && sel.Affected {
		s.reached, err = s.reach(ctx, s.change)
	}
	if err != nil {
		return err
	}
	s.whole = s.ws.InOrder(func(m *workspace.Member) bool { return selected.Has(m) && (!sel.Affected || s.reached.Has(m)) })
	s.members, s.shard = sel.Shard.Of(s.whole), sel.Shard
	return nil
}

// requireMembers keeps a mistyped pattern from passing every job with nothing run.
func (s *scope) requireMembers(sel Selection) error {
	if len(s.ws.Members) > 0 || len(s.whole) > 0 || sel.IncludeRoot {
		return nil
	}
	return errors.New("the workspace has no member, so nothing would run. Correct its patterns, or set include-workspace-root to run the root's scripts")
}

func (p *project) reach(ctx context.Context, found gitdiff.Change) (affected.Set, error) {
	in := affected.Input{Workspace: p.ws, Settings: p.settings, Change: found, Warnings: p.warnings}
	if found.Unknown == "" {
		tree, err := p.history.tree(ctx, found.Base)
		if err != nil {
			return affected.Set{}, err
		}
		in.BaseFS = tree
		in.Search = func(texts []string) (map[string][]string, error) {
			if p.ws.Dir == "" {
				return p.history.repo.Search(ctx, found.Head, texts)
			}
			return p.history.repo.Search(ctx, "", texts)
		}
	}
	reached := affected.Find(in)
	return reached, nil
}
