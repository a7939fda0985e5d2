package github_test

import (
	"fmt"
	"testing"

	"towline/internal/platform/github"
	"towline/internal/testkit/fakegithub"
)

func TestOriginsAreLookedUpInBatches(t *testing.T) {
	server := fakegithub.New(t, fakegithub.Options{Enterprise: true})
	client, err := github.New(github.Options{APIURL: server.APIURL, Repository: fakegithub.Repository, Token: fakegithub.ReadOnlyToken})
	if err != nil {
		t.Fatal(err)
	}
	var commits []string
	for i := range 120 {
		commit := fmt.Sprintf("%040d", i)
		commits = append(commits, commit, commit)
		pull := fakegithub.ContributedPull{Number: i + 1, Author: fmt.Sprint("user", i)}
		server.AddContribution(fakegithub.Contribution{Commit: commit, PullRequests: []fakegithub.ContributedPull{pull}})
	}
	origins, err := client.CommitOrigins(t.Context(), commits)
	if err != nil || len(origins) != 120 || len(server.Requests()) != 3 {
		t.Fatalf("%d origins in %d requests: %v", len(origins), len(server.Requests()), err)
	}
	for commit, origin := range origins {
		if i := origin.PullRequest - 1; commit != fmt.Sprintf("%040d", i) || origin.Author != fmt.Sprint("user", i) {
			t.Errorf("%s has the origin %+v", commit, origin)
		}
	}

	pulls, err := client.PullRequestOrigins(t.Context(), []int{1, 999})
	if err != nil || len(pulls) != 1 || pulls[1].Author != "user0" {
		t.Errorf("beside a missing pull request: %+v, %v", pulls, err)
	}
}
