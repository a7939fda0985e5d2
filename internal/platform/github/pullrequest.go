package github

import (
	"context"
	"fmt"
	"net/http"

	rest "github.com/google/go-github/v60/github"
)

const (
	// BodyLimit is how many characters GitHub takes in a pull request's body. As many bytes always fit.
	BodyLimit = 65536

	pullPermission = "pull-requests: write"
)

// PullRequest is a pull request between two branches of the repository.
type PullRequest struct {
	Number                       int
	URL, Head, Base, Title, Body string
}

// FindPullRequest returns the open pull request from head into base, or nil. A fork's never counts.
func (c *Client) FindPullRequest(ctx context.Context, head, base string) (*PullRequest, error) {
	found, err := c.openPullRequest(ctx, head, base)
	if found == nil {
		return nil, explain(err, "list pull requests", pullPermission)
	}
	return new(pullRequestOf(found)), nil
}

func (c *Client) openPullRequest(ctx context.Context, head, base string) (*rest.PullRequest, error) {
	opts := &rest.PullRequestListOptions{State: "open", Head: c.owner + ":" + head, Base: base, ListOptions: rest.ListOptions{PerPage: pageSize}}
	for {
		page, resp, err := c.api.PullRequests.List(ctx, c.owner, c.name, opts)
		if err != nil {
			return nil, err
		}
		for _, pull := range page {
			// The filter names only the owner, and an organization can fork its own repository.
			if from := pull.GetHead(); from.GetRef() == head && from.GetRepo().GetID() == pull.GetBase().GetRepo().GetID() {
				return pull, nil
			}
		}
		if resp.NextPage <= opts.Page {
			return nil, nil //nolint:nilnil // Having no pull request is not an error.
		}
		opts.Page = resp.NextPage
	}
}

// SavePullRequest sets a pull request's title and body. Where Number is 0 it opens one, unless one is open.
func (c *Client) SavePullRequest(ctx context.Context, pull PullRequest) (PullRequest, error) {
	if pull.Number != 0 {
		saved, _, err := c.api.PullRequests.Edit(ctx, c.owner, c.name, pull.Number, &rest.PullRequest{Title: &pull.Title, Body: &pull.Body})
		return pullRequestOf(saved), explain(err, fmt.Sprintf("update pull request #%d", pull.Number), pullPermission)
	}
	var saved *rest.PullRequest
	err := c.retryWrite(ctx, func() (err error) {
		saved, _, err = c.api.PullRequests.Create(ctx, c.owner, c.name, &rest.NewPullRequest{Title: &pull.Title, Body: &pull.Body, Head: &pull.Head, Base: &pull.Base})
		return err
	})
	if isTaken(err) {
		if open, _ := c.openPullRequest(ctx, pull.Head, pull.Base); open.GetNumber() != 0 {
			pull.Number = open.GetNumber()
			return c.SavePullRequest(ctx, pull)
		}
	}
	action := "open a pull request from " + pull.Head
	if hasStatus(err, http.StatusForbidden) && says(err, "not permitted to create") {
		return PullRequest{}, refused(err, action, `Turn on "Allow GitHub Actions to create and approve pull requests" under Settings > Actions > General, `+
			"first for the organization if it is greyed out, and run the job again")
	}
	return pullRequestOf(saved), explain(err, action, pullPermission)
}

// ClosePullRequest closes a pull request, and deletes its branch if it may.
func (c *Client) ClosePullRequest(ctx context.Context, pull PullRequest) error {
	_, _, err := c.api.PullRequests.Edit(ctx, c.owner, c.name, pull.Number, &rest.PullRequest{State: new("closed")})
	if err == nil {
		_, _ = c.api.Git.DeleteRef(ctx, c.owner, c.name, "refs/heads/"+pull.Head) // A branch that stays is moved by the next commit.
	}
	return explain(err, fmt.Sprintf("close pull request #%d", pull.Number), pullPermission)
}

func pullRequestOf(pull *rest.PullRequest) PullRequest {
	return PullRequest{
		Number: pull.GetNumber(), URL: pull.GetHTMLURL(), Head: pull.GetHead().GetRef(), Base: pull.GetBase().GetRef(),
		Title: pull.GetTitle(), Body: pull.GetBody(),
	}
}
