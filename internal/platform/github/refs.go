package github

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	rest "github.com/google/go-github/v60/github"
)

// Tip is the commit that a branch points at.
type Tip struct {
	ID, Message string
	// Parent is the first, or "".
	Parent string
}

// BranchTip returns the zero Tip where there is no such branch.
func (c *Client) BranchTip(ctx context.Context, branch string) (Tip, error) {
	ref, _, err := c.api.Git.GetRef(ctx, c.owner, c.name, "refs/heads/"+branch)
	if hasStatus(err, http.StatusNotFound) {
		return Tip{}, nil
	}
	var commit *rest.Commit
	if err == nil {
		commit, _, err = c.api.Git.GetCommit(ctx, c.owner, c.name, ref.GetObject().GetSHA())
	}
	if err != nil {
		return Tip{}, explain(err, "read the branch "+branch, contentsPermission)
	}
	tip := Tip{ID: commit.GetSHA(), Message: commit.GetMessage()}
	if len(commit.Parents) > 0 {
		tip.Parent = commit.Parents[0].GetSHA()
	}
	return tip, nil
}

// EnsureTag makes a tag. One that exists is never moved.
func (c *Client) EnsureTag(ctx context.Context, name, commit string) error {
	err := c.retryWrite(ctx, func() error {
		_, _, err := c.api.Git.CreateRef(ctx, c.owner, c.name, reference("refs/tags/"+name, commit))
		return err
	})
	if err == nil || isTaken(err) {
		return nil
	}
	// A rule may refuse the request before GitHub sees that there is nothing to do.
	if isRuleViolation(err) || hasStatus(err, http.StatusForbidden) {
		if _, _, err := c.api.Git.GetRef(ctx, c.owner, c.name, "refs/tags/"+name); err == nil {
			return nil
		}
	}
	action := "create the tag " + name
	workflows := fmt.Sprintf("Push the tag yourself, at %.12s, or give github-token a token that may write workflows", commit)
	switch {
	case says(err, "refusing to allow"):
		return workflowsRefusal{refused(err, action, workflows)}
	case isRuleViolation(err):
		return refused(err, action, "Under Settings > Rules, take the tag out of the ruleset or tag protection, or give github-token a token that may bypass it")
	}
	err = explain(err, action, contentsPermission)
	if _, ok := errors.AsType[*Refusal](err); ok {
		// GitHub gives the same answer for both.
		return workflowsRefusal{fmt.Errorf("%w. If the job has that, .github/workflows changed after the commit, and the tag needs the workflows permission. %s", err, workflows)}
	}
	return err
}

type workflowsRefusal struct{ error }

func (e workflowsRefusal) Unwrap() error { return e.error }

// MayBeForWorkflows reports whether EnsureTag may have failed only because no branch has the commit's workflows.
func MayBeForWorkflows(err error) bool {
	return errors.As(err, &workflowsRefusal{})
}

// forceBranch moves a branch in one step: GitHub closes a pull request whose branch rests on its base.
func (c *Client) forceBranch(ctx context.Context, branch, commit string) error {
	ref := reference("refs/heads/"+branch, commit)
	err := c.retryWrite(ctx, func() error {
		_, _, err := c.api.Git.UpdateRef(ctx, c.owner, c.name, ref, true)
		if hasStatus(err, http.StatusNotFound) || says(err, "does not exist") {
			if _, _, err = c.api.Git.CreateRef(ctx, c.owner, c.name, ref); isTaken(err) {
				_, _, err = c.api.Git.UpdateRef(ctx, c.owner, c.name, ref, true)
			}
		}
		return err
	})
	action := "push the branch " + branch
	switch {
	case says(err, "queue"):
		return refused(err, action, "Its pull request is in the merge queue. The run for that merge proposes what is left")
	case isRuleViolation(err):
		return refused(err, action, "Under Settings > Rules or Settings > Branches, take the branch out of the ruleset or branch protection, so that it can be created and force-pushed")
	// The token has just made the commit, so it may write contents.
	case says(err, "refusing to allow") || hasStatus(err, http.StatusForbidden) && barrierRemedy(err) == "":
		return refused(err, action, "A change to .github/workflows needs the workflows permission. Delete the branch and run the job again, or give github-token a token that may write workflows")
	case says(err, "reference update failed"):
		return refused(err, action, `Check that no ruleset covers the branch, and that no other branch is named like a folder of it, such as "towline"`)
	}
	return explain(err, action, contentsPermission)
}

func reference(name, commit string) *rest.Reference {
	return &rest.Reference{Ref: &name, Object: &rest.GitObject{SHA: &commit}}
}

func isRuleViolation(err error) bool {
	return barrierRemedy(err) == "" && says(err, "rule violation", "protected", "being restricted", "cannot force-push")
}
