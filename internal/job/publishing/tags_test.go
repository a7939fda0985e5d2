package publishing_test

import (
	"testing"

	"towline/internal/job/publishing"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

func TestATagWithAComponentNamesItsMember(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, testrepo.Workspace("form-a", "form-b").With(testrepo.Files{
		"release-please-config.json": `{"packages": {"packages/form-a": {}, "packages/form-b": {"component": "engine"}}}`,
	}))
	_, got := publish(t, testtools.SharedVerdaccio(t), repo, publishing.PublishOptions{GitTag: "engine-v1.0.0"})
	if got != "form-b:published" {
		t.Errorf("got %s", got)
	}
}
