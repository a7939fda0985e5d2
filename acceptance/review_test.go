package acceptance_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// reviewedWorkspace publishes lib@1.0.0. It returns a workspace, and a change in which lib loses an entry point
// with a minor bump, and comes to need the member fresh, which was never published.
func reviewedWorkspace(t *testing.T, registry *testtools.Registry, scope string) (files, change testrepo.Files) {
	t.Helper()
	registry.Publish(t, testrepo.Files{
		"package.json": testrepo.Manifest(scope+"/lib", "1.0.0", `"exports": {".": "./built.js", "./old": "./old.js"}`),
		"built.js":     "", "old.js": "",
	})
	files = testtools.Declare(pkgmanager.Bun, "packages/*").With(testrepo.Files{
		".changeset/config.json":      "{}\n",
		"packages/lib/package.json":   testrepo.Manifest(scope+"/lib", "1.0.0"),
		"packages/fresh/package.json": testrepo.Manifest(scope+"/fresh", "0.1.0"),
	})
	files[".gitignore"] += "built.js\n"
	change = testrepo.Files{
		".changeset/drop.md": fmt.Sprintf("---\n%q: minor\n---\n\nDrop the old way\n", scope+"/lib"),
		"packages/lib/package.json": testrepo.Manifest(scope+"/lib", "1.0.0", `"exports": "./built.js"`, `"files": ["built.js", "prod.env"]`,
			`"scripts": {"build": "echo > built.js && echo build >> $RAN"}`, fmt.Sprintf(`"dependencies": {"%s/fresh": "workspace:^"}`, scope)),
		"packages/lib/prod.env":   "KEY=1\n",
		"packages/fresh/index.js": "",
	}
	return files, change
}

func TestShardsReviewTheirPackages(t *testing.T) {
	t.Parallel()
	registry, scope := testtools.SharedVerdaccio(t), publishScope()
	files, change := reviewedWorkspace(t, registry, scope)
	j := newActionJob(t, fakegithub.Options{}, files, change, nil)
	j.env = append(j.runnerEnv(withoutCredentials(t, registry, pkgmanager.Bun)), "GITHUB_REF=refs/pull/7/merge", "INPUT_INSTALL=false")

	j.event("pull_request_target", "someone/fork")
	j.run(0, "INPUT_REVIEW-PACKAGES=true", "INPUT_COMMENT=false")
	actionWantNot(t, "a fork's run", j.temp.Read("summary")+j.temp.Read("ran"), "would ship", "build\n")

	j.event("pull_request", "someone/fork")
	var ran []string
	for _, shard := range []string{"1", "2"} {
		j.run(0, "INPUT_REVIEW-PACKAGES=true", "INPUT_COMMENT=false", "INPUT_SHARD="+shard+"/2")
		ran = append(ran, j.ran()...)
		var result any
		j.result(&result)
		data, _ := json.Marshal(result)
		j.temp.Write(testrepo.Files{"results/" + shard + ".json": string(data)})
	}
	if len(ran) != 1 {
		t.Errorf("ran %v, want one build", ran)
	}
	j.run(0, "INPUT_COMMAND=report", "INPUT_INSTALL=", "INPUT_RESULTS="+j.temp.Path("results"))
	comment := j.comment()
	actionWant(t, "the comment", comment, "What 2 packages would ship", "never published", "Removed: `old.js`", "prod.env would be packed",
		"is gone. 1.1.0 is no breaking release after 1.0.0", "<summary>Changelog</summary>", "Drop the old way")

	_, link, _ := strings.Cut(regexp.MustCompile(`\[add a change file\]\([^)]*`).FindString(comment), "(")
	address, err := url.Parse(link)
	if err != nil || address.Path != "/someone/fork/new/topic" || !strings.HasPrefix(address.Query().Get("filename"), ".changeset/") {
		t.Fatalf("the link is %q in:\n%s", link, comment)
	}
	j.checkout.Write(testrepo.Files{address.Query().Get("filename"): address.Query().Get("value")})
	planned := testtools.Run(t, j.env, j.checkout.Dir, testtools.Binary(t, "towline"), "version", "--dry-run")
	actionWant(t, "the plan with the link's file", planned, "0.1.0 → 0.1.1")
}

func TestPackReviewFailsOnlyForAFault(t *testing.T) {
	t.Parallel()
	registry, scope := testtools.SharedVerdaccio(t), publishScope()
	files, change := reviewedWorkspace(t, registry, scope)
	repo := testrepo.New(t, files.With(change))
	pack := func(registry *testtools.Registry, status int) string {
		t.Helper()
		result := testtools.Try(t, withoutCredentials(t, registry, pkgmanager.Bun), repo.Dir, testtools.Binary(t, "towline"), "pack", "--review", "-w", "packages/lib")
		if result.Code != status {
			t.Fatalf("exit status %d, want %d\n%s%s", result.Code, status, result.Stdout, result.Stderr)
		}
		return result.Stdout
	}
	repo.Write(testrepo.Files{".changeset/drop.md": strings.Replace(change[".changeset/drop.md"], "minor", "major", 1)})
	unbuilt := pack(registry, 1)
	actionWant(t, "the review", unbuilt, "lib@2.0.0, compared with 1.0.0", "which the tarball lacks", "1 package fault")
	actionWantNot(t, "the review", unbuilt, "no breaking release")

	broken := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadRequest) }))
	defer broken.Close()
	repo.Write(testrepo.Files{"packages/lib/built.js": ""})
	actionWant(t, "the review", pack(&testtools.Registry{URL: broken.URL + "/"}, 0), "not compared", "note: ", "prod.env would be packed")
}

func TestTheReleasePullRequestReviewsItsPackages(t *testing.T) {
	t.Parallel()
	registry, scope := testtools.SharedVerdaccio(t), publishScope()
	files, change := reviewedWorkspace(t, registry, scope)
	server := fakegithub.New(t, fakegithub.Options{Source: testrepo.New(t, files.With(change))})
	j := pushJob(t, server, withoutCredentials(t, registry, pkgmanager.Bun))
	j.run(0, "INPUT_REVIEW-PACKAGES=true", "INPUT_INSTALL=false", "INPUT_MEMBER="+scope+"/lib")
	pulls := server.PullRequests()
	if len(pulls) != 1 || len(j.published(registry)) > 0 {
		t.Fatalf("got the pull requests %v, and published %v", pulls, j.published(registry))
	}
	actionWant(t, "the body", pulls[0].Body, "What 1 package would ship", "is gone. 1.1.0 is no breaking release")
	actionWantNot(t, "the body", pulls[0].Body, "the tarball lacks")
}
