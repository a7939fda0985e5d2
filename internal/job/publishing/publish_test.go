package publishing_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/job/project"
	"towline/internal/job/publishing"
	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// publish returns the result, and each package as "name:status".
func publish(t *testing.T, registry *testtools.Registry, repo *testrepo.Repo, opts publishing.PublishOptions) (publishing.PublishResult, string) {
	t.Helper()
	opts.Upload.Install = project.InstallNever
	result, err := publishing.Publish(t.Context(), project.Setup{Dir: repo.Dir, Env: registry.Use(testtools.Env(t, pkgmanager.NPM)), Log: project.NoLog{}}, opts)
	if err != nil {
		t.Fatal(err)
	}
	var words []string
	for _, p := range result.Packages {
		words = append(words, p.Name+":"+string(p.Status))
	}
	return result, strings.Join(words, " ")
}

func TestPreflightReportsAllFaultsAndUploadsNothing(t *testing.T) {
	t.Parallel()
	registry := testtools.SharedVerdaccio(t)
	registry.Publish(t, testrepo.Files{"package.json": testrepo.Manifest("pre-secret", "1.0.0")}) // A stranger's package of that name.
	repo := testrepo.New(t, testrepo.Workspace("pre-fine", "pre-a -> pre-secret pre-later").With(testrepo.Files{
		"packages/pre-b/package.json":  testrepo.Manifest("pre-b", "1.0.0", `"main": "dist/index.js"`, `"dependencies": {"x": "link:../../x"}`),
		"packages/later/package.json":  testrepo.Manifest("pre-later", "2.0.0"),
		"packages/secret/package.json": testrepo.Manifest("pre-secret", "1.0.0", `"private": true`),
	}))
	result, got := publish(t, registry, repo, publishing.PublishOptions{GitTag: "v1.0.0"})
	if got != "pre-b:skipped pre-fine:skipped pre-a:skipped" && got != "pre-a:skipped pre-b:skipped pre-fine:skipped" || !result.Failed() {
		t.Errorf("got %s", got)
	}
	var all string
	for _, fault := range result.Faults {
		all += fault.Message + "\n"
	}
	for _, want := range []string{"packages/secret is private", "pre-later@2.0.0 at run time, which is neither on", "dist/index.js", "link:../../x"} {
		if len(result.Faults) != 4 || !strings.Contains(all, want) {
			t.Errorf("want four faults, one with %q; got:\n%s", want, all)
		}
	}
	if len(registry.Packument(t, "pre-fine").Versions) > 0 {
		t.Error("a sound package was uploaded beside the faulty ones")
	}
}

func TestVersionFromTagStampsPackagesAndLinks(t *testing.T) {
	t.Parallel()
	registry := testtools.SharedVerdaccio(t)
	repo := testrepo.New(t, testrepo.Workspace("stamp-z").With(testrepo.Files{
		"packages/a/package.json": `{"name": "stamp-a", "peerDependencies": {"stamp-z": "^1.0.0"}}`,
	}))
	opts := publishing.PublishOptions{GitTag: "v3.0.0-rc.1", VersionFromTag: true, Upload: publishing.UploadOptions{DryRun: true}}
	if _, got := publish(t, registry, repo, opts); got != "stamp-z:planned stamp-a:planned" || len(registry.Packument(t, "stamp-z").Versions) > 0 {
		t.Errorf("dry run: got %s", got)
	}
	opts.Upload.DryRun = false
	for _, want := range []string{"stamp-z:published stamp-a:published", "stamp-z:exists stamp-a:exists"} {
		if _, got := publish(t, registry, repo, opts); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	published := registry.Packument(t, "stamp-a")
	if diff := cmp.Diff(map[string]string{"stamp-z": "^3.0.0-rc.1"}, published.Versions["3.0.0-rc.1"].PeerDependencies); diff != "" || published.DistTags["rc"] != "3.0.0-rc.1" {
		t.Errorf("dist-tags %v; peers: %s", published.DistTags, diff)
	}
	if status := repo.Git("status", "--porcelain"); status != "" {
		t.Errorf("the work tree changed:\n%s", status)
	}
}
