package acceptance_test

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// publishSpy notes that a script ran, and keeps its environment. As "build" it also builds.
const publishSpy = `
const fs = require("node:fs");
if (process.env.RAN) {
	fs.appendFileSync(process.env.RAN, process.argv[2] + "\n");
	fs.appendFileSync(process.env.RAN + ".env", JSON.stringify(process.env) + "\n");
}
if (process.argv[2] === "build") fs.cpSync("src", "dist", { recursive: true });
`

// publishWorkspace has a program that needs a library, both of which must be built, and a private member.
func publishWorkspace(kind pkgmanager.Kind, scope, link string) testrepo.Files {
	files := testtools.Declare(kind, "packages/*")
	files[".gitignore"] += "dist/\n"
	files["package.json"] = strings.Replace(files["package.json"], "{", `{"scripts": {"postinstall": "node spy.cjs install"}, `, 1)
	const common = `"files": ["dist"], "scripts": {"build": "node ../../spy.cjs build", "prepack": "node ../../spy.cjs prepack", "test": "exit 1"}`
	return files.With(testrepo.Files{
		"spy.cjs":                   publishSpy,
		"packages/lib/package.json": testrepo.Manifest(scope+"/lib", "1.2.3", common, `"main": "dist/index.js"`),
		"packages/lib/src/index.js": `module.exports = "hello from lib";`,
		"packages/lib/CHANGELOG.md": "# lib\n\n## 1.2.3\n\n- Says hello.\n\n## 1.2.2\n\n- Says nothing.\n",
		"packages/cli/package.json": testrepo.Manifest(scope+"/cli", "1.2.3", common, `"bin": {"greet": "dist/greet.js"}`,
			fmt.Sprintf(`"dependencies": {"%s/lib": %q}`, scope, link)),
		"packages/cli/src/greet.js":  fmt.Sprintf("#!/usr/bin/env node\nconsole.log(require(%q));\n", scope+"/lib"),
		"packages/site/package.json": testrepo.Manifest(scope+"/site", "1.2.3", `"private": true`),
	})
}

// withoutCredentials installs from the registry, and may not publish to it.
func withoutCredentials(t *testing.T, registry *testtools.Registry, kind pkgmanager.Kind) process.Env {
	return (&testtools.Registry{URL: registry.URL}).Use(testtools.Env(t, kind))
}

// installed returns a repository that has a lockfile and nothing untracked.
func installed(t *testing.T, registry *testtools.Registry, kind pkgmanager.Kind, files testrepo.Files) *testrepo.Repo {
	t.Helper()
	repo := testrepo.New(t, files)
	testtools.Run(t, withoutCredentials(t, registry, kind), repo.Dir, kind.Name(), "install")
	repo.Commit("Lock", nil)
	repo.Git("clean", "-qfdx")
	return repo
}

// published returns the output as "name@version".
func (j *actionJob) published(registry *testtools.Registry) []string {
	j.t.Helper()
	var entries []struct{ Name, Version, Registry string }
	if err := json.Unmarshal([]byte(j.outputs()["published"]), &entries); err != nil || entries == nil {
		j.t.Fatalf("the outputs are %v: %v", j.outputs(), err)
	}
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name+"@"+entry.Version)
		actionWant(j.t, "the output's registry", entry.Registry, registry.URL)
	}
	return names
}

func (j *actionJob) wantCleanWorkTree() {
	j.t.Helper()
	if changed := j.checkout.Git("status", "--porcelain"); changed != "" {
		j.t.Errorf("the work tree changed:\n%s", changed)
	}
}

