package acceptance_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

const releaseBranch = "towline/release/main"

// bumpSource is a way to ask for a bump.
type bumpSource string

const (
	changeFiles         bumpSource = "change files"
	conventionalCommits bumpSource = "commits"
)

// releaseRepo is a repository on the mock, whose lib and cli are out at 1.2.3.
type releaseRepo struct {
	t        *testing.T
	server   *fakegithub.Server
	registry *testtools.Registry
	// env reaches the registry with no credentials.
	env    process.Env
	scope  string
	source bumpSource
}

func newReleaseRepo(t *testing.T, kind pkgmanager.Kind, source bumpSource, more testrepo.Files) *releaseRepo {
	t.Helper()
	r := &releaseRepo{t: t, registry: testtools.SharedVerdaccio(t), scope: publishScope(), source: source}
	r.env = withoutCredentials(t, r.registry, kind)
	link := "workspace:*"
	if kind == pkgmanager.NPM || kind == pkgmanager.Yarn1 {
		link = "1.2.3"
	}
	files := publishWorkspace(kind, r.scope, link).With(testrepo.Files{"scripts/deploy.sh": "#!/bin/sh\n", ".github/workflows/release.yml": "on: push\n"})
	if source == changeFiles {
		files[".changeset/config.json"] = "{}\n"
	}
	repo := testrepo.New(t, files.With(more))
	testtools.Run(t, r.env, repo.Dir, kind.Name(), "install")
	repo.Git("update-index", "--chmod=+x", "packages/lib/CHANGELOG.md")
	repo.Git("checkout-index", "-f", "packages/lib/CHANGELOG.md")
	repo.Commit("Lock", nil)
	for _, tag := range r.named("lib@1.2.3", "cli@1.2.3") {
		repo.Git("tag", tag)
	}
	r.server = fakegithub.New(t, fakegithub.Options{Source: repo})
	for _, tag := range r.named("lib@1.2.3", "cli@1.2.3") {
		r.server.AddRelease(fakegithub.Release{Tag: tag})
	}
	return r
}

// named puts the scope before each name.
func (r *releaseRepo) named(names ...string) []string {
	var scoped []string
	for _, name := range names {
		scoped = append(scoped, r.scope+"/"+name)
	}
	return scoped
}

// feature makes lib export the word, and asks for a minor bump. It returns a commit's message and files.
func (r *releaseRepo) feature(word, summary string) (string, testrepo.Files) {
	files := testrepo.Files{"packages/lib/src/index.js": fmt.Sprintf("module.exports = %q;\n", word)}
	if r.source == conventionalCommits {
		return "feat: " + summary, files
	}
	files[".changeset/"+word+".md"] = fmt.Sprintf("---\n\"%s/lib\": minor\n---\n\n%s\n", r.scope, summary)
	return "Change lib", files
}

func (r *releaseRepo) pushFeature(word string) {
	r.t.Helper()
	message, files := r.feature(word, "Say "+word)
	r.server.Push("main", message, files)
}

// pushInstalled pushes files together with the lockfile that Bun writes for them.
func (r *releaseRepo) pushInstalled(message string, files testrepo.Files) {
	r.t.Helper()
	checkout := r.server.Checkout("main")
	checkout.Write(files)
	testtools.Run(r.t, r.env, checkout.Dir, "bun", "install")
	r.server.Push("main", message, files.With(testrepo.Files{"bun.lock": checkout.Read("bun.lock")}))
}

// pushJob plays the runner for the last push to main, in a new checkout.
func pushJob(t *testing.T, server *fakegithub.Server, env process.Env) *actionJob {
	t.Helper()
	j := &actionJob{t: t, server: server, checkout: server.Checkout("main"), temp: testrepo.Folder(t, nil)}
	j.env = append(j.runnerEnv(slices.Clone(env)), "GITHUB_REF=refs/heads/main", "GITHUB_EVENT_NAME=push", "INPUT_COMMAND=release")
	j.temp.Write(testrepo.Files{"event.json": fmt.Sprintf(`{"ref": "refs/heads/main", "after": %q, "repository": {"full_name": %q, "default_branch": "main"}}`,
		j.env.Get("GITHUB_SHA"), fakegithub.Repository)})
	return j
}

// release runs the command, and returns the job and the commands of its log.
func (r *releaseRepo) release(status int, more ...string) (*actionJob, string) {
	r.t.Helper()
	j := pushJob(r.t, r.server, r.env)
	log := j.run(status, append([]string{"INPUT_NPM-TOKEN=" + r.registry.Token}, more...)...)
	j.wantCleanWorkTree()
	return j, log.commands()
}

// wantIdleRun runs the command, which must write nothing and start no script.
func (r *releaseRepo) wantIdleRun() {
	r.t.Helper()
	before := len(r.server.Requests())
	j, _ := r.release(0)
	writes := slices.DeleteFunc(r.server.Requests()[before:], func(request string) bool { return strings.HasPrefix(request, "GET ") })
	if did := slices.Concat(writes, j.ran(), j.published(r.registry)); len(did) > 0 {
		r.t.Errorf("a run with nothing to do did %v", did)
	}
}

// wantPulls checks the state of every pull request, and returns the last.
func (r *releaseRepo) wantPulls(states ...string) fakegithub.PullRequest {
	r.t.Helper()
	pulls := r.server.PullRequests()
	if !slices.EqualFunc(pulls, states, func(pull fakegithub.PullRequest, state string) bool { return pull.State == state }) {
		r.t.Fatalf("the pull requests are %v, want %v", pulls, states)
	}
	return pulls[len(pulls)-1]
}

// mergeFeature takes a first feature, "ahoy", through its release pull request, and returns the merge.
func (r *releaseRepo) mergeFeature(method fakegithub.MergeMethod) string {
	r.t.Helper()
	r.pushFeature("ahoy")
	r.release(0)
	return r.server.Merge(r.wantPulls(fakegithub.Open).Number, method)
}

// wantOut checks the tags and the GitHub releases that came after 1.2.3.
func (r *releaseRepo) wantOut(tags, releases []string) {
	r.t.Helper()
	var made []string
	for _, release := range r.server.Releases() {
		made = append(made, release.Tag)
	}
	newer := func(all []string) []string {
		return slices.Sorted(slices.Values(slices.DeleteFunc(all, func(tag string) bool { return strings.HasSuffix(tag, "@1.2.3") })))
	}
	want := [][]string{newer(r.named(tags...)), newer(r.named(releases...))}
	if diff := cmp.Diff(want, [][]string{newer(slices.Collect(maps.Keys(r.server.Tags()))), newer(made)}); diff != "" {
		r.t.Errorf("tags and releases (-want +got):\n%s", diff)
	}
}

// wantGreeting installs a version of cli, whose program prints what its lib exports.
func (r *releaseRepo) wantGreeting(version, word string) {
	r.t.Helper()
	consumer, env := testrepo.Folder(r.t, testrepo.Files{"package.json": "{}"}), withoutCredentials(r.t, r.registry, pkgmanager.Bun)
	testtools.Run(r.t, env, consumer.Dir, "bun", "add", r.scope+"/cli@"+version)
	if got := strings.TrimSpace(testtools.Run(r.t, env, consumer.Dir, consumer.Path("node_modules/.bin/greet"))); got != word {
		r.t.Errorf("cli@%s says %q, want %q", version, got, word)
	}
}
