package acceptance_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/fakejsr"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// runPublish runs towline publish, expects an exit status, and returns all that was printed.
func runPublish(t *testing.T, env process.Env, repo *testrepo.Repo, status int, args ...string) string {
	t.Helper()
	result := testtools.Try(t, env, repo.Dir, testtools.Binary(t, "towline"), append([]string{"publish"}, args...)...)
	printed := result.Stdout + result.Stderr
	if result.Code != status {
		t.Fatalf("exit status %d, want %d:\n%s", result.Code, status, printed)
	}
	return printed
}

// libAndApp has an app that needs a library. Both are at 1.3.0, and get the fields.
func libAndApp(scope string, fields ...string) testrepo.Files {
	needsLib := fmt.Sprintf(`"dependencies": {"%s/lib": "^1.3.0"}`, scope)
	return testrepo.Workspace().With(testrepo.Files{
		"packages/lib/package.json": testrepo.Manifest(scope+"/lib", "1.3.0", fields...),
		"packages/lib/index.js":     "module.exports = 1;\n",
		"packages/app/package.json": testrepo.Manifest(scope+"/app", "1.3.0", append([]string{needsLib}, fields...)...),
	})
}

func wantUploads(t *testing.T, front *testtools.Front, want int) []testtools.Request {
	t.Helper()
	uploads := front.Uploads()
	if len(uploads) != want {
		t.Fatalf("the registry got %+v, want %d uploads", uploads, want)
	}
	return uploads
}

func TestPNPMPublishesToPublishConfigsRegistry(t *testing.T) {
	t.Parallel()
	registry, scope := testtools.SharedVerdaccio(t), publishScope()
	own, ofScope := registry.Front(t, testtools.FrontOptions{}), registry.Front(t, testtools.FrontOptions{})
	repo := testrepo.New(t, testtools.Declare(pkgmanager.PNPM, "p").With(testrepo.Files{
		".npmrc":              scope + ":registry=" + ofScope.URL + "\n",
		"pnpm-workspace.yaml": "packages: [p]\ntag: rc\naccess: public\npublishBranch: stable\n",
		"p/package.json":      testrepo.Manifest(scope+"/p", "1.0.0", `"publishConfig": {"registry": "`+own.URL+`"}`),
	}))
	env := own.Use(testtools.Env(t, pkgmanager.PNPM))
	actionWant(t, "the output", runPublish(t, env, repo, 1), "publishBranch is stable, and this is main")

	repo.Git("checkout", "-qb", "stable")
	runPublish(t, env, repo, 0)
	wantUploads(t, ofScope, 0)
	if got := wantUploads(t, own, 1)[0]; got.DistTag != "rc" || got.Access != "public" {
		t.Errorf("the upload is %+v", got)
	}
}

func TestAccessOTPAndPreMode(t *testing.T) {
	t.Parallel()
	front, scope := testtools.SharedVerdaccio(t).Front(t, testtools.FrontOptions{}), publishScope()
	repo := testrepo.New(t, testrepo.Workspace().With(testrepo.Files{
		".changeset/config.json":  `{"access": "restricted"}`,
		".changeset/pre.json":     `{"mode": "pre", "tag": "beta"}`,
		"packages/a/package.json": testrepo.Manifest(scope+"/a", "1.0.0", `"publishConfig": {"access": "restricted"}`),
		"packages/b/package.json": testrepo.Manifest(scope[1:], "1.0.0"),
	}))
	env := front.Use(testtools.Env(t, pkgmanager.NPM))
	actionWant(t, "the output", runPublish(t, env, repo, 2, "--tag", "next"), `Did you mean "--dist-tag"?`)
	actionWant(t, "the output", runPublish(t, env, repo, 2, "--access", "open"), "Use public or restricted")
	actionWant(t, "the output", runPublish(t, env, repo, 1, "--access", "restricted"), "only a package with a scope")

	printed := runPublish(t, env, repo, 0, "--access", "public", "--otp", "135790", "--verbose")
	actionWant(t, "the output", printed, "in pre mode")
	actionWantNot(t, "the output", printed, "135790")
	for _, got := range wantUploads(t, front, 2) {
		if got.Access != "public" || got.OTP != "135790" || got.DistTag != "beta" {
			t.Errorf("the upload is %+v", got)
		}
	}
}

