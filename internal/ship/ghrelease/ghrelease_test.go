package ghrelease

import (
	"errors"
	"net/http"
	"strings"
	"testing"

	"towline/internal/platform/github"
	"towline/internal/platform/warning"
	"towline/internal/ship/publish"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
)

func announceTwo(t *testing.T, server *fakegithub.Server) error {
	t.Helper()
	client, err := github.New(github.Options{APIURL: server.APIURL, Repository: fakegithub.Repository, Token: fakegithub.JobToken})
	if err != nil {
		t.Fatal(err)
	}
	files := testrepo.Files{"a/CHANGELOG.md": "## 1.0.0\n\n- Support @media", "b/x": ""}
	releases := ForMembers([]publish.Package{uploaded("a", "1.0.0"), uploaded("b", "1.0.0")}, strings.Repeat("a", 40), nil)
	return New(client, files.FS(), func(string) {}, warning.NewList(func(text string) { t.Error(text) })).Make(t.Context(), releases)
}

func TestNotesMentionNobody(t *testing.T) {
	server := fakegithub.New(t, fakegithub.Options{})
	if err := announceTwo(t, server); err != nil || server.Releases()[0].Body != "- Support `@media`" {
		t.Errorf("got %v and %v", err, server.Releases())
	}
}

func TestALongRateLimitEndsTheRequests(t *testing.T) {
	server := fakegithub.New(t, fakegithub.Options{})
	server.Inject(fakegithub.Fault{Method: http.MethodPost, Status: http.StatusForbidden, Header: map[string]string{"Retry-After": "3000"}})
	if err := announceTwo(t, server); !errors.Is(err, github.ErrRateLimit) || !strings.Contains(err.Error(), "1 more") || len(server.Tags()) > 0 {
		t.Errorf("got %v and the tags %v", err, server.Tags())
	}
}
