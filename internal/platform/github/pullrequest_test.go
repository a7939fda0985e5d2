package github_test

import (
	"strings"
	"testing"

	"towline/internal/platform/github"
	"towline/internal/testkit/fakegithub"
)

func TestOnlyTheRepositorysOwnPullRequestIsFound(t *testing.T) {
	server := hosted(t)
	client := connect(t, server, fakegithub.JobToken)
	client.must(client.PushCommit(t.Context(), onMain(server, "Release")))
	server.AddPullRequest(fakegithub.PullRequest{Head: proposal, Base: "other"})
	addForks := func() {
		for _, fork := range []string{"stranger/shop", "acme/shop-fork"} {
			server.AddPullRequest(fakegithub.PullRequest{Head: proposal, Base: "main", Fork: fork})
		}
	}
	addForks()
	if found, err := client.FindPullRequest(t.Context(), proposal, "main"); found != nil || err != nil {
		t.Fatalf("got %v, %v", found, err)
	}
	saved, err := client.SavePullRequest(t.Context(), github.PullRequest{Head: proposal, Base: "main", Title: "Release", Body: strings.Repeat("x", github.BodyLimit)})
	client.must(err)
	addForks()
	if found, err := client.FindPullRequest(t.Context(), proposal, "main"); found == nil || *found != saved || !strings.HasSuffix(saved.URL, "/pull/4") {
		t.Errorf("got another pull request than %s: %v", saved.URL, err)
	}
}

func TestClosingDeletesTheBranchWhereItMay(t *testing.T) {
	for _, restricted := range []string{"", "refs/heads/"} {
		server := hosted(t)
		client := connect(t, server, fakegithub.JobToken)
		client.must(client.PushCommit(t.Context(), onMain(server, "Release")))
		pull, err := client.SavePullRequest(t.Context(), github.PullRequest{Head: proposal, Base: "main", Title: "Release"})
		client.must(err)
		server.Configure(fakegithub.Settings{Restricted: restricted})
		client.must(client.ClosePullRequest(t.Context(), pull))
		client.must(client.ClosePullRequest(t.Context(), pull))
		tip, err := client.BranchTip(t.Context(), proposal)
		if state := server.PullRequests()[0].State; err != nil || state != fakegithub.Closed || (tip.ID == "") != (restricted == "") {
			t.Errorf("with %q restricted, it is %s and the tip is %v: %v", restricted, state, tip, err)
		}
	}
}

func TestARefusedPullRequestNamesTheRemedy(t *testing.T) {
	server := hosted(t)
	client := connect(t, server, fakegithub.JobToken)
	client.must(client.PushCommit(t.Context(), onMain(server, "Release")))
	pull := github.PullRequest{Head: proposal, Base: "main", Title: "Release"}
	_, err := connect(t, server, fakegithub.ReadOnlyToken).SavePullRequest(t.Context(), pull)
	wantError(t, err, `"pull-requests: write"`)
	server.Configure(fakegithub.Settings{NoActionPullRequests: true})
	_, err = client.SavePullRequest(t.Context(), pull)
	wantError(t, err, `"Allow GitHub Actions to create and approve pull requests"`)
	_, err = connect(t, server, fakegithub.AppToken).SavePullRequest(t.Context(), pull)
	client.must(err)
}
