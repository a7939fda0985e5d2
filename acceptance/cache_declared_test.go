package acceptance_test

import (
	"encoding/json"
	"os"
	"testing"

	"towline/internal/job/ci"
	"towline/internal/task/run"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// declaredFiles has app, which reaches lib through mid, a member with no scripts. There is no towline.json.
func declaredFiles() testrepo.Files {
	const scripts = `"scripts": {"build": "sh build.sh", "test": "true"}`
	const build = "rm -rf dist; mkdir dist; cat src/* > dist/out"
	return testrepo.Files{
		"package.json": testrepo.Manifest("root", "1.0.0", `"private": true`, `"workspaces": ["packages/*"]`, `"packageManager": "npm@10.0.0"`,
			`"scripts": {"gen": "mkdir -p packages/app/gen && cp docs/schema.txt packages/app/gen/types"}`),
		".gitignore":                "dist\ngen\n*.local\n.turbo\nnode_modules\n",
		"docs/schema.txt":           "1",
		"packages/lib/package.json": testrepo.Manifest("lib", "1.0.0", scripts),
		"packages/lib/build.sh":     build,
		"packages/lib/src/a.txt":    "lib",
		"packages/mid/package.json": testrepo.Manifest("mid", "1.0.0", `"dependencies": {"lib": "*"}`, `"devDependencies": {"astro": "*"}`),
		"packages/app/package.json": testrepo.Manifest("app", "1.0.0", scripts, `"dependencies": {"mid": "*"}`),
		"packages/app/build.sh":     build,
		"packages/app/src/a.txt":    "app",
		"packages/app/notes.txt":    "",
	}
}

func newDeclaredRepo(t *testing.T, more testrepo.Files, args ...string) *cachedRepo {
	return newCachedRepo(t, testrepo.New(t, declaredFiles().With(more)), args...)
}

// tasksByName runs towline, and returns each task under a name such as "app#build".
func (r *cachedRepo) tasksByName() map[string]run.Task {
	r.t.Helper()
	var result ci.RunResult
	out := r.try(append([]string{"--json"}, r.args...)...)
	r.must(json.Unmarshal([]byte(out.Stdout), &result))
	tasks := map[string]run.Task{}
	for _, task := range result.Tasks {
		tasks[task.Name+"#"+task.Script] = task
	}
	return tasks
}

func (r *cachedRepo) wantOnDisk(name string, exists bool) {
	r.t.Helper()
	if _, err := os.Lstat(r.Path(name)); (err == nil) != exists {
		r.t.Fatalf("%s should exist: %v, but %v", name, exists, err)
	}
}

func TestCacheHitsOnlyWhereTurboWould(t *testing.T) {
	t.Parallel()
	r := newDeclaredRepo(t, testrepo.Files{
		"turbo.json": `{"globalDependencies": ["*.local"], "globalEnv": ["STAGE"], "globalPassThroughEnv": ["PASSED", "ONLY_APP"], "tasks": {
			"build": {"dependsOn": ["^build"], "inputs": ["src", "build.sh", "*.local", "!**/*.md", "$TURBO_ROOT$/docs/*.txt"], "outputs": ["dist/**"], "env": ["API_*"]},
			"test": {"inputs": ["$TURBO_DEFAULT$", "!notes.txt", "!fixtures"]}}}`,
		"packages/app/turbo.json": `{"extends": ["//"], "tasks": {"build": {"env": ["$TURBO_EXTENDS$", "ONLY_APP"]}}}`,
	}, "run", "build", "test")
	testtools.Turborepo.Dir(t)
	turbo, err := testtools.Turborepo.Native()
	r.must(err)
	turboHashes := func() map[string]string {
		var dryRun struct {
			Tasks []struct{ TaskID, Hash string }
		}
		env := r.env.With("TURBO_TELEMETRY_DISABLED", "1").With("TURBO_CACHE", "local:rw")
		r.must(json.Unmarshal([]byte(testtools.Try(t, env, r.Dir, turbo, "run", "build", "test", "--dry=json").Stdout), &dryRun))
		hashes := map[string]string{}
		for _, task := range dryRun.Tasks {
			hashes[task.TaskID] = task.Hash
		}
		return hashes
	}
	r.want("app:build app:test lib:build lib:test")
	before := turboHashes()
	for _, change := range []struct {
		file, variable string
		hits           int
	}{
		{hits: 4},
		{file: "packages/app/notes.txt", hits: 4},
		{variable: "PASSED", hits: 4},
		{file: "packages/app/src/b.md", hits: 3},
		{file: "packages/app/fixtures/a", hits: 3},
		{file: "packages/app/x.local", hits: 2},
		{file: "packages/mid/x.local", hits: 2},
		{variable: "ONLY_APP", hits: 2},
		{variable: "PUBLIC_FOR_ASTRO", hits: 0},
		{file: "packages/lib/src/a.txt"},
		{file: "docs/schema.txt"},
		{file: "root.local"},
		{variable: "STAGE"},
		{variable: "API_URL"},
	} {
		if change.file != "" {
			r.Write(testrepo.Files{change.file: "changed"})
		} else if change.variable != "" {
			r.env = r.env.With(change.variable, "changed")
		}
		after := turboHashes()
		hits := 0
		for name, task := range r.tasksByName() {
			if task.Status != run.Cached {
				continue
			}
			hits++
			if after[name] == "" || after[name] != before[name] {
				t.Errorf("%+v: %s is a hit, but turbo's hash went from %q to %q", change, name, before[name], after[name])
			}
		}
		if hits != change.hits {
			t.Errorf("%+v: %d hits", change, hits)
		}
		before = after
	}
}

func TestCacheHitUnderTurboOnlyOverwrites(t *testing.T) {
	t.Parallel()
	r := newDeclaredRepo(t, testrepo.Files{
		"turbo.json":               `{"tasks": {"build": {"inputs": ["src/**"], "outputs": ["public/**"]}}}`,
		"packages/app/build.sh":    "cp src/a.txt public/out.local",
		"packages/app/public/logo": "first",
	}, "run", "build", "-w", "app")
	r.want("app:build")
	r.must(os.Remove(r.Path("packages/app/public/out.local")))
	r.Write(testrepo.Files{"packages/app/public/mine.local": ""})
	r.want("")
	for _, name := range []string{"logo", "out.local", "mine.local"} {
		r.wantOnDisk("packages/app/public/"+name, true)
	}
	actionWant(t, "git's status", "("+r.Git("status", "--porcelain")+")", "()")
	r.Write(testrepo.Files{"packages/app/public/logo": "edited"})
	r.want("app:build")
}

func TestCacheRestoresARootTaskOfTurbo(t *testing.T) {
	t.Parallel()
	r := newDeclaredRepo(t, testrepo.Files{"turbo.json": `{"tasks": {
		"//#gen": {"inputs": ["docs/**"], "outputs": ["packages/*/gen/**"]}, "test": {"dependsOn": ["//#gen"]}}}`}, "run", "test", "-w", "lib")
	r.want("lib:test root:gen")
	r.must(os.RemoveAll(r.Path("packages/app/gen")))
	r.Write(testrepo.Files{"packages/app/notes.txt": "changed"})
	r.want("")
	r.wantOnDisk("packages/app/gen/types", true)
	r.Write(testrepo.Files{"docs/schema.txt": "2"})
	r.want("lib:test root:gen")
}

func TestCacheLeavesOutWhatIsInDoubt(t *testing.T) {
	t.Parallel()
	for build, says := range map[string]string{
		`{"outputs": ["dist/**"], "cache": false}`:                                "passed",
		`{"outputs": ["dist/**"], "inputs": [{"mode": "jit", "globs": ["src"]}]}`: `inputs of the mode "jit"`,
		`{"outputs": ["dist/**"], "inputs": ["node_modules/x/**"]}`:               "cannot follow the input",
		`{}`:                      "it wrote packages/app/dist/out, which its outputs in turbo.json do not name",
		`{"outputs": ["lib/**"]}`: "which its outputs in turbo.json do not name",
	} {
		r := newDeclaredRepo(t, testrepo.Files{"turbo.json": `{"tasks": {"build": ` + build + `}}`}, "run", "build", "-w", "app")
		r.want("app:build")
		actionWant(t, build, r.want("app:build"), says)
	}
}

func TestCacheKeyCoversATrackedFileThatAnUncachedTaskRewrites(t *testing.T) {
	t.Parallel()
	r := newDeclaredRepo(t, testrepo.Files{
		"turbo.json":                `{"envMode": "loose", "tasks": {"fetch": {"cache": false}, "test": {"dependsOn": ["fetch"]}}}`,
		"packages/app/package.json": testrepo.Manifest("app", "1.0.0", `"scripts": {"fetch": "printf ${REMOTE:-app} > src/a.txt", "test": "true"}`),
	}, "run", "test", "-w", "app")
	r.want("app:fetch app:test")
	r.want("app:fetch")
	r.env = r.env.With("REMOTE", "changed")
	r.want("app:fetch app:test")
}

func TestCacheRunsATaskThatSetsTheMachineUp(t *testing.T) {
	t.Parallel()
	r := newDeclaredRepo(t, testrepo.Files{
		"turbo.json":                `{"tasks": {"setup": {}}}`,
		"packages/app/package.json": testrepo.Manifest("app", "1.0.0", `"scripts": {"setup": "sh build.sh install"}`),
		"packages/app/build.sh":     "mkdir -p node_modules/.client",
	}, "run", "setup")
	r.want("app:setup")
	actionWant(t, "the log", r.want("app:setup"), "could not restore what it sets up")
}

func TestCacheFollowsTheToolsOwnSwitches(t *testing.T) {
	t.Parallel()
	r := newDeclaredRepo(t, testrepo.Files{"turbo.json": `{"tasks": {"test": {}}}`}, "run", "test", "-w", "lib")
	r.want("lib:test")
	r.env = r.env.With("HIDDEN_BY_TURBO", "secret value")
	log := r.want("lib:test")
	actionWant(t, "the log", log, "cache miss: the variable HIDDEN_BY_TURBO changed")
	actionWantNot(t, "the log", log, "secret value")
	r.want("")
	r.env = r.env.With("TURBO_FORCE", "true")
	r.want("lib:test")
}

func TestCacheTakesInputsAndOutputsFromNx(t *testing.T) {
	t.Parallel()
	r := newDeclaredRepo(t, testrepo.Files{
		"nx.json": `{"namedInputs": {"production": ["default", "!{projectRoot}/notes.txt"]}, "targetDefaults": {
			"build": {"cache": true, "inputs": ["production", "^production"], "outputs": ["{workspaceRoot}/dist/{projectName}"]}}}`,
		"packages/lib/project.json": `{"namedInputs": {"production": ["default", "{workspaceRoot}/docs/*", {"env": "OF_LIB"}]}}`,
		"packages/app/build.sh":     "rm -rf ../../dist/app; mkdir -p ../../dist/app; cp src/a.txt ../../dist/app/out",
	}, "run", "build", "test", "-w", "app")
	r.want("app:build app:test")
	r.Write(testrepo.Files{"packages/app/notes.txt": "changed", "dist/app/stale": "", "dist/other": ""})
	r.env = r.env.With("UNLISTED", "1")
	r.want("app:test")
	r.wantOnDisk("dist/app/out", true)
	r.wantOnDisk("dist/app/stale", false)
	r.wantOnDisk("dist/other", true)
	r.Write(testrepo.Files{"docs/schema.txt": "2"})
	actionWant(t, "the log", r.want("app:build app:test"), "cache miss: docs/schema.txt changed")
	r.env = r.env.With("OF_LIB", "1")
	actionWant(t, "the log", r.want("app:build app:test"), "cache miss: the variable OF_LIB changed")
}

func TestCacheTakesInputsFromTheSettings(t *testing.T) {
	t.Parallel()
	r := newDeclaredRepo(t, testrepo.Files{
		"towline.json": `{"cache": {"build": {"inputs": ["src", "../../docs/schema.txt"], "outputs": ["dist"]}}}`,
		"turbo.json":   `{"tasks": {"build": {"cache": false}}}`,
	}, "run", "build", "-w", "app")
	actionWant(t, "the log", r.want("app:build"), "cache miss: no earlier run is stored")
	r.Write(testrepo.Files{"packages/app/notes.txt": "changed"})
	r.want("")
	for _, file := range []string{"packages/app/src/a.txt", "docs/schema.txt", "packages/lib/src/a.txt"} {
		r.Write(testrepo.Files{file: "changed"})
		if got := r.tasksByName()["app#build"].CacheMiss; got != file+" changed" {
			t.Errorf("after a change to %s, cacheMiss is %q", file, got)
		}
	}
	r.useNode("v99.0.0")
	actionWant(t, "the log", r.want("app:build"), "cache miss: the version of node changed")
}
