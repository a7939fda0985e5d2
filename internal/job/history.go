package job

import (
	"context"
	"errors"

	"towline/internal/platform/git"
	"towline/internal/platform/process"
	"towline/internal/workspace/gitdiff"
)

// history opens the repository and its commits only when a job asks for them.
type history struct {
	dir   string
	env   process.Env
	repo  *git.Repo
	trees map[string]*git.Tree
}

func (h *history) open(ctx context.Context) (*git.Repo, error) {
	if h.repo != nil {
		return h.repo, nil
	}
	repo, err := git.Open(ctx, h.dir, h.env)
	if err == nil {
		h.repo = repo
	}
	return repo, err
}

func (h *history) change(ctx context.Context, req gitdiff.Request) (gitdiff.Change, error) {
	repo, err := h.open(ctx)
	if errors.Is(err, git.ErrNoRepository) && req.Base == "" && req.Head == "" {
		return gitdiff.Change{WorkTree: true, Unknown: "the workspace is in no git repository, so there is nothing to compare with. Check it out with git."}, nil
	}
	if err != nil {
		return gitdiff.Change{}, err
	}
	return gitdiff.Find(ctx, repo, req)
}

// endsElsewhere reports whether a change ends at other files than those of the work tree.
func (h *history) endsElsewhere(ctx context.Context, req gitdiff.Request, found gitdiff.Change) (bool, error) {
	if found.WorkTree || found.Head == "" || req.Head != "" {
		return req.Head != "", nil
	}
	checkedOut, err := h.repo.Resolve(ctx, "HEAD")
	return checkedOut != found.Head, err
}

func (h *history) tree(ctx context.Context, commit string) (*git.Tree, error) {
	return h.openTree(ctx, commit, h.repo.FS)
}

func (h *history) headTree(ctx context.Context, commit string) (*git.Tree, error) {
	return h.openTree(ctx, commit, h.repo.HeadFS)
}

func (h *history) openTree(ctx context.Context, commit string, open func(context.Context, string) (*git.Tree, error)) (*git.Tree, error) {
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

func (h *history) close() {
	for _, tree := range h.trees {
		_ = tree.Close() // It was only read.
	}
}