func TestAScriptThatRedirectsAPackageIsAFault(t *testing.T) {
	t.Parallel()
	front := testtools.SharedVerdaccio(t).Front(t, testtools.FrontOptions{})
	name := publishScope() + "/a"
	repo := testrepo.New(t, testrepo.Files{
		"package.json": testrepo.Manifest(name, "1.0.0", `"scripts": {"prepack": "cp other.json package.json"}`),
		"other.json":   testrepo.Manifest(name, "1.0.0", `"publishConfig": {"tag": "next"}`),
	})
	actionWant(t, "the output", runPublish(t, front.Use(testtools.Env(t, pkgmanager.NPM)), repo, 1), "publishConfig.tag in the packed manifest")
	wantUploads(t, front, 0)
}

func TestTrustedPublishingIsCheckedBeforeTheFirstUpload(t *testing.T) {
	t.Parallel()
	scope := publishScope()
	registry := testtools.SharedVerdaccio(t)
	front := registry.Front(t, testtools.FrontOptions{BeforeExchange: func(r testtools.Request) *testtools.Reply {
		if r.Name == scope+"/app" {
			return &testtools.Reply{Status: http.StatusNotFound, Text: "package not found"}
		}
		return nil
	}})
	repo := testrepo.New(t, libAndApp(scope, `"repository": {"url": "git+https://github.com/Acme/kit.git"}`))
	inJob := func(front *testtools.Front, repository string) process.Env {
		return front.WithOIDC(front.Anonymous(testtools.Env(t, pkgmanager.NPM))).With("GITHUB_REPOSITORY", repository)
	}
	printed := runPublish(t, inJob(front, "acme/kit"), repo, 1)
	actionWant(t, "the output", printed, "was refused (404 package not found)", "need it to name acme/kit")
	wantUploads(t, front, 0)

	trusting := registry.Front(t, testtools.FrontOptions{})
	runPublish(t, inJob(trusting, "Acme/kit"), repo, 0)
	if got := wantUploads(t, trusting, 2); !got[0].Trusted() || !got[1].Trusted() {
		t.Errorf("the uploads are %+v", got)
	}
}

func TestANewPackageIsStagedAndItsPlaceholderIsNoRelease(t *testing.T) {
	t.Parallel()
	front, scope := testtools.SharedVerdaccio(t).Front(t, testtools.FrontOptions{}), publishScope()
	repo := testrepo.New(t, libAndApp(scope).With(testrepo.Files{
		"packages/app/package.json": testrepo.Manifest(scope+"/app", "1.3.0", `"dependencies": {"`+scope+`/lib": "*"}`),
	}))
	env := front.Use(testtools.Env(t, pkgmanager.NPM))
	actionWant(t, "the output", runPublish(t, env, repo, 0, "--stage", "-w", scope+"/lib"), "npm stage approve")
	actionWant(t, "the output", runPublish(t, env, repo, 1, "-w", scope+"/app"), "which is neither on")
	wantUploads(t, front, 1)
}

func TestAnNPMTooOldForTrustedPublishingIsReplaced(t *testing.T) {
	t.Parallel()
	front := testtools.Verdaccio(t).Front(t, testtools.FrontOptions{})
	env := front.WithOIDC(front.Anonymous(testtools.Env(t, pkgmanager.NPM)))
	command, err := process.LookPath("npm", env)
	if err != nil {
		t.Fatal(err)
	}
	program, err := filepath.EvalSymlinks(command)
	if err != nil {
		t.Fatal(err)
	}
	// The old npm has the real one's modules, and its command fails. The registry's hands over to the real one.
	old := testrepo.Folder(t, testrepo.Files{"package.json": testrepo.Manifest("npm", "10.9.0"), "bin/npm": "#!/bin/sh\nexit 1\n", "bin/npm-cli.js": "process.exit(1)"})
	if err := os.Symlink(filepath.Join(program, "..", "..", "node_modules"), old.Path("node_modules")); err != nil {
		t.Fatal(err)
	}
	env = env.With("PATH", old.Path("bin")+string(os.PathListSeparator)+env.Get("PATH"))
	repo := testrepo.New(t, testrepo.Files{"package.json": testrepo.Manifest("a", "1.0.0")})
	actionWant(t, "the output", runPublish(t, env, repo, 2), "could not be fetched", "needs npm 11.5.1")

	for version, engines := range map[string]string{"11.6.0": "*", "11.7.0": ">=99", "12.0.0": "*"} {
		front.Publish(t, testrepo.Files{
			"package.json":   testrepo.Manifest("npm", version, `"bin": {"npm": "bin/npm-cli.js"}`, `"engines": {"node": "`+engines+`"}`),
			"bin/npm-cli.js": fmt.Sprintf("require(%q);\n", program),
		})
	}
	actionWant(t, "the output", runPublish(t, env, repo, 0), "Using npm 11.6.0")
	if uploads := front.Uploads(); !uploads[len(uploads)-1].Trusted() {
		t.Errorf("the uploads are %+v", uploads)
	}
}