func TestActionPublishesATagThatConsumersCanInstall(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		kind      pkgmanager.Kind
		link      string
		setupNode bool
	}{
		{pkgmanager.NPM, "^1.2.0", true},
		{pkgmanager.PNPM, "workspace:^", false},
		{pkgmanager.Yarn4, "workspace:*", false},
		{pkgmanager.Bun, "workspace:~", true},
	} {
		t.Run(c.kind.Name(), func(t *testing.T) {
			t.Parallel()
			registry, scope := testtools.SharedVerdaccio(t), publishScope()
			env := withoutCredentials(t, registry, c.kind)
			repo := testrepo.New(t, publishWorkspace(c.kind, scope, c.link))
			testtools.Run(t, env, repo.Dir, c.kind.Name(), "install")
			repo.Commit("Lock", nil)
			repo.Git("clean", "-qfdx")

			j := newPushJob(t, repo, env, "refs/tags/v1.2.3")
			credentials := []string{"INPUT_NPM-TOKEN=" + registry.Token}
			if c.setupNode {
				j.temp.Write(testrepo.Files{".npmrc": fmt.Sprintf("%s/:_authToken=${NODE_AUTH_TOKEN}\nregistry=%s/\n", strings.TrimPrefix(registry.URL, "http:"), registry.URL)})
				credentials = []string{"NPM_CONFIG_USERCONFIG=" + j.temp.Path(".npmrc"), "NODE_AUTH_TOKEN=" + registry.Token}
			}
			log := j.run(0, credentials...)
			if diff := cmp.Diff([]string{"install", "build", "build", "prepack", "prepack"}, j.ran()); diff != "" {
				t.Errorf("scripts (-want +got):\n%s", diff)
			}
			actionWantNot(t, "the scripts' environment", j.temp.Read("ran.env"), registry.Token, fakegithub.JobToken)
			actionWantNot(t, "the log", strings.Replace(string(log), "::add-mask::"+registry.Token, "", 1), registry.Token)
			actionWant(t, "the summary", j.temp.Read("summary"), "2 packages published")
			if diff := cmp.Diff([]string{scope + "/lib@1.2.3", scope + "/cli@1.2.3"}, j.published(registry)); diff != "" {
				t.Errorf("published (-want +got):\n%s", diff)
			}
			j.wantCleanWorkTree()
			if releases := j.server.Releases(); len(releases) != 1 || j.server.LatestRelease() != "v1.2.3" {
				t.Errorf("the releases are %v", releases)
			} else {
				actionWant(t, "the release", releases[0].Body, "/lib@1.2.3`\n\n- Says hello.", "/cli@1.2.3")
				actionWantNot(t, "the release", releases[0].Body, "Says nothing", "/site")
			}

			consumer, fresh := testrepo.Folder(t, testrepo.Files{"package.json": "{}"}), withoutCredentials(t, registry, pkgmanager.NPM)
			testtools.Run(t, fresh, consumer.Dir, "npm", "install", scope+"/cli")
			actionWant(t, "the program's output", testtools.Run(t, fresh, consumer.Dir, consumer.Path("node_modules/.bin/greet")), "hello from lib")
		})
	}
}

// publishScope is a scope that no other test has on the shared registry.
func publishScope() string {
	return "@" + strings.ToLower(rand.Text())
}

func TestAKilledPublishIsFinishedByARerun(t *testing.T) {
	t.Parallel()
	// Each member needs the one before, so the uploads come in this order.
	chain := []struct {
		name, earlier, version string
		distTags               map[string]string
	}{
		{"stable", "1.0.0", "1.1.0", map[string]string{"latest": "1.1.0"}},
		{"backport", "2.0.0", "1.4.7", map[string]string{"latest": "2.0.0", "release-1.4": "1.4.7"}},
		{"prerelease", "1.0.0", "2.0.0-beta.1", map[string]string{"latest": "1.0.0", "beta": "2.0.0-beta.1"}},
	}
	for position, victim := range chain {
		for uploaded, moment := range []string{"before", "after"} {
			t.Run(moment+" "+victim.name, func(t *testing.T) {
				t.Parallel()
				registry, scope := testtools.SharedVerdaccio(t), publishScope()+"/"
				files, needs := testrepo.Workspace(), ""
				var all []string
				for _, m := range chain {
					registry.Publish(t, testrepo.Files{"package.json": testrepo.Manifest(scope+m.name, m.earlier)})
					files["packages/"+m.name+"/package.json"] = testrepo.Manifest(scope+m.name, m.version, `"dependencies": {`+needs+`}`)
					needs, all = fmt.Sprintf(`%q: "workspace:*"`, scope+m.name), append(all, scope+m.name+"@"+m.version)
				}
				killer := &uploadKiller{name: scope + victim.name, after: moment == "after"}
				front := registry.Front(t, killer.hooks())
				j := newPushJob(t, testrepo.New(t, files), front.Use(testtools.Env(t, pkgmanager.NPM)), "refs/heads/main")

				killer.run(t, j.start("INPUT_COMMAND=publish"), j.checkout.Dir)
				j.wantCleanWorkTree()
				j.run(0, "INPUT_COMMAND=publish")
				j.wantCleanWorkTree()

				if got, want := j.published(front.Registry), all[position+uploaded:]; !slices.Equal(got, want) {
					t.Errorf("the rerun published %v, want %v", got, want)
				}
				if got := killer.accepted(); !slices.Equal(got, all) {
					t.Errorf("the registry took %v, want %v", got, all)
				}
				for _, m := range chain {
					if got := registry.Packument(t, scope+m.name); len(got.Versions) != 2 || !maps.Equal(got.DistTags, m.distTags) {
						t.Errorf("%s has %d versions and the dist-tags %v, want %v", m.name, len(got.Versions), got.DistTags, m.distTags)
					}
				}
			})
		}
	}
}

// uploadKiller kills the action once, while the registry holds one package's upload or its answer.
type uploadKiller struct {
	name  string
	after bool

	mu     sync.Mutex
	action *os.Process
	taken  []string
}

