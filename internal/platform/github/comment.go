package github

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"strings"

	rest "github.com/google/go-github/v60/github"
)

const (
	// CommentLimit is how many bytes of text always fit in a comment.
	// GitHub takes 65,536 characters, and the marker needs some.
	CommentLimit = 65536 - 64
	pageSize     = 100
)

// UpsertComment makes text the pull request's one comment for key, and returns its URL.
// A comment counts as ours only if it ends with the key's marker and the token's account wrote it.
func (c *Client) UpsertComment(ctx context.Context, pullRequest int, key, text string) (string, error) {
	// Hashing keeps a key such as "a-->b" from ending the HTML comment.
	marker := fmt.Sprintf("<!-- towline:%.12x -->", sha256.Sum256([]byte(key)))
	body := strings.TrimSpace(text) + "\n\n" + marker

	var comment *rest.IssueComment
	viewer, err := c.viewer(ctx)
	if err == nil {
		err = c.retryWrite(ctx, func() error {
			own, err := c.ownComments(ctx, pullRequest, viewer, marker)
			if err == nil {
				comment, err = c.keepOneComment(ctx, pullRequest, own, body)
			}
			return err
		})
	}
	return comment.GetHTMLURL(), explain(err, fmt.Sprintf("comment on pull request #%d", pullRequest), pullPermission)
}

func (c *Client) ownComments(ctx context.Context, pullRequest int, viewer, marker string) ([]*rest.IssueComment, error) {
	var own []*rest.IssueComment
	opts := &rest.IssueListCommentsOptions{ListOptions: rest.ListOptions{PerPage: pageSize}}
	for {
		page, resp, err := c.api.Issues.ListComments(ctx, c.owner, c.name, pullRequest, opts)
		if err != nil {
			return nil, err
		}
		for _, comment := range page {
			// Only the end counts: a log quoted in another of our comments could hold this marker.
			if isViewer(comment.GetUser(), viewer) && strings.HasSuffix(strings.TrimSpace(comment.GetBody()), marker) {
				own = append(own, comment)
			}
		}
		if resp.NextPage <= opts.Page {
			return own, nil
		}
		opts.Page = resp.NextPage
	}
}

// keepOneComment gives the oldest of own the body, or creates a comment.
// Two runs that raced may each have created one; the later would go stale, so it is deleted.
func (c *Client) keepOneComment(ctx context.Context, pullRequest int, own []*rest.IssueComment, body string) (*rest.IssueComment, error) {
	if len(own) == 0 {
		created, _, err := c.api.Issues.CreateComment(ctx, c.owner, c.name, pullRequest, &rest.IssueComment{Body: &body})
		return created, err
	}
	kept, extra := own[0], own[1:]
	if kept.GetBody() != body {
		_, _, err := c.api.Issues.EditComment(ctx, c.owner, c.name, kept.GetID(), &rest.IssueComment{Body: &body})
		if hasStatus(err, http.StatusNotFound) {
			return c.keepOneComment(ctx, pullRequest, extra, body)
		}
		if err != nil {
			return nil, err
		}
	}
	for _, comment := range extra {
		if _, err := c.api.Issues.DeleteComment(ctx, c.owner, c.name, comment.GetID()); err != nil && !hasStatus(err, http.StatusNotFound) {
			return nil, err
		}
	}
	return kept, nil
}
