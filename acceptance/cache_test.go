package acceptance_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"towline/internal/job/ci"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/task/run"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

const (
	cacheSettings = `{"ignore": ["notes/**"], "global": ["docs/api.json", "local.cfg"],
		"cache": {"build": {"outputs": ["dist", "!dist/keep"], "env": ["MODE", "VITE_*"]}, "test": {"outputs": ["coverage"]}}}`
	cacheScripts = `"scripts": {"build": "sh ../../build.sh", "test": "mkdir -p coverage && echo $$ > coverage/id", "lint": "true"}`
	cacheBuild   = `rm -f dist/out; mkdir -p dist; echo "built $MODE" | tee dist/out; if [ -f more.sh ]; then . ./more.sh; fi`
)

func cacheRoot(catalog string, more ...string) string {
	return testrepo.Manifest("root", "1.0.0", append(more, `"private": true`, `"workspaces": ["packages/*", "packages/app/demo"]`,
		`"packageManager": "npm@10.0.0"`, `"catalog": {"unused": "`+catalog+`"}`)...)
}

func cacheLockfile(deep, forRoot, unused string) string {
	return fmt.Sprintf(`{"lockfileVersion": 3, "packages": {
		"": {"devDependencies": {"tool": "*"}},
		"packages/lib": {"dependencies": {"left": "*"}}, "packages/mid": {}, "packages/app": {}, "packages/solo": {},
		"node_modules/left": {"version": "1.0.0", "dependencies": {"deep": "*"}},
		"node_modules/deep": {"version": %q, "dependencies": {"left": "*"}},
		"node_modules/tool": {"version": %q}, "node_modules/unused": {"version": %q}}}`, deep, forRoot, unused)
}

// cacheFiles has app, which reaches lib through mid, a member with no scripts. solo stands apart.
func cacheFiles() testrepo.Files {
	return testrepo.Files{
		"package.json": cacheRoot("1"), "package-lock.json": cacheLockfile("1.0.0", "1.0.0", "1.0.0"),
		"towline.json": cacheSettings, "build.sh": cacheBuild, ".gitignore": "dist\ncoverage\n.env*\n*.log\nlocal.cfg\n",
		"packages/lib/package.json":      testrepo.Manifest("lib", "1.0.0", cacheScripts, `"dependencies": {"left": "*"}`),
		"packages/lib/index.js":          "",
		"packages/mid/package.json":      testrepo.Manifest("mid", "1.0.0", `"dependencies": {"lib": "*"}`),
		"packages/app/package.json":      testrepo.Manifest("app", "1.0.0", cacheScripts, `"dependencies": {"mid": "*"}`),
		"packages/app/demo/package.json": testrepo.Manifest("demo", "1.0.0"),
		"packages/solo/package.json":     testrepo.Manifest("solo", "1.0.0", cacheScripts, `"dependencies": {"v": "file:../../notes/v"}`),
		"notes/v/package.json":           testrepo.Manifest("v", "1.0.0"),
		"notes/linked.txt":               "",
	}
}

// cachedRepo runs towline in a folder.
type cachedRepo struct {
	*testrepo.Repo
	t    *testing.T
	env  process.Env
	args []string
}

func newCachedRepo(t *testing.T, repo *testrepo.Repo, args ...string) *cachedRepo {
	return &cachedRepo{repo, t, testtools.Env(t, pkgmanager.NPM), args}
}

func (r *cachedRepo) try(args ...string) testtools.Result {
	return testtools.Try(r.t, r.env, r.Dir, testtools.Binary(r.t, "towline"), args...)
}

