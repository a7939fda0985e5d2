package github

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"unicode/utf8"

	rest "github.com/google/go-github/v60/github"

	"towline/internal/platform/git"
)

// GitHub allows 80 requests a minute that create content, so text goes inside trees.
// A request for a large tree times out, so one takes only so much.
const (
	inlineLimit = 512 << 10
	treeBytes   = 2 << 20
	treeEntries = 100
)

// Commit is a commit to make.
type Commit struct {
	Branch, Parent, Message string
	// Files differ from the parent's. Their paths start at the top of the repository.
	Files []git.Blob
}

// PushCommit makes a commit, and points the branch at it whatever that held before.
func (c *Client) PushCommit(ctx context.Context, commit Commit) error {
	id, err := c.writeCommit(ctx, commit)
	if err != nil {
		return explain(err, "make a commit for the branch "+commit.Branch, contentsPermission)
	}
	return c.forceBranch(ctx, commit.Branch, id)
}

// writeCommit may repeat any request: an object that no ref reaches does no harm.
func (c *Client) writeCommit(ctx context.Context, commit Commit) (string, error) {
	parent, _, err := c.api.Git.GetCommit(ctx, c.owner, c.name, commit.Parent)
	if err != nil {
		return "", err
	}
	tree, err := c.writeTree(ctx, parent.GetTree().GetSHA(), commit.Files)
	if err != nil {
		return "", err
	}
	var made *rest.Commit
	err = c.retryWrite(ctx, func() (err error) {
		// GitHub signs a bot's commit only if it names no author and no committer.
		made, _, err = c.api.Git.CreateCommit(ctx, c.owner, c.name, &rest.Commit{
			Message: &commit.Message, Tree: &rest.Tree{SHA: &tree}, Parents: []*rest.Commit{{SHA: &commit.Parent}},
		}, nil)
		return err
	})
	return made.GetSHA(), err
}

// writeTree lays the files over a tree, in as many steps as they need.
func (c *Client) writeTree(ctx context.Context, tree string, files []git.Blob) (string, error) {
	var entries []*rest.TreeEntry
	size := 0
	for i, file := range files {
		entry, err := c.treeEntry(ctx, file)
		if err != nil {
			return "", err
		}
		entries, size = append(entries, entry), size+len(entry.GetContent())
		if len(entries) < treeEntries && size < treeBytes && i < len(files)-1 {
			continue
		}
		var made *rest.Tree
		err = c.retryWrite(ctx, func() (err error) {
			made, _, err = c.api.Git.CreateTree(ctx, c.owner, c.name, tree, entries)
			return err
		})
		if err != nil {
			return "", err
		}
		tree, entries, size = made.GetSHA(), nil, 0
	}
	return tree, nil
}

// treeEntry has neither content nor an id for a file to remove. GitHub wants a mode even then.
func (c *Client) treeEntry(ctx context.Context, file git.Blob) (*rest.TreeEntry, error) {
	entry := &rest.TreeEntry{Path: &file.Path, Mode: new(cmp.Or(file.Mode, "100644")), Type: new("blob")}
	if file.Data == nil {
		return entry, nil
	}
	if len(file.Data) > 0 && len(file.Data) <= inlineLimit && utf8.Valid(file.Data) && bytes.IndexByte(file.Data, 0) < 0 {
		entry.Content = new(string(file.Data))
		return entry, nil
	}
	blob := &rest.Blob{Content: new(base64.StdEncoding.EncodeToString(file.Data)), Encoding: new("base64")}
	return entry, c.retryWrite(ctx, func() error {
		made, _, err := c.api.Git.CreateBlob(ctx, c.owner, c.name, blob)
		entry.SHA = new(made.GetSHA())
		return err
	})
}
