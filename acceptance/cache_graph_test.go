package acceptance_test

import (
	"fmt"
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
)

// newGraphRepo returns a repository in which app and config do not depend on each other, and app's test is cached.
// A test runs the member's check.sh, and a build copies its index.js to dist.
func newGraphRepo(t *testing.T, rootScripts string, more testrepo.Files, args ...string) *cachedRepo {
	const scripts = `"scripts": {"build": "mkdir -p dist && cp index.js dist/out", "test": "sh check.sh", "fetch": "echo $REMOTE > data"}`
	files := testrepo.Files{
		"package.json":                 cacheRoot("1", `"scripts": {`+rootScripts+`}`),
		"towline.json":                 `{"cache": {"build": {"outputs": ["dist"]}, "test": {}}}`,
		".gitignore":                   "dist\ndata\n",
		"packages/app/package.json":    testrepo.Manifest("app", "1.0.0", scripts),
		"packages/app/index.js":        "",
		"packages/app/check.sh":        "",
		"packages/config/package.json": testrepo.Manifest("config", "1.0.0", scripts),
		"packages/config/index.js":     "",
		"packages/config/check.sh":     "",
	}
	return newCachedRepo(t, testrepo.New(t, files.With(more)), args...)
}

var changedConfig = testrepo.Files{"packages/config/index.js": "changed"}

func TestCacheKeyCoversATaskOfAnotherMember(t *testing.T) {
	t.Parallel()
	r := newGraphRepo(t, "", testrepo.Files{"turbo.json": `{"tasks": {"build": {}, "test": {"dependsOn": ["config#build"]}}}`}, "run", "test")
	r.want("app:test config:build config:test")
	r.want("", "-w", "app")
	r.Write(changedConfig)
	r.want("app:test config:build", "-w", "app")
	r.want("config:test")
}

func TestCacheKeyCoversWhatAMemberReads(t *testing.T) {
	t.Parallel()
	reads := testrepo.Files{"packages/app/test/a.js": `import "../../config/index.js"; import "../../../docs/n.json"`, "docs/n.json": "1"}
	r := newGraphRepo(t, "", reads, "run", "test", "-w", "app")
	r.want("app:test")
	r.Write(testrepo.Files{"docs/other.json": "1"})
	r.want("")
	r.Write(testrepo.Files{"docs/n.json": "2"})
	r.want("app:test")
	r.Write(changedConfig)
	r.want("app:test")
}

func TestCacheKeyCoversWorkAtTheRoot(t *testing.T) {
	t.Parallel()
	const copies = `cp packages/config/index.js packages/app/data`
	const fanOuts = `"build": "npm run build --workspaces", "test": "%s && npm run test --workspaces"`
	for name, c := range map[string]struct{ scripts, unchanged, changed string }{
		"a command that writes": {fmt.Sprintf(fanOuts, copies), "root:test", "app:test config:build config:test root:test"},
		"a redirected echo":     {fmt.Sprintf(fanOuts, "echo x > data"), "root:test", "app:test config:build config:test root:test"},
		"a plain echo":          {fmt.Sprintf(fanOuts, "echo testing"), "root:test", "config:build config:test root:test"},
		"one build before an echo": {
			`"build": "npm run build -w config && echo built && npm run test --workspaces"`,
			"root:build", "app:test config:build config:test root:build",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newGraphRepo(t, c.scripts, nil, "ci", "--all", "--install=false")
			r.try(r.args...)
			r.want(c.unchanged)
			r.Write(changedConfig)
			r.want(c.changed)
		})
	}
}

func TestCacheKeyCoversARootTaskOfTurbo(t *testing.T) {
	t.Parallel()
	r := newGraphRepo(t, `"gen": "cp packages/config/index.js data"`,
		testrepo.Files{"turbo.json": `{"tasks": {"//#gen": {}, "test": {"dependsOn": ["//#gen"]}}}`}, "run", "test", "-w", "app")
	r.want("app:test root:gen")
	r.want("root:gen")
	r.Write(changedConfig)
	r.want("app:test root:gen")
}

func TestCacheTellsTasksOfOneScriptApart(t *testing.T) {
	t.Parallel()
	r := newGraphRepo(t, `"build": "npm run build --workspaces", "test": "MODE=a npm run test -w app && MODE=b npm run test -w app"`,
		testrepo.Files{"packages/app/check.sh": `test $MODE = a`}, "ci", "--all", "--install=false")
	r.try(r.args...)
	actionWant(t, "the log", r.want("app:test"), "failed with exit code 1")
}

func TestCacheKeyCoversWhatAnUncachedTaskLeaves(t *testing.T) {
	t.Parallel()
	r := newGraphRepo(t, "", nil, "run", "fetch", "build", "-w", "app")
	r.want("app:build app:fetch")
	r.want("app:fetch")
	r.env = r.env.With("REMOTE", "changed")
	r.want("app:build app:fetch")
}

func TestCacheKeyIgnoresTheScheduling(t *testing.T) {
	t.Parallel()
	r := newGraphRepo(t, "", testrepo.Files{
		"turbo.json":                `{"tasks": {"build": {}}}`,
		"packages/app/package.json": testrepo.Manifest("app", "1.0.0", `"scripts": {"build": "mkdir -p dist"}`, `"dependencies": {"config": "*"}`),
	}, "run", "build")
	r.want("app:build config:build", "--concurrency", "1")
	r.want("", "--concurrency", "4")
	r.Write(changedConfig)
	r.want("app:build config:build")
}

func TestCacheKeepsNoDoubtfulOutputs(t *testing.T) {
	t.Parallel()
	r := newGraphRepo(t, "", testrepo.Files{"towline.json": `{"cache": {"build": {"outputs": ["lib"]}}}`}, "run", "build", "-w", "app")
	r.want("app:build")
	actionWant(t, "the log", r.want("app:build"), "its outputs match nothing")

	r.Write(testrepo.Files{
		"towline.json":              `{"cache": {"esm": {"outputs": ["dist"]}, "cjs": {"outputs": ["dist/*.cjs"]}, "all": {}}}`,
		"turbo.json":                `{"tasks": {"esm": {}, "cjs": {}, "all": {"dependsOn": ["esm", "cjs"]}}}`,
		"packages/app/package.json": strings.ReplaceAll(testrepo.Manifest("app", "1.0.0", `"scripts": {"esm": "W.mjs", "cjs": "W.cjs", "all": "true"}`), "W", "touch dist/a"),
	})
	r.args = []string{"run", "all", "-w", "app"}
	actionWant(t, "the log", r.want("app:all app:cjs app:esm"), "may write the same outputs at the same time")
	r.want("app:all app:cjs app:esm")
}

func TestCacheKeysAreTheSameInANarrowedPlan(t *testing.T) {
	t.Parallel()
	r := newGraphRepo(t, `"build": "npm run build --workspaces", "test": "npm run build && echo testing && npm run test --workspaces"`, nil)
	r.want("app:build app:test config:build config:test root:test", "ci", "--all", "--install=false")
	r.want("", "run", "build", "test", "-w", "app")
	r.want("", "run", "test", "-w", "config")
}