// want runs towline, checks which tasks were not cached, and returns the log.
func (r *cachedRepo) want(ran string, more ...string) string {
	r.t.Helper()
	out := r.try(slices.Concat([]string{"--json"}, r.args, more)...)
	var result ci.RunResult
	if err := json.Unmarshal([]byte(out.Stdout), &result); err != nil || len(result.Tasks) == 0 {
		r.t.Fatalf("no tasks: %v\n%s", err, out.Stderr)
	}
	var got []string
	for _, task := range result.Tasks {
		if task.Status != run.Cached {
			got = append(got, task.Name+":"+task.Script)
		}
	}
	if slices.Sort(got); strings.Join(got, " ") != ran {
		r.t.Fatalf("ran %q, want %q\n%s", got, ran, out.Stderr)
	}
	return out.Stderr
}

func (r *cachedRepo) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *cachedRepo) entries() []string {
	entries, err := filepath.Glob(r.Path(".towline/cache/tasks/*.entry"))
	r.must(err)
	return entries
}

// useNode puts a Node.js of that version first on PATH, and returns the file in which it notes its starts.
func (r *cachedRepo) useNode(version string) string {
	bin := testrepo.Folder(r.t, testrepo.Files{"node": "#!/bin/sh\necho started >> \"$0.starts\"; echo " + version})
	r.env = r.env.With("PATH", bin.Dir+string(filepath.ListSeparator)+r.env.Get("PATH"))
	return bin.Path("node.starts")
}

func TestEachPartOfTheCacheKey(t *testing.T) {
	t.Parallel()
	const (
		app, solo = "app:build app:test", "solo:build solo:test"
		fromLib   = app + " lib:build lib:test"
		all       = fromLib + " " + solo
	)
	shared := testrepo.Folder(t, nil).Dir
	checkout := func(t *testing.T, store string) *cachedRepo {
		r := newCachedRepo(t, testrepo.Folder(t, cacheFiles()), "run", "build", "test", "--cache-dir", store)
		r.must(os.Symlink("../../notes/linked.txt", r.Path("packages/app/link")))
		r.Git("init", "-q")
		r.Git("add", ".")
		r.env = r.env.With("MODE", "first")
		return r
	}
	checkout(t, shared).want(all)
	write := func(name, text string) func(*cachedRepo) {
		return func(r *cachedRepo) { r.Write(testrepo.Files{name: text}) }
	}
	set := func(name, value string) func(*cachedRepo) {
		return func(r *cachedRepo) { r.env = r.env.With(name, value) }
	}
	for name, c := range map[string]struct {
		change func(*cachedRepo)
		ran    string
	}{
		"only the checkout's path": {func(*cachedRepo) {}, ""},
		"an ignored file":          {write("packages/lib/debug.log", "x"), ""},
		"an install":               {write("packages/lib/node_modules/left/index.js", "x"), ""},
		"an old output":            {write("packages/lib/dist/old", "x"), ""},
		"the root's readme":        {write("README.md", "x"), ""},
		"a file in ignore":         {write("notes/todo.txt", "x"), ""},
		"another variable":         {set("OTHER", "x"), ""},
		"an unused catalog entry":  {write("package.json", cacheRoot("2")), ""},
		"an unused package":        {write("package-lock.json", cacheLockfile("1.0.0", "1.0.0", "2.0.0")), ""},

		"a tracked file":            {write("packages/lib/index.js", "x"), fromLib},
		"a new file":                {write("packages/app/new.js", ""), app},
		"a deleted file":            {func(r *cachedRepo) { r.must(os.Remove(r.Path("packages/lib/index.js"))) }, fromLib},
		"a mode":                    {func(r *cachedRepo) { r.must(os.Chmod(r.Path("packages/lib/index.js"), 0o755)) }, fromLib},
		"a member without scripts":  {write("packages/mid/index.js", ""), app},
		"a nested member":           {write("packages/app/demo/index.js", ""), app},
		"a symlink's target":        {write("notes/linked.txt", "x"), app},
		"a path dependency":         {write("notes/v/index.js", ""), solo},
		"an ignored .env":           {write("packages/solo/.env.local", "A=1"), solo},
		"a .env in a new folder":    {write("packages/solo/config/.env", "A=1"), solo},
		"the root's .env":           {write(".env", "A=1"), all},
		"a file outside members":    {write("tsconfig.json", "{}"), all},
		"a file in global":          {write("docs/api.json", "{}"), all},
		"an ignored file in global": {write("local.cfg", ""), all},
		"an override":               {write("package.json", cacheRoot("1", `"overrides": {"deep": "2"}`)), all},
		"a patch":                   {write("patches/deep+1.0.0.patch", ""), all},
		"a deep package":            {write("package-lock.json", cacheLockfile("2.0.0", "1.0.0", "1.0.0")), fromLib},
		"the root's package":        {write("package-lock.json", cacheLockfile("1.0.0", "2.0.0", "1.0.0")), all},
		"an unreadable lockfile":    {write("package-lock.json", "{"), all},
		"the setting":               {write("towline.json", strings.Replace(cacheSettings, `"MODE"`, `"MODE", "MORE"`, 1)), all},
		"a variable of build":       {set("MODE", "second"), all},
		"an empty variable by glob": {set("VITE_URL", ""), all},
		"the arguments":             {func(r *cachedRepo) { r.args = append(r.args, "--", "x") }, all},
		"the runtime":               {func(r *cachedRepo) { r.useNode("v1.2.3") }, all},
		"a pre script": {write("packages/app/package.json",
			strings.Replace(cacheFiles()["packages/app/package.json"], `"lint"`, `"prebuild"`, 1)), app},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			store := t.TempDir()
			r := checkout(t, store)
			r.must(os.CopyFS(store, os.DirFS(shared)))
			c.change(r)
			r.want(c.ran)
		})
	}
}

