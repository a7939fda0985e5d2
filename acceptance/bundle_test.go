package acceptance_test

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// bundleShop is a workspace whose third-party packages have a scope of their own, written "@x/" in its files.
type bundleShop struct {
	t        *testing.T
	kind     pkgmanager.Kind
	registry *testtools.Registry
	scope    string
	env      process.Env
	repo     *testrepo.Repo
}

func newBundleShop(t *testing.T, kind pkgmanager.Kind) *bundleShop {
	t.Helper()
	s := &bundleShop{t: t, kind: kind, registry: testtools.SharedVerdaccio(t), scope: publishScope() + "/"}
	s.env = s.registry.Use(testtools.Env(t, kind))
	return s
}

func (s *bundleShop) scoped(text string) string {
	return strings.ReplaceAll(text, "@x/", s.scope)
}

// publish uploads a package that exports its name and version, and then what it loads of its needs.
func (s *bundleShop) publish(name, version string, needs ...string) {
	s.t.Helper()
	var specs []string
	code := fmt.Sprintf("module.exports = %q", name+"@"+version)
	for _, need := range needs {
		specs = append(specs, fmt.Sprintf(`"@x/%s": "^1.0.0"`, need))
		code += fmt.Sprintf(` + ">" + require("@x/%s")`, need)
	}
	s.registry.Publish(s.t, testrepo.Files{
		"package.json": s.scoped(testrepo.Manifest("@x/"+name, version, `"dependencies": {`+strings.Join(specs, ", ")+"}")),
		"index.js":     s.scoped(code + "\n"),
	})
}

// install commits the files with the lockfile that the manager makes of them.
func (s *bundleShop) install(files testrepo.Files) {
	s.t.Helper()
	for name, text := range files {
		files[name] = s.scoped(text)
	}
	files[".gitignore"] += "dist/\n"
	s.repo = testrepo.New(s.t, files)
	testtools.Run(s.t, s.env, s.repo.Dir, s.kind.Name(), "install")
	s.repo.Commit("Lock", nil)
}

// bundle bundles app to a folder outside the repository, expects the exit status, and returns the folder and the log.
func (s *bundleShop) bundle(status int, flags ...string) (dir, log string) {
	s.t.Helper()
	dir = filepath.Join(s.t.TempDir(), "out")
	result := testtools.Try(s.t, s.env, s.repo.Dir, testtools.Binary(s.t, "towline"), append([]string{"bundle", "app", "--out", dir}, flags...)...)
	if log = result.Stdout + result.Stderr; result.Code != status {
		s.t.Fatalf("exit status %d, want %d\n%s", result.Code, status, log)
	}
	if changed := s.repo.Git("status", "--porcelain"); changed != "" {
		s.t.Errorf("the work tree changed:\n%s", changed)
	}
	return dir, log
}

// deploy leaves nothing but the moved bundle, installs it with an empty cache, and expects what the service prints.
func (s *bundleShop) deploy(dir, want string) *testrepo.Repo {
	s.t.Helper()
	wantSelfContained(s.t, dir, s.repo.Dir, dir, s.env.Get("HOME"))
	moved := filepath.Join(s.t.TempDir(), "on the server")
	if err := os.Rename(dir, moved); err != nil {
		s.t.Fatal(err)
	}
	if err := os.RemoveAll(s.repo.Dir); err != nil {
		s.t.Fatal(err)
	}
	server := s.registry.Use(testtools.Env(s.t, pkgmanager.NPM))
	testtools.Run(s.t, server, moved, "npm", "ci")
	if got := strings.TrimSpace(testtools.Run(s.t, server, moved, "node", "index.js")); got != want {
		s.t.Errorf("the service loaded %s\nwant %s", got, want)
	}
	return testrepo.At(s.t, moved)
}

