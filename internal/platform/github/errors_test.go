package github_test

import (
	"net/http"
	"strings"
	"testing"

	"towline/internal/platform/github"
	"towline/internal/testkit/fakegithub"
)

func TestABarrierIsNotBlamedOnPermissions(t *testing.T) {
	for message, remedy := range map[string]string{
		"The `acme` organization has an IP allow list enabled": "Use a runner",
		"Resource protected by organization SAML enforcement.": "single sign-on",
		"Repository was archived so is read-only.":             "Unarchive",
	} {
		server := fakegithub.New(t, fakegithub.Options{})
		server.Inject(fakegithub.Fault{Method: http.MethodPost, Times: 9, Status: http.StatusForbidden, Message: message})
		client := connect(t, server, fakegithub.JobToken)
		for _, err := range []error{client.try("key", "text"), client.EnsureTag(t.Context(), "v1", scoped.Commit)} {
			if err == nil || !strings.Contains(err.Error(), remedy) || strings.Contains(err.Error(), "permission") {
				t.Errorf("%s: got %v", message, err)
			}
		}
	}
}

func TestARenamedRepositoryIsFollowed(t *testing.T) {
	server := fakegithub.New(t, fakegithub.Options{Enterprise: true})
	client, err := github.New(github.Options{APIURL: server.APIURL, Repository: fakegithub.FormerRepository, Token: fakegithub.JobToken})
	if err != nil {
		t.Fatal(err)
	}
	for _, first := range []bool{true, false} {
		if _, created, err := client.EnsureRelease(t.Context(), scoped); err != nil || created != first || server.Tags()[scoped.Tag] != scoped.Commit {
			t.Fatalf("got %v, %v and the tags %v", created, err, server.Tags())
		}
	}
}