func TestCacheKeyFollowsLinksAndEarlierRuns(t *testing.T) {
	t.Parallel()
	r := newCachedRepo(t, testrepo.New(t, cacheFiles().With(testrepo.Files{
		"package.json":               cacheRoot("1", `"devDependencies": {"tool": "*"}`),
		"packages/tool/package.json": testrepo.Manifest("tool", "1.0.0"),
		"packages/lib/package.json":  testrepo.Manifest("lib", "1.0.0", cacheScripts, `"devDependencies": {"app": "*"}`),
		"packages/solo/package.json": testrepo.Manifest("solo", "1.0.0", cacheScripts, `"dependencies": {"lib": "*"}`),
	})), "run")
	const builds, tests = "app:build lib:build solo:build", "app:test lib:test solo:test"
	r.want(builds, "build")
	r.want(tests, "test")
	r.want("", "build", "test")
	r.want("", "build", "test", "-w", "solo")

	r.Write(testrepo.Files{"packages/lib/dist/out": "built some other way"})
	r.want(tests, "test")
	r.Write(testrepo.Files{"packages/app/in-the-cycle.js": ""})
	r.want(builds, "build")
	r.Write(testrepo.Files{"packages/tool/provided-by-the-root.js": ""})
	r.want(builds, "build")
}

func TestCacheHitRestoresOutputsAndLog(t *testing.T) {
	t.Parallel()
	r := newCachedRepo(t, testrepo.New(t, cacheFiles().With(testrepo.Files{
		"packages/solo/more.sh": `mkdir dist/empty dist/node_modules; echo x > dist/node_modules/cli; chmod 750 dist/node_modules/cli; ln -s out dist/link; seq 100000`,
	})), "run", "build", "-w", "solo")
	r.env = r.env.With("MODE", "staging")
	starts := r.useNode("v1.2.3")
	r.want("solo:build")
	r.must(os.RemoveAll(r.Path("packages/solo/dist")))
	r.Write(testrepo.Files{"packages/solo/dist/old/stale": "", "packages/solo/dist/keep": "mine"})
	actionWant(t, "the log", r.want(""), "built staging\n1\n", "\n100000\n", "solo build cached\n")

	listing := testtools.Run(t, r.env, r.Path("packages/solo"), "sh", "-c", `echo dist/*; cat dist/link dist/keep; ls -l dist/node_modules`)
	actionWant(t, "the outputs", listing, "dist/empty dist/keep dist/link dist/node_modules dist/out\nbuilt staging\nmine", "-rwxr-x---")
	if status := r.Git("status", "--porcelain"); status != "" {
		t.Errorf("git sees the cache: %s", status)
	}
	if text, _ := os.ReadFile(starts); string(text) != "started\nstarted\n" {
		t.Errorf("two runs started Node.js so: %q", text)
	}
	r.want("solo:build", "--no-cache")
}