// wantSelfContained wants no file of a bundle to name one of the paths or a protocol that npm lacks, and no symlink.
func wantSelfContained(t *testing.T, dir string, paths ...string) {
	t.Helper()
	bundle := testrepo.At(t, dir)
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.Name() == "node_modules" || entry.Type() == fs.ModeSymlink:
			t.Errorf("the bundle holds %s", name)
		case !entry.IsDir():
			actionWantNot(t, name, bundle.Read(name), append(paths, "file:/", "workspace:", "catalog:", "_authToken")...)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

// bundleApp is a workspace with the service app, which prints what it loads of the dependencies.
func bundleApp(kind pkgmanager.Kind, dependencies string) testrepo.Files {
	return testtools.Declare(kind, "packages/*").With(testrepo.Files{
		"packages/app/package.json": testrepo.Manifest("app", "1.0.0", `"private": true`, `"dependencies": {`+dependencies+"}"),
		"packages/app/index.js":     `console.log(Object.keys(require("./package.json").dependencies).sort().map((name) => require(name)).join(" "))`,
	})
}

func withRootFields(files testrepo.Files, fields string) testrepo.Files {
	return files.With(testrepo.Files{"package.json": strings.Replace(files["package.json"], "{", "{"+fields+", ", 1)})
}

func TestABundleInstallsTheLockedVersionsWithoutTheRepository(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name string
		kind pkgmanager.Kind
		link string
	}{
		{"npm", pkgmanager.NPM, "*"},
		{"pnpm", pkgmanager.PNPM, "workspace:*"},
		{"Yarn 1", pkgmanager.Yarn1, "^1.0.0"},
		{"Yarn 4", pkgmanager.Yarn4, "workspace:^"},
		{"Bun", pkgmanager.Bun, "workspace:*"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			s := newBundleShop(t, c.kind)
			s.publish("leaf", "1.0.0")
			s.publish("twice", "1.0.0", "leaf")
			s.publish("twice", "2.0.0")
			s.publish("target", "1.0.0")
			s.publish("apart", "1.0.0")
			s.install(bundleApp(c.kind, `"@x/twice": "^2.0.0", "alias": "npm:@x/target@^1.0.0", "lib": "`+c.link+`"`).With(testrepo.Files{
				"packages/lib/package.json": lockMember("lib", "@x/core", c.link),
				"packages/lib/index.js":     `module.exports = "lib>" + require("@x/core")`,
				"packages/core/package.json": testrepo.Manifest("@x/core", "1.0.0", `"main": "dist/index.js"`,
					`"scripts": {"build": "mkdir -p dist && cp source.js dist/index.js"}`, `"dependencies": {"@x/twice": "^1.0.0"}`),
				"packages/core/source.js":     `module.exports = "core>" + require("@x/twice")`,
				"packages/other/package.json": lockMember("other", "@x/apart", "^1.0.0"),
			}))
			// These come before the bundle is made, and those below before it is installed.
			s.publish("leaf", "1.1.0")
			s.publish("twice", "2.1.0")
			dir, _ := s.bundle(0)
			s.publish("twice", "1.1.0")
			s.publish("target", "1.1.0")

			bundle := s.deploy(dir, "twice@2.0.0 target@1.0.0 lib>core>twice@1.0.0>leaf@1.0.0")
			actionWant(t, "the manifest", bundle.Read("package.json"), `"file:./__workspace__/lib"`, s.scoped(`"npm:@x/target@^1.0.0"`))
			actionWantNot(t, "the lockfile", bundle.Read("package-lock.json"), "/apart", "other")
		})
	}
}

func TestABundleResolvesACatalogThatTheRootUsesToo(t *testing.T) {
	t.Parallel()
	s := newBundleShop(t, pkgmanager.PNPM)
	s.publish("listed", "1.0.0")
	s.publish("tool", "1.0.0")
	files := withRootFields(bundleApp(s.kind, `"@x/listed": "catalog:"`), `"devDependencies": {"@x/tool": "catalog:"}`)
	files["pnpm-workspace.yaml"] += `catalog: {"@x/listed": "^1.0.0", "@x/tool": "^1.0.0"}` + "\n"
	s.install(files)
	s.publish("listed", "1.1.0")

	dir, _ := s.bundle(0)
	actionWantNot(t, "the lockfile", s.deploy(dir, "listed@1.0.0").Read("package-lock.json"), "/tool")
}

func TestABundleCarriesTheRootsOverride(t *testing.T) {
	t.Parallel()
	for name, kind := range map[string]pkgmanager.Kind{"npm": pkgmanager.NPM, "pnpm": pkgmanager.PNPM, "Yarn 1": pkgmanager.Yarn1, "Yarn 4": pkgmanager.Yarn4, "Bun": pkgmanager.Bun} {
		if (kind == pkgmanager.Yarn1 || kind == pkgmanager.Yarn4) && !testtools.Exhaustive {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newBundleShop(t, kind)
			s.publish("leaf", "1.0.0")
			s.publish("leaf", "2.0.0")
			s.publish("middle", "1.0.0", "leaf")
			files, override := bundleApp(kind, `"@x/middle": "^1.0.0"`), `{"@x/leaf": "^2.0.0"}`
			switch kind {
			case pkgmanager.PNPM:
				files["pnpm-workspace.yaml"] += "overrides: " + override + "\n"
			case pkgmanager.NPM:
				files = withRootFields(files, `"overrides": `+override)
			default:
				files = withRootFields(files, `"resolutions": `+override)
			}
			s.install(files)
			s.publish("leaf", "2.1.0")

			dir, _ := s.bundle(0)
			actionWant(t, "the manifest", s.deploy(dir, "middle@1.0.0>leaf@2.0.0").Read("package.json"), `"overrides"`)
		})
	}
}