func (k *uploadKiller) hooks() testtools.FrontOptions {
	hook := func(after bool) func(testtools.Request) *testtools.Reply {
		return func(upload testtools.Request) *testtools.Reply {
			k.mu.Lock()
			defer k.mu.Unlock()
			if after {
				k.taken = append(k.taken, upload.Name+"@"+upload.Version)
			}
			if k.action == nil || upload.Name != k.name || after != k.after {
				return nil
			}
			_ = k.action.Kill() // run checks how it ended.
			k.action = nil
			// npm may outlive the action, and does not repeat a request after this answer.
			return &testtools.Reply{Status: http.StatusBadRequest, Text: "killed"}
		}
	}
	return testtools.FrontOptions{BeforeUpload: hook(false), AfterUpload: hook(true)}
}

func (k *uploadKiller) run(t *testing.T, env process.Env, dir string) {
	t.Helper()
	var log strings.Builder
	command := exec.CommandContext(t.Context(), testtools.Binary(t, "action"))
	command.Env, command.Dir, command.Stdout = env, dir, &log
	k.mu.Lock()
	err := command.Start()
	k.action = command.Process
	k.mu.Unlock()
	if err != nil {
		t.Fatal(err)
	}
	if err := command.Wait(); command.ProcessState.Exited() {
		t.Fatalf("the action ended by itself (%v):\n%s", err, &log)
	}
}

func (k *uploadKiller) accepted() []string {
	k.mu.Lock()
	defer k.mu.Unlock()
	return slices.Clone(k.taken)
}

func TestActionUploadsNothingOnAPullRequest(t *testing.T) {
	t.Parallel()
	front := testtools.SharedVerdaccio(t).Front(t, testtools.FrontOptions{})
	repo := testrepo.New(t, publishWorkspace(pkgmanager.NPM, publishScope(), "^1.2.0"))
	j := newPushJob(t, repo, front.Use(testtools.Env(t, pkgmanager.NPM)), "refs/pull/7/merge")
	j.env = j.env.With("INPUT_COMMAND", "publish").With("INPUT_INSTALL", "false")

	j.event("pull_request", fakegithub.Repository)
	actionWant(t, "the commands", j.run(2).commands(), "::error ", "nothing is published on pull_request", "dry-run")
	j.run(0, "INPUT_DRY-RUN=true")
	actionWant(t, "the summary", j.temp.Read("summary"), "2 packages would be published")

	j.event("pull_request_target", "fork/shop")
	actionWant(t, "the commands", j.run(2, "INPUT_DRY-RUN=true").commands(), "the fork fork/shop")
	if len(j.ran())+len(j.published(front.Registry))+len(front.Uploads())+len(j.server.Releases()) > 0 {
		t.Errorf("ran %v, uploaded %v, released %v", j.ran(), front.Uploads(), j.server.Releases())
	}
}

func TestActionReportsEachStageOfAFailingPublish(t *testing.T) {
	t.Parallel()
	registry, scope := testtools.SharedVerdaccio(t), publishScope()
	front := registry.Front(t, testtools.FrontOptions{BeforeUpload: func(upload testtools.Request) *testtools.Reply {
		if upload.Name == scope+"/cli" {
			return &testtools.Reply{Status: http.StatusForbidden, Text: "not for " + upload.Token}
		}
		return nil
	}})
	j := newPushJob(t, testrepo.New(t, publishWorkspace(pkgmanager.NPM, scope, "^1.2.0")), withoutCredentials(t, registry, pkgmanager.NPM), "refs/tags/v1.2.3")
	j.env = append(j.env, "INPUT_INSTALL=false", "INPUT_NPM-TOKEN="+registry.Token)

	log := j.run(1, "INPUT_SCRIPTS=prepack")
	actionWant(t, "the commands", log.commands(), "::add-mask::"+registry.Token, "/cli cannot be published::", "dist/greet.js")

	log = j.run(1, "INPUT_REGISTRY="+front.URL)
	actionWant(t, "the commands", log.commands(), "/cli@1.2.3 was not published::")
	actionWantNot(t, "the summary", j.temp.Read("summary"), registry.Token)
	if got := j.published(front.Registry); !slices.Equal(got, []string{scope + "/lib@1.2.3"}) || len(j.server.Releases()) > 0 {
		t.Errorf("published %v, and released %v", got, j.server.Releases())
	}

	log = j.run(0, "INPUT_GITHUB-TOKEN="+fakegithub.ReadOnlyToken)
	actionWant(t, "the commands", log.commands(), "::warning", "contents: write")

	j.run(0)
	if got := j.published(registry); len(got) > 0 || j.server.LatestRelease() != "v1.2.3" {
		t.Errorf("the rerun published %v, and released %v", got, j.server.Releases())
	}
}
