package pack

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"towline/internal/js/npm"
	"towline/internal/js/pkgmanager"
	"towline/internal/task/run"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
	"towline/internal/workspace"
)

func newRepo(t testing.TB, kind pkgmanager.Kind, files testrepo.Files) *testrepo.Repo {
	t.Helper()
	return testrepo.Folder(t, testtools.Declare(kind, "packages/*").With(files))
}

func newPacker(t testing.TB, repo *testrepo.Repo) Packer {
	t.Helper()
	ws, err := workspace.Open(repo.Dir, nil)
	must(t, err)
	env := testtools.Env(t, ws.Manager.Kind)
	client, err := npm.Open(t.Context(), npm.Options{Dir: ws.Dir, Env: env})
	must(t, err)
	t.Cleanup(func() { _ = client.Close() })
	return Packer{Runner: run.Runner{Workspace: ws, Env: env}, NPM: client, Out: t.TempDir()}
}

// packAll returns the packages by their member's name.
func packAll(t testing.TB, p Packer) (map[string]Package, []run.Task) {
	t.Helper()
	packages, tasks, err := p.Pack(t.Context(), p.Runner.Workspace.Members)
	must(t, err)
	byName := map[string]Package{}
	for _, pkg := range packages {
		byName[pkg.Member.Name] = pkg
	}
	return byName, tasks
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func summary(tasks []run.Task) string {
	var words []string
	for _, task := range tasks {
		words = append(words, fmt.Sprintf("%s:%s:%s", task.Name, task.Script, task.Status))
	}
	return strings.Join(words, " ")
}

func TestEqualInputGivesEqualBytes(t *testing.T) {
	t.Parallel()
	repo := newRepo(t, pkgmanager.NPM, testrepo.Files{
		"packages/a/package.json": testrepo.Manifest("@s/a", "1.0.0"), "packages/a/lib/own-1.0.0.tgz": "x",
		"packages/a/lib/" + strings.Repeat("é", 80) + ".js": "long",
	})
	p := newPacker(t, repo)
	p.Out = repo.Path("packages/a/lib")
	var runs [2][]byte
	for i := range runs {
		packages, tasks := packAll(t, p)
		if len(tasks) > 0 || len(packages["@s/a"].Files) != 3 {
			t.Fatalf("tasks %v, files %q", tasks, packages["@s/a"].Files)
		}
		runs[i] = []byte(repo.Read("packages/a/lib/s-a-1.0.0.tgz"))
		file := repo.Path("packages/a/lib/own-1.0.0.tgz")
		must(t, os.Chmod(file, 0o600))
		must(t, os.Chtimes(file, time.Time{}, time.Unix(1e9, 0)))
	}
	if !bytes.Equal(runs[0], runs[1]) {
		t.Error("the tarballs differ")
	}
}

func TestScriptsAroundTheTarball(t *testing.T) {
	t.Parallel()
	original := testrepo.Manifest("z", "1.0.0", `"scripts": {"prepack": "mv package.json ../z.old; cp next package.json", "postpack": "mv ../z.old package.json",
		"publish": "npm run up", "up": "npm publish --access public", "postpublish": "true"}`)
	repo := newRepo(t, pkgmanager.PNPM, testrepo.Workspace("after -> bad").With(testrepo.Files{
		"packages/z/package.json":   original,
		"packages/z/next":           testrepo.Manifest("z", "1.0.0", `"edited": true`),
		"packages/a/package.json":   testrepo.Manifest("a", "1.0.0", `"dependencies": {"z": "workspace:*"}, "scripts": {"prepare": "grep postpack ../z/package.json"}`),
		"packages/bad/package.json": testrepo.Manifest("bad", "1.0.0", `"scripts": {"prepack": "exit 3", "postpack": "true"}`),
	}))
	p := newPacker(t, repo)
	packages, tasks := packAll(t, p)
	got := strings.Fields(summary(tasks))
	slices.Sort(got)
	if diff := cmp.Diff(strings.Fields("a:prepare:passed bad:postpack:skipped bad:prepack:failed z:postpack:passed z:prepack:passed"), got); diff != "" {
		t.Error(diff)
	}
	if packages["bad"].Tarball != "" || packages["after"].Tarball != "" || packages["after"].Version != "1.0.0" || packages["a"].Tarball == "" {
		t.Errorf("got %+v", packages)
	}
	if !packages["z"].Manifest.Root.Get("edited").Truthy() || repo.Read("packages/z/package.json") != original {
		t.Error("the manifest that prepack wrote was not packed, or not restored")
	}
	tasks, err := p.AfterPublish(t.Context(), []*workspace.Member{packages["z"].Member})
	if got := summary(tasks); err != nil || got != "z:publish:skipped z:postpublish:passed" {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestCollidingTarballs(t *testing.T) {
	t.Parallel()
	p := newPacker(t, newRepo(t, pkgmanager.NPM, testrepo.Files{
		"packages/a/package.json": testrepo.Manifest("@s/a", "1.0.0"), "packages/b/package.json": testrepo.Manifest("s-a", "1.0.0"),
	}))
	if _, _, err := p.Pack(t.Context(), p.Runner.Workspace.Members); err == nil || !strings.Contains(err.Error(), "packages/a and packages/b") {
		t.Errorf("got %v", err)
	}
}

func TestFaults(t *testing.T) {
	t.Parallel()
	cases := []struct{ fields, files, faults string }{
		{`"main": "lib", "types": "lib/index.js", "bin": "./cli"`, "lib/index.js lib/index.d.ts cli", ""},
		{`"main": ".", "types": "index", "typesVersions": {"*": {"*": ["d/*"]}}`, "index.js d/index.d.ts", ""},
		{`"main": "index.js", "bin": {"x": "x.js"}`, "x.js", ""},
		{`"main": "index.js"`, "", "Build first"},
		{`"main": "a.js", "bin": {"x": "x.js"}, "typings": "a.d.ts", "files": []`, "a.d.ts", `"main" names a.js|"bin" names x.js|leaves it out`},
		{`"exports": {".": {"@acme/source": "./a.ts", "node": {"import": ["./no.js", "./a b.js"]}}, "./u": "./a%20b.js", "./x": null, "./*": "./*.css"}`, "a_b.js", ""},
		{`"exports": {"./*": {"types": "./d/*.d.ts", "default": "./d/*/*.js"}}`, "d/x/y.d.ts d/x/x.js", ""},
		{`"exports": {"./a": "./a", "./b/*": "./b/*.js", "./c/*": "./c/*.js"}, "files": ["a.js"]`, "a.js b/x.js", "names ./a,|leaves it out|./c/*.js"},
		{`"dependencies": {"in": "file:v", "out": "file:../../v", "l": "link:v"}, "devDependencies": {"d": "link:../../v"}`, "v/package.json", `"out"|"l"`},
		{`"dependencies": {"x": "1"}, "bundleDependencies": ["x"]`, "node_modules/x/package.json", ""},
		{`"dependencies": {"x": "1"}, "bundleDependencies": true`, "", `needs "x"`},
		{`"version": "1.x", "name": "../up"`, "", "not a valid package name|not a valid version"},
	}
	files := testrepo.Files{}
	for i, c := range cases {
		dir := fmt.Sprintf("packages/m%02d/", i)
		files[dir+"package.json"] = testrepo.Manifest(fmt.Sprint("m", i), "1.0.0", c.fields)
		for name := range strings.FieldsSeq(c.files) {
			files[dir+strings.Replace(name, "a_b", "a b", 1)] = `{"name": "x", "version": "1.0.0"}`
		}
	}
	p := newPacker(t, newRepo(t, pkgmanager.NPM, files))
	packages, _, err := p.Pack(t.Context(), p.Runner.Workspace.Members)
	must(t, err)
	for i, c := range cases {
		if want := strings.FieldsFunc(c.faults, func(r rune) bool { return r == '|' }); !slices.EqualFunc(packages[i].Faults, want, strings.Contains) {
			t.Errorf("%s: got %q, want %q", c.fields, packages[i].Faults, want)
		}
	}
}

func TestAnImportedFileMustBePacked(t *testing.T) {
	t.Parallel()
	repo := newRepo(t, pkgmanager.NPM, testrepo.Files{
		"packages/a/package.json": testrepo.Manifest("a", "1.0.0", `"exports": "./lib/i.js", "files": ["lib"]`),
		"packages/a/lib/i.js":     `export * from "./j"; import "./absent.js"; if (dev) import("../src/dev.js"), require("../src/dev.js")`,
		"packages/a/lib/j.js":     `import "./i.js"; import {x} from "../gen/x.js"; import "../../b/y.js"`,
		"packages/a/lib/test.js":  `import "../src/dev.js"`,
		"packages/a/gen/x.js":     "", "packages/a/src/dev.js": "", "packages/b/y.js": "",
	})
	packages, _ := packAll(t, newPacker(t, repo))
	want := []string{`lib/j.js imports "../gen/x.js", which the tarball lacks: it is on disk`, "outside the package"}
	if got := packages["a"].Faults; !slices.EqualFunc(got, want, strings.Contains) {
		t.Errorf("got %q", got)
	}
}

func TestTheRootsIgnoreFileFollowsThePinnedPNPM(t *testing.T) {
	t.Parallel()
	for pin, want := range map[string]bool{"10.20.0": true, "11.13.0": false} {
		repo := newRepo(t, pkgmanager.PNPM, testrepo.Files{
			"package.json": `{"private": true, "packageManager": "pnpm@` + pin + `"}`, ".gitignore": "gen\n",
			"packages/a/package.json": testrepo.Manifest("a", "1.0.0"), "packages/a/gen/x.js": "",
		})
		packages, _ := packAll(t, newPacker(t, repo))
		if files := packages["a"].Files; slices.Contains(files, "gen/x.js") != want {
			t.Errorf("pnpm %s: packed %q", pin, files)
		}
	}
}

func TestPackageExtensionsAreNotPublished(t *testing.T) {
	t.Parallel()
	ws, err := workspace.Load(testrepo.Files{"package.json": testrepo.Manifest("a", "1.0.0", `"packageExtensions": {"x": {}}`)}.FS(), nil)
	must(t, err)
	if published, faults := Rewrite(ws, ws.Root, ws.Root.Package, nil); len(faults) > 0 || published.Root.Get("packageExtensions") != nil {
		t.Errorf("got %s and the faults %q", published.Text, faults)
	}
}

func TestBundledMemberIsRewritten(t *testing.T) {
	t.Parallel()
	repo := newRepo(t, pkgmanager.PNPM, testrepo.Files{
		"packages/app/package.json": testrepo.Manifest("app", "1.0.0", `"dependencies": {"lib": "workspace:*"}, "bundleDependencies": ["lib"]`),
		"packages/lib/package.json": testrepo.Manifest("lib", "1.0.0", `"peerDependencies": {"app": "workspace:^"}`),
	})
	must(t, os.Mkdir(repo.Path("packages/app/node_modules"), 0o755))
	must(t, os.Symlink("../../lib", repo.Path("packages/app/node_modules/lib")))
	packages, _ := packAll(t, newPacker(t, repo))
	if app := packages["app"]; len(app.Faults) > 0 || !strings.Contains(unpack(t, app.Tarball)["package/node_modules/lib/package.json"].text, `"^1.0.0"`) {
		t.Errorf("files %q, faults %q", app.Files, app.Faults)
	}
}
