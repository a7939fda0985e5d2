package github

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"
)

// originsPerQuery keeps a query at the lowest cost in points, and well inside GitHub's 10 seconds.
const originsPerQuery = 50

const (
	commitFields      = "... on Commit { commitUrl author { user { login url } } associatedPullRequests(first: 50) { nodes { number url mergedAt author { login url } } } }"
	pullRequestFields = "number url author { login url } mergeCommit { commitUrl abbreviatedOid }"
)

// Origin is a change's commit, pull request and author. Any of them may be empty.
type Origin struct {
	Commit, CommitURL string
	PullRequest       int
	PullRequestURL    string
	Author, AuthorURL string
}

type actorNode struct{ Login, URL string }

type pullRequestNode struct {
	Number      int
	URL         string
	MergedAt    *time.Time
	Author      *actorNode
	MergeCommit struct{ CommitURL, AbbreviatedOID string }
}

type commitNode struct {
	CommitURL              string
	Author                 struct{ User *actorNode }
	AssociatedPullRequests struct{ Nodes []pullRequestNode }
}

// CommitOrigins returns the origin of each commit that the repository has. Its pull request
// is the first that was merged, and that pull request's author wins over the commit's.
func (c *Client) CommitOrigins(ctx context.Context, commits []string) (map[string]Origin, error) {
	nodes, err := lookUp[commitNode](ctx, c, commits, func(commit string) string {
		quoted, _ := json.Marshal(commit) // A string always has a JSON form, which GraphQL reads too.
		return fmt.Sprintf("object(expression: %s) { %s }", quoted, commitFields)
	})
	origins := map[string]Origin{}
	for commit, node := range nodes {
		var pull pullRequestNode
		if pulls := node.AssociatedPullRequests.Nodes; len(pulls) > 0 {
			pull = slices.MinFunc(pulls, compareMergeTimes)
		}
		author := cmp.Or(pull.Author, node.Author.User, &actorNode{})
		origins[commit] = Origin{
			Commit: commit, CommitURL: node.CommitURL,
			PullRequest: pull.Number, PullRequestURL: pull.URL,
			Author: author.Login, AuthorURL: author.URL,
		}
	}
	return origins, err
}

// compareMergeTimes sorts pull requests by when they were merged, and those that were not last.
func compareMergeTimes(a, b pullRequestNode) int {
	switch {
	case a.MergedAt != nil && b.MergedAt != nil:
		return a.MergedAt.Compare(*b.MergedAt)
	case a.MergedAt != nil:
		return -1
	case b.MergedAt != nil:
		return 1
	}
	return 0
}

// PullRequestOrigins returns the origin of each pull request that the repository has.
func (c *Client) PullRequestOrigins(ctx context.Context, numbers []int) (map[int]Origin, error) {
	nodes, err := lookUp[pullRequestNode](ctx, c, numbers, func(number int) string {
		return fmt.Sprintf("pullRequest(number: %d) { %s }", number, pullRequestFields)
	})
	origins := map[int]Origin{}
	for number, pull := range nodes {
		author := cmp.Or(pull.Author, &actorNode{})
		origins[number] = Origin{
			Commit: pull.MergeCommit.AbbreviatedOID, CommitURL: pull.MergeCommit.CommitURL,
			PullRequest: number, PullRequestURL: pull.URL,
			Author: author.Login, AuthorURL: author.URL,
		}
	}
	return origins, err
}

// lookUp asks for one field of the repository for each distinct key, and returns the nodes that exist.
// It sends one batch at a time, since GitHub limits concurrent queries.
func lookUp[Node any, Key cmp.Ordered](ctx context.Context, c *Client, keys []Key, field func(Key) string) (map[Key]Node, error) {
	const action = "look up the authors of the changes"
	nodes := map[Key]Node{}
	distinct := slices.Compact(slices.Sorted(slices.Values(keys)))
	for batch := range slices.Chunk(distinct, originsPerQuery) {
		var fields strings.Builder
		for i, key := range batch {
			fmt.Fprintf(&fields, "n%d: %s\n", i, field(key))
		}
		query := fmt.Sprintf("query { repo: repository(owner: %q, name: %q) {\n%s} }", c.owner, c.name, fields.String())
		req, err := c.api.NewRequest(http.MethodPost, c.graphQLURL, map[string]string{"query": query})
		if err != nil {
			return nil, err
		}
		var answer struct {
			Data   struct{ Repo map[string]*Node }
			Errors []struct{ Type, Message string }
		}
		if _, err := c.api.Do(ctx, req, &answer); err != nil {
			return nil, explain(err, action, "pull-requests: read")
		}
		// GraphQL gives its errors with status 200. A missing pull request spoils nothing else.
		for _, problem := range answer.Errors {
			if problem.Type != "NOT_FOUND" || answer.Data.Repo == nil {
				return nil, fmt.Errorf("cannot %s: GitHub answered %q", action, problem.Message)
			}
		}
		for i, key := range batch {
			if node := answer.Data.Repo[fmt.Sprintf("n%d", i)]; node != nil {
				nodes[key] = *node
			}
		}
	}
	return nodes, nil
}