func TestAnotherPackageUnderTheSameVersion(t *testing.T) {
	t.Parallel()
	registry := testtools.SharedVerdaccio(t)
	for name, test := range map[string]struct {
		files   testrepo.Files
		status  int
		uploads int
		want    string
	}{
		"in its source":  {testrepo.Files{"index.js": "module.exports = 2;\n"}, 1, 0, "differs from this checkout's in index.js. Give the member a new version"},
		"in built files": {testrepo.Files{"index.js": "module.exports = 1;\n", "dist/a.js": ""}, 0, 1, "differs from this checkout's in dist/a.js. Its dependents get"},
		"in its packer":  {testrepo.Files{"index.js": "module.exports = 1;\n"}, 0, 1, ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			front, scope := registry.Front(t, testtools.FrontOptions{}), publishScope()
			registry.Publish(t, test.files.With(testrepo.Files{"package.json": testrepo.Manifest(scope+"/lib", "1.3.0", `"dependencies": {}`)}))
			printed := runPublish(t, front.Use(testtools.Env(t, pkgmanager.NPM)), testrepo.New(t, libAndApp(scope)), test.status, "--git-tag", "v1.3.0")
			if !strings.Contains(printed, test.want) || test.want == "" && strings.Contains(printed, "already, and it") {
				t.Errorf("the output lacks %q, or warns without cause:\n%s", test.want, printed)
			}
			wantUploads(t, front, test.uploads)
		})
	}
}

func TestReleaseAnnouncesNoVersionThatDiffersOnTheRegistry(t *testing.T) {
	t.Parallel()
	r := newReleaseRepo(t, pkgmanager.NPM, changeFiles, nil)
	r.mergeFeature(fakegithub.Squash)
	r.registry.Publish(t, testrepo.Files{"package.json": testrepo.Manifest(r.scope+"/lib", "1.3.0")})
	j, commands := r.release(1)
	actionWant(t, "the commands", commands, "has another "+r.scope+"/lib@1.3.0")
	r.wantOut(nil, nil)
	if got := j.published(r.registry); len(got) > 0 {
		t.Errorf("published %v", got)
	}
}

func TestARerunNamesThePostpublishThatAKillSkipped(t *testing.T) {
	t.Parallel()
	scope := publishScope()
	killer := &uploadKiller{name: scope + "/app"}
	front := testtools.SharedVerdaccio(t).Front(t, killer.hooks())
	repo := testrepo.New(t, libAndApp(scope, `"scripts": {"postpublish": "true"}`))
	j := newPushJob(t, repo, front.Use(testtools.Env(t, pkgmanager.NPM)), "refs/heads/main")
	j.env = append(j.env, "INPUT_COMMAND=publish", "INPUT_INSTALL=false")
	killer.run(t, j.start(), j.checkout.Dir)
	commands := j.run(0).commands()
	actionWant(t, "the commands", commands, "::warning", scope+"/lib@1.3.0 was uploaded by an earlier run, so this one does not run its postpublish")
	actionWantNot(t, "the commands", commands, scope+"/app@1.3.0 was uploaded")
}

func TestJSRJSONIsPublished(t *testing.T) {
	t.Parallel()
	server := fakejsr.New(t, "@s/a", "@s/z")
	registry, scope := testtools.SharedVerdaccio(t), publishScope()
	env := server.Use(registry.Use(testtools.Env(t, pkgmanager.NPM))).With("JSR_TOKEN", fakejsr.Token)
	repo := testrepo.New(t, testrepo.Workspace().With(testrepo.Files{
		"packages/a/package.json": testrepo.Manifest(scope+"/a", "1.0.0", `"type": "module"`),
		"packages/a/jsr.json":     jsrManifest("@s/a"),
		"packages/a/mod.js":       `import { z } from "@s/z"; export const a = "a" + z;`,
		"packages/z/package.json": testrepo.Manifest(scope+"/z", "1.0.0", `"type": "module"`),
		"packages/z/jsr.json":     jsrManifest("@s/z"),
		"packages/z/mod.js":       `export const z = "z";`,
	}))
	runPublish(t, env, repo, 0, "--git-tag", "v2.0.0", "--version-from-tag", "--install=false")
	jsrWantPublished(t, server, "@s/z@2.0.0 @s/a@2.0.0")
	jsrConsume(t, env, "jsr:@s/a@2.0.0", "az")
}
