package gitdiff_test

import (
	"cmp"
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
	"towline/internal/workspace/gitdiff"
)

func TestEventsAtDepthOne(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	s.Git("tag", "-am", "v1", "v1", s.feature)
	pull := func(name string) gitdiff.Event {
		// The payload's base is stale, as it often is.
		return gitdiff.Event{Name: name, BaseSHA: s.fork, HeadSHA: s.feature, BaseBranch: "main", PullRequest: 7}
	}
	push := func(ref, before, after string, forced bool) gitdiff.Event {
		return gitdiff.Event{Name: "push", Ref: ref, BaseSHA: before, HeadSHA: after, Forced: forced}
	}
	const onMain, onFeature = "refs/heads/main", "refs/heads/feature"
	for name, c := range map[string]struct {
		at         string
		event      gitdiff.Event
		base       string
		want, head string
	}{
		"test merge":           {at: s.testMerge, event: pull("pull_request"), want: "a c"},
		"review":               {at: s.testMerge, event: pull("pull_request_review"), want: "a c"},
		"head checked out":     {at: s.feature, event: pull("pull_request"), want: "a c"},
		"target":               {at: s.main, event: pull("pull_request_target"), want: "a c", head: s.feature},
		"target, named base":   {at: s.main, event: pull("pull_request_target"), base: s.firstOfFeature, want: "c", head: s.feature},
		"comment":              {at: s.main, event: gitdiff.Event{Name: "issue_comment", PullRequest: 7}, want: "a c", head: s.feature},
		"base branch gone":     {at: s.feature, event: gitdiff.Event{Name: "pull_request", BaseSHA: s.main, HeadSHA: s.feature, BaseBranch: "gone"}, want: "a c"},
		"already merged":       {at: s.feature, event: gitdiff.Event{Name: "pull_request", BaseSHA: s.main, HeadSHA: s.feature, BaseBranch: "feature"}, want: "a c"},
		"workflow run":         {at: s.main, event: gitdiff.Event{Name: "workflow_run", HeadSHA: s.feature}, want: "a c", head: s.feature},
		"workflow run of main": {at: s.main, event: gitdiff.Event{Name: "workflow_run", HeadSHA: s.main}, want: "?already in main"},
		"merge group":          {at: s.testMerge, event: gitdiff.Event{Name: "merge_group", BaseSHA: s.main, HeadSHA: s.testMerge}, want: "a c"},
		"push":                 {at: s.feature, event: push(onFeature, s.firstOfFeature, s.feature, false), want: "c"},
		"new branch":           {at: s.feature, event: push(onFeature, zeros, s.feature, false), want: "a c"},
		"zeros as the base":    {at: s.feature, event: push(onFeature, zeros, s.feature, false), base: zeros, want: "a c"},
		"first push":           {at: s.main, event: push(onMain, zeros, s.main, false), want: "?first push"},
		"forced":               {at: s.feature, event: push(onFeature, s.main, s.feature, true), want: "a b c"},
		"forced backwards":     {at: s.firstOfFeature, event: push(onFeature, s.feature, s.firstOfFeature, true), want: "c"},
		"forced, before gone":  {at: s.feature, event: push(onFeature, strings.Repeat("1", 40), s.feature, true), want: "?the remote does not have it"},
		"deleted":              {at: s.main, event: push(onFeature, s.feature, zeros, false), want: ""},
		"annotated tag":        {at: s.feature, event: push("refs/tags/v1", zeros, s.Git("rev-parse", "v1"), false), want: "?a tag"},
		"release":              {at: s.feature, event: gitdiff.Event{Name: "release", Ref: "refs/tags/v1"}, want: "?`base`"},
		"dispatch on a branch": {at: s.feature, event: gitdiff.Event{Name: "workflow_dispatch", Ref: onFeature}, want: "a c"},
		"schedule":             {at: s.main, event: gitdiff.Event{Name: "schedule", Ref: onMain}, want: "?a schedule event"},
		"schedule, named base": {at: s.main, event: gitdiff.Event{Name: "schedule", Ref: onMain}, base: "HEAD^", want: "b"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			repo := checkout(t, s.Repo, c.at)
			repo.Write(testrepo.Files{"left-by-a-step": ""})
			c.event.DefaultBranch = "main"
			found := expect(t, repo, gitdiff.Request{Event: &c.event, Base: c.base}, c.want)
			if found.Head != cmp.Or(c.head, c.at) || found.WorkTree || repo.Git("rev-parse", "HEAD") != c.at {
				t.Errorf("wrong head: %+v", found)
			}
			if repo.Git("rev-parse", "--is-shallow-repository") != "true" {
				t.Error("the whole history was fetched")
			}
		})
	}
}

func TestTestMergeFetchesOneCommit(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	repo := checkout(t, s.Repo, s.testMerge, "--filter=blob:none")
	found := expect(t, repo, gitdiff.Request{Event: &gitdiff.Event{Name: "pull_request", BaseSHA: s.fork, HeadSHA: s.feature}}, "a c")
	if kinds := repo.Git("cat-file", "--batch-all-objects", "--batch-check=%(objecttype)"); strings.Count(kinds, "commit") != 2 || found.Base != s.main {
		t.Errorf("base %s, objects:\n%s", found.Base, kinds)
	}
}

func TestAmendedPushCountsTheRewrittenCommit(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	s.Git("switch", "-q", "feature")
	s.Git("commit", "-q", "--amend", "-m", "Reworded")
	after := s.Git("rev-parse", "HEAD")
	event := &gitdiff.Event{Name: "push", Ref: "refs/heads/feature", BaseSHA: s.feature, HeadSHA: after, Forced: true}
	repo := checkout(t, s.Repo, after)
	expect(t, repo, gitdiff.Request{Event: event}, "c")
	repo.Commit("A step's commit", testrepo.Files{"generated": ""})
	expect(t, repo, gitdiff.Request{Event: event}, "c generated")
}
