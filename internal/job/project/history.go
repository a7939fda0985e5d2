package project

import (
	"context"
	"errors"

	"towline/internal/platform/git"
	"towline/internal/platform/process"
	"towline/internal/workspace"
	"towline/internal/workspace/gitdiff"
)

// History is the git repository around a workspace. It opens the repository, and the files of a
// commit, only when a job asks for them: `list` and `check` work without git.
type History struct {
	dir   string
	env   process.Env
	repo  *git.Repo
	trees map[string]*git.Tree
}

// Repo opens the repository. Outside one, the error is git.ErrNoRepository.
func (h *History) Repo(ctx context.Context) (*git.Repo, error) {
	if h.repo != nil {
		return h.repo, nil
	}
	repo, err := git.Open(ctx, h.dir, h.env)
	if err == nil {
		h.repo = repo
	}
	return repo, err
}

// FindChange chooses the commits to compare, and lists the files that differ between them.
func (h *History) FindChange(ctx context.Context, req gitdiff.Request) (gitdiff.Change, error) {
	repo, err := h.Repo(ctx)
	if errors.Is(err, git.ErrNoRepository) && req.Base == "" && req.Head == "" {
		return gitdiff.Change{WorkTree: true, NoBaseReason: "the workspace is in no git repository, so there is nothing to compare with. Check it out with git."}, nil
	}
	if err != nil {
		return gitdiff.Change{}, err
	}
	return gitdiff.Find(ctx, repo, req)
}

// Tree returns the workspace's files at a commit of a change that FindChange returned.
func (h *History) Tree(ctx context.Context, commit string) (*git.Tree, error) {
	return h.openTree(ctx, commit, h.repo.FS)
}

// headTree is Tree for the commit at which a change ends, most of whose manifests will be read.
func (h *History) headTree(ctx context.Context, commit string) (*git.Tree, error) {
	return h.openTree(ctx, commit, h.repo.HeadFS)
}

func (h *History) openTree(ctx context.Context, commit string, open func(context.Context, string) (*git.Tree, error)) (*git.Tree, error) {
	if tree := h.trees[commit]; tree != nil {
		return tree, nil
	}
	tree, err := open(ctx, commit)
	if err != nil {
		return nil, err
	}
	if h.trees == nil {
		h.trees = map[string]*git.Tree{}
	}
	h.trees[commit] = tree
	return tree, nil
}

// WorkspaceAt loads the workspace as a commit has it. Its warnings are dropped: they are not about today's files.
func (h *History) WorkspaceAt(ctx context.Context, commit string) (*workspace.Workspace, error) {
	tree, err := h.Tree(ctx, commit)
	if err != nil {
		return nil, err
	}
	return workspace.Load(tree, nil)
}

func (h *History) close() {
	for _, tree := range h.trees {
		_ = tree.Close() // It was only read.
	}
}