func TestWhatTheCacheDoesNotKeep(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ script, said string }{
		"a failure":          {"exit 3", "failed with exit code 3"},
		"an outward symlink": {"ln -sf ../../lib dist/link", "the symlink dist/link is absolute or leaves the member"},
		"a secret":           {"echo $DEPLOY_TOKEN > dist/config", "dist/config holds the value of DEPLOY_TOKEN"},
		"too much":           {"seq 100000 > dist/big", "exceed the cache's size"},
		"an edit meanwhile":  {"echo >> more.sh", "files of solo changed during the run"},
		"a leftover":         {"", "dist/old is left from an earlier run"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newCachedRepo(t, testrepo.New(t, cacheFiles().With(testrepo.Files{"packages/solo/more.sh": c.script + "\n"})))
			if r.env = r.env.With("DEPLOY_TOKEN", "swordfish"); c.script == "" {
				r.Write(testrepo.Files{"packages/solo/dist/old": ""})
			}
			actionWant(t, "the log", r.want("solo:build", "run", "build", "-w", "solo", "--cache-size", "100KB"), c.said)
			files, _ := os.ReadDir(r.Path(".towline/cache/tasks"))
			// The history of failures is kept whatever became of the entry.
			files = slices.DeleteFunc(files, func(file os.DirEntry) bool { return file.Name() == "outcomes.record" })
			if len(files) != 1 {
				t.Errorf("the folder holds %v", files)
			}
		})
	}
}

func TestCacheLeavesOtherWorkAlone(t *testing.T) {
	t.Parallel()
	r := newCachedRepo(t, testrepo.New(t, cacheFiles().With(testrepo.Files{"package.json": cacheRoot("1", `"scripts": {"test": "true"}`)})))
	r.want("solo:lint", "run", "lint", "-w", "solo")
	r.want("solo:test", "exec", "-w", "solo", "--", "test")
	if _, err := os.Stat(r.Path(".towline")); err == nil {
		t.Error("a run with nothing to cache made the folder")
	}
	r.want("root:test solo:test", "run", "test", "-w", "solo", "--include-workspace-root")
	r.want("root:test", "run", "test", "-w", "solo", "--include-workspace-root")
	actionWant(t, "the log", r.want("solo:test", "run", "test", "-w", "solo", "--cache-dir", "build.sh"), "The task cache was not used", "--cache-dir")
	r.Git("add", "-f", ".towline")
	actionWant(t, "the log", r.want("solo:test", "run", "test", "-w", "solo"), "a commit could forge a result")
	actionWant(t, "the error", r.try("run", "test", "--cache-size", "500").Stderr, "such as 500MB")
}

func TestCacheTakesSourcesAmongOutputsForInputs(t *testing.T) {
	t.Parallel()
	r := newCachedRepo(t, testrepo.New(t, cacheFiles().With(testrepo.Files{".gitignore": "out\n", "packages/solo/dist/source.js": ""})), "run", "build", "-w", "solo")
	r.want("solo:build")
	r.want("")
	r.Write(testrepo.Files{"packages/solo/dist/new.js": "mine"})
	r.want("solo:build")
	r.Write(testrepo.Files{"packages/solo/dist/source.js": "edited"})
	r.want("solo:build")
}

func TestCacheLooksIntoANestedRepository(t *testing.T) {
	t.Parallel()
	r := newCachedRepo(t, testrepo.Folder(t, cacheFiles()), "run", "build")
	r.Git("init", "-q")
	r.Git("init", "-q", "packages")
	r.want("app:build lib:build solo:build")
	r.want("")
	r.Write(testrepo.Files{"packages/mid/index.js": ""})
	r.want("app:build")
}