func TestAPatchIsRefusedUntilItIsAccepted(t *testing.T) {
	t.Parallel()
	s := newBundleShop(t, pkgmanager.PNPM)
	s.publish("leaf", "1.0.0")
	files := bundleApp(s.kind, `"@x/leaf": "^1.0.0"`)
	files["pnpm-workspace.yaml"] += `patchedDependencies: {"@x/leaf@1.0.0": "patches/leaf.patch"}` + "\n"
	files["patches/leaf.patch"] = `diff --git a/index.js b/index.js
--- a/index.js
+++ b/index.js
@@ -1 +1 @@
-module.exports = "leaf@1.0.0"
+module.exports = "patched"
`
	s.install(files)
	s.publish("leaf", "1.1.0")

	dir, log := s.bundle(2)
	actionWant(t, "the refusal", log, s.scoped("@x/leaf"), "patch", "--allow-inexact")
	if left, err := os.ReadDir(filepath.Dir(dir)); err != nil || len(left) > 0 {
		t.Errorf("the refusal left %v, %v", left, err)
	}

	dir, log = s.bundle(0, "--allow-inexact")
	actionWant(t, "the warning", log, s.scoped("@x/leaf"), "patch")
	s.deploy(dir, "leaf@1.0.0")
}

// newBundleJob is a pull request for the shop in the folder js, with the private services app and docs.
func newBundleJob(t *testing.T, change testrepo.Files) *actionJob {
	t.Helper()
	files := actionShop("js/")
	for _, name := range []string{"js/packages/app/package.json", "js/packages/docs/package.json"} {
		files[name] = strings.Replace(files[name], "{", `{"private": true,`, 1)
	}
	j := newActionJob(t, fakegithub.Options{}, files, change, nil)
	j.env = append(j.env, "INPUT_COMMAND=bundle", "INPUT_INSTALL=false", "INPUT_WORKING-DIRECTORY=js")
	return j
}

// wantBundles expects the output to list just these, as "name=dir", and each folder to hold that service.
func (j *actionJob) wantBundles(want ...string) {
	j.t.Helper()
	var bundles []struct{ Name, Dir string }
	if err := json.Unmarshal([]byte(j.outputs()["bundles"]), &bundles); err != nil || bundles == nil {
		j.t.Fatalf("bundles = %q, want an array: %v", j.outputs()["bundles"], err)
	}
	var got []string
	for _, b := range bundles {
		got = append(got, b.Name+"="+b.Dir)
		actionWant(j.t, "the manifest", j.checkout.Read(b.Dir+"/package.json"), `"`+b.Name+`"`)
	}
	if strings.Join(got, " ") != strings.Join(want, " ") {
		j.t.Errorf("bundles = %q, want %q", got, want)
	}
}

func (j *actionJob) wantRan(want string) {
	j.t.Helper()
	if got := strings.Join(j.ran(), " "); got != want {
		j.t.Errorf("ran %q, want %q", got, want)
	}
}

func TestActionBundlesTheMembersThatItIsGiven(t *testing.T) {
	t.Parallel()
	j := newBundleJob(t, testrepo.Files{"js/packages/core/index.js": ""})

	j.run(0, "INPUT_MEMBER=app\npackages/docs")
	j.wantBundles("app=js/bundle/app", "docs=js/bundle/docs")
	j.wantRan("core:build ui:build")
	actionWant(t, "the summary", j.temp.Read("summary"), "2 bundles written", "bundle/docs")
	if comments := j.server.Comments(actionPull); len(comments) > 0 {
		t.Errorf("it commented: %v", comments)
	}

	j.run(0, "INPUT_WORKING-DIRECTORY=js/packages/app", "INPUT_OUT=../../../deploy", "INPUT_BUILD=false")
	j.wantBundles("app=deploy")
	j.wantRan("")

	actionWant(t, "the log", j.run(2, "INPUT_MEMBER=ap").commands(), "::error", "app")
	j.wantBundles()
}

func TestActionBundlesTheAffectedServices(t *testing.T) {
	t.Parallel()
	j := newBundleJob(t, testrepo.Files{"js/packages/core/index.js": ""})

	j.run(0, "INPUT_MEMBER=affected", "INPUT_FILTER=docs")
	j.wantBundles()
	j.wantRan("")

	j.run(0, "INPUT_MEMBER=affected", "INPUT_BUILD-SERVICE=true")
	j.wantBundles("app=js/bundle/app")
	j.wantRan("core:build ui:build app:build")
}

func TestActionBundlesNothingOfAForkOrAFailedBuild(t *testing.T) {
	t.Parallel()
	j := newBundleJob(t, testrepo.Files{"js/packages/core/build.sh": `echo "leaked $DEPLOY_SECRET"; exit 1`})

	j.run(1, "INPUT_MEMBER=app", "DEPLOY_SECRET=open-sesame")
	j.wantBundles()
	actionWant(t, "the summary", j.temp.Read("summary"), "no bundle was written", "leaked ***")
	j.wantCleanWorkTree()

	j.event("pull_request_target", "stranger/shop")
	actionWant(t, "the log", j.run(2, "INPUT_MEMBER=app", "INPUT_INSTALL=true").commands(), "the fork stranger/shop")
	j.wantBundles()
	j.wantRan("")
	j.wantCleanWorkTree()
}
