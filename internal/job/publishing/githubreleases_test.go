package publishing

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/job/project"
	"towline/internal/platform/github"
	"towline/internal/ship/publish"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
)

func uploaded(name, version string) publish.Package {
	return publish.Package{Name: name, Version: version, Dir: name, Status: publish.Published}
}

func TestWithoutATagEachUploadGetsARelease(t *testing.T) {
	server := fakegithub.New(t, fakegithub.Options{})
	repo := testrepo.New(t, testrepo.Workspace())
	p, err := project.Open(project.Setup{Dir: repo.Dir, Env: testrepo.Env(), Log: project.NoLog{}})
	if err != nil {
		t.Fatal(err)
	}
	releases := GitHubReleases{EventCommit: strings.Repeat("e", 40), Connect: func() (*github.Client, error) {
		return github.New(github.Options{APIURL: server.APIURL, Repository: fakegithub.Repository, Token: fakegithub.JobToken})
	}}
	err = releases.make(t.Context(), p, publish.GitTag{}, "", []publish.Package{
		{Name: "@jsr/a", Version: "1.0.0", Dir: "a", JSR: true, Status: publish.Published}, uploaded("a", "1.0.0"),
		{Name: "old", Version: "1.0.0", Dir: "old", Status: publish.Exists},
		{Name: "single", Version: "0.9.1", Dir: ".", DistTag: "release-0.9", Status: publish.Published},
		uploaded("b", "2.0.0-rc.1"),
	})
	head := repo.Git("rev-parse", "HEAD")
	if diff := cmp.Diff(map[string]string{"a@1.0.0": head, "v0.9.1": head, "b@2.0.0-rc.1": head}, server.Tags()); err != nil || diff != "" {
		t.Fatalf("%v\n%s", err, diff)
	}
	if err := releases.make(t.Context(), p, publish.GitTag{Name: "a@0.10.0"}, "", []publish.Package{uploaded("a", "0.10.0")}); err != nil {
		t.Fatal(err)
	}
	if server.LatestRelease() != "a@1.0.0" || !server.Releases()[2].Prerelease {
		t.Errorf("the latest is %s of %v", server.LatestRelease(), server.Releases())
	}
}
