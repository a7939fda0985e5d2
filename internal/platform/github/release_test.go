package github_test

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"towline/internal/platform/github"
	"towline/internal/testkit/fakegithub"
)

var scoped = github.Release{Tag: "@acme/ui@1.0.0+a#b", Body: "notes", Commit: strings.Repeat("a", 40), Latest: true}

func TestAReleaseIsMadeOnceAtItsCommit(t *testing.T) {
	for name, fault := range map[string]fakegithub.Fault{
		"no fault":            {Method: http.MethodPut},
		"tag's answer lost":   {Method: http.MethodPost, PathSuffix: "/refs", Applied: true},
		"release answer lost": {Method: http.MethodPost, PathSuffix: "/releases", Status: http.StatusBadGateway, Applied: true},
		"release not made":    {Method: http.MethodPost, PathSuffix: "/releases", Status: http.StatusBadGateway},
	} {
		server := fakegithub.New(t, fakegithub.Options{Enterprise: true})
		server.Inject(fault)
		client := connect(t, server, fakegithub.JobToken)
		for _, first := range []bool{true, false} {
			address, created, err := client.EnsureRelease(t.Context(), scoped)
			if all := server.Releases(); err != nil || created != first || len(all) != 1 || address != all[0].HTMLURL {
				t.Fatalf("%s: got %q, %v, %v and the releases %v", name, address, created, err, all)
			}
		}
		if latest, err := client.LatestReleaseTag(t.Context()); err != nil || latest != scoped.Tag || server.Tags()[latest] != scoped.Commit {
			t.Errorf("%s: the latest is %q (%v), and the tags are %v", name, latest, err, server.Tags())
		}
	}
}

func TestHundredsOfReleasesKeepWithinTheLimits(t *testing.T) {
	const count = 240
	server := fakegithub.New(t, fakegithub.Options{})
	server.Configure(fakegithub.Settings{LimitsContent: true})
	client := connect(t, server, fakegithub.JobToken)
	for i := range count {
		if _, _, err := client.EnsureRelease(t.Context(), github.Release{Tag: fmt.Sprint("v", i), Commit: scoped.Commit}); err != nil {
			t.Fatal(err)
		}
	}
	// One list of drafts, then a look, a tag and a release for each. A refused request would be one more.
	if got := len(server.Requests()); got != 1+3*count {
		t.Errorf("made %d requests, with the waits %v", got, client.waits)
	}
}

func TestADraftIsLeftAlone(t *testing.T) {
	server := fakegithub.New(t, fakegithub.Options{})
	server.AddRelease(fakegithub.Release{Tag: scoped.Tag, Draft: true})
	for i := range 300 {
		server.AddRelease(fakegithub.Release{Tag: fmt.Sprint("v", i), Draft: i == 0})
	}
	_, created, err := connect(t, server, fakegithub.JobToken).EnsureRelease(t.Context(), scoped)
	if err != nil || created || len(server.Releases()) != 301 {
		t.Errorf("got %v, %v and %d releases", created, err, len(server.Releases()))
	}
}

func TestARaceForAReleaseIsNoFault(t *testing.T) {
	server := fakegithub.New(t, fakegithub.Options{})
	server.AddRelease(fakegithub.Release{Tag: scoped.Tag})
	server.Inject(fakegithub.Fault{PathSuffix: scoped.Tag, Status: http.StatusNotFound})
	server.Inject(fakegithub.Fault{Method: http.MethodGet, PathSuffix: "/releases", Status: http.StatusNoContent})
	address, created, err := connect(t, server, fakegithub.JobToken).EnsureRelease(t.Context(), scoped)
	if err != nil || created || address == "" || server.Tags()[scoped.Tag] != fakegithub.DefaultBranch {
		t.Errorf("got %q, %v, %v and the tags %v", address, created, err, server.Tags())
	}
}

func TestLongNotesAreCut(t *testing.T) {
	server := fakegithub.New(t, fakegithub.Options{})
	release := github.Release{Tag: "v1.0.0-0", Body: strings.Repeat("é", 130000), Prerelease: true, Latest: true}
	if _, _, err := connect(t, server, fakegithub.JobToken).EnsureRelease(t.Context(), release); err != nil {
		t.Fatal(err)
	}
	if body := server.Releases()[0].Body; !strings.Contains(body, "é\n\n… The rest") {
		t.Errorf("the body ends with %q", body[len(body)-80:])
	}
}

func TestARefusedReleaseNamesThePermission(t *testing.T) {
	server := fakegithub.New(t, fakegithub.Options{})
	_, created, err := connect(t, server, fakegithub.ReadOnlyToken).EnsureRelease(t.Context(), scoped)
	if refusal, ok := errors.AsType[*github.Refusal](err); !ok || created || refusal.Permission != "contents: write" {
		t.Errorf("got %v, %v", created, err)
	}
}

func TestMissingReleasesAreFoundInFewRequests(t *testing.T) {
	server := fakegithub.New(t, fakegithub.Options{})
	var all []string
	for i := range 900 {
		all = append(all, fmt.Sprint("@acme/ui@1.0.", i))
		server.AddRelease(fakegithub.Release{Tag: all[i]})
	}
	server.AddRelease(fakegithub.Release{Tag: "draft", Draft: true})
	for name, c := range map[string]struct {
		tags, want []string
		requests   int
	}{
		"none":            {nil, nil, 0},
		"the newest":      {all[650:], nil, 3},
		"a draft":         {[]string{"draft"}, nil, 1},
		"old and missing": {[]string{"v2", all[0], "v1"}, []string{"v2", "v1"}, 4},
		"many, one new":   {append([]string{"v1"}, all...), []string{"v1"}, 10},
	} {
		before := len(server.Requests())
		got, err := connect(t, server, fakegithub.JobToken).MissingReleases(t.Context(), c.tags)
		if requests := len(server.Requests()) - before; err != nil || !slices.Equal(got, c.want) || requests != c.requests {
			t.Errorf("%s: got %v, %v in %d requests", name, got, err, requests)
		}
	}
}