func TestCacheUnderEveryManager(t *testing.T) {
	t.Parallel()
	for _, kind := range pkgmanager.Kinds {
		t.Run(kind.Name(), func(t *testing.T) {
			t.Parallel()
			files := testtools.Declare(kind, "packages/*").With(testrepo.Files{
				"towline.json": cacheSettings, "build.sh": cacheBuild,
				"packages/a/package.json": testrepo.Manifest("a", "1.0.0", cacheScripts),
			})
			store := t.TempDir()
			for _, ran := range []string{"a:build", ""} {
				r := &cachedRepo{testrepo.New(t, files), t, testtools.Env(t, kind), nil}
				r.want(ran, "run", "build", "--cache-dir", store)
				actionWant(t, "the output", r.Read("packages/a/dist/out"), "built")
			}
		})
	}
}

func TestCacheOutsideGitSurvivesDamageAndSharing(t *testing.T) {
	t.Parallel()
	const builds = "app:build lib:build solo:build"
	r := newCachedRepo(t, testrepo.Folder(t, cacheFiles()), "run", "build")
	var runs sync.WaitGroup
	for range 2 {
		other := newCachedRepo(t, testrepo.Folder(t, cacheFiles()))
		runs.Go(func() {
			if out := other.try("run", "build", "--cache-dir", r.Path(".towline/cache")); out.Code != 0 || strings.Contains(out.Stderr, "warning") {
				t.Errorf("exit status %d: %s", out.Code, out.Stderr)
			}
		})
	}
	runs.Wait()
	r.want("")
	entries := r.entries()
	data, err := os.ReadFile(entries[0])
	r.must(err)
	r.must(os.WriteFile(entries[1], data, 0o644))
	r.must(os.Truncate(entries[2], 100))
	data[0]++
	r.must(os.WriteFile(entries[0], data, 0o644))
	r.want(builds)
	r.want("")
	r.Write(testrepo.Files{"packages/lib/index.js": "x"})
	r.want("app:build lib:build")
}

func TestCacheEvictsTheLeastRecentlyUsed(t *testing.T) {
	t.Parallel()
	// An entry takes 2.6 KB, so two fit.
	r := newCachedRepo(t, testrepo.New(t, cacheFiles()), "run", "build", "-w", "solo", "--cache-size", "6KB")
	for _, step := range [][2]string{{"a", "solo:build"}, {"b", "solo:build"}, {"a", ""}, {"c", "solo:build"}, {"a", ""}, {"b", "solo:build"}} {
		r.env = r.env.With("MODE", step[0])
		r.want(step[1])
	}
}

func TestActionReplaysNoCommandAndStoresNoSecret(t *testing.T) {
	t.Parallel()
	j := newActionJob(t, fakegithub.Options{}, cacheFiles(), testrepo.Files{
		"packages/solo/more.sh": `echo "::error::forged"; echo "using $DEPLOY_TOKEN at $VITE_URL"`,
	}, testrepo.Files{"README.md": ""})
	j.env = append(j.env, "INPUT_INSTALL=false", "DEPLOY_TOKEN=swordfish", "VITE_URL=inner.example")
	j.run(0)
	log := j.run(0)
	actionWant(t, "the log", string(log), "solo build cached", "::error::forged", "using *** at inner.example")
	actionWantNot(t, "the commands", log.commands(), "forged")
	actionWant(t, "the comment", j.comment(), "2 tasks cached", "`build` cached")
	for _, entry := range newCachedRepo(t, j.checkout).entries() {
		data, _ := os.ReadFile(entry)
		actionWantNot(t, "an entry", string(data), "swordfish", "inner.example")
	}
	actionWant(t, "the log", string(j.run(0, "INPUT_CACHE=false")), "solo build passed")
}
