package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// changedMember has 34 dependents among the members of serviceWorkspace.
const changedMember = 3

// wholeJob is the set-up that both tools start each run from.
type wholeJob struct {
	*bench
	ctx context.Context
	// runner stands for a runner's disk: it holds the checkout and pnpm's store, and is emptied before each run.
	origin, runner string
	env            process.Env
	cache          *testtools.Server
}

// pullRequestJob compares whole jobs, on a new runner each time. Both tools use one remote cache server.
func pullRequestJob(ctx context.Context, b *bench) ([]comparison, error) {
	j := &wholeJob{bench: b, ctx: ctx, origin: b.path("origin"), runner: b.path("runner")}
	if err := j.setUp(); err != nil {
		return nil, err
	}
	action, err := testtools.Build("action")
	if err != nil {
		return nil, err
	}
	title := fmt.Sprintf("The whole pull-request job, %d members and %d third-party packages, ", bundleMembers, bundlePackages)
	const peerName = "`pnpm install`, Turborepo"
	return []comparison{{
		title:   title + "warm remote cache",
		towline: j.warm(j.action(action, "cached")),
		peers:   []contender{j.warm(j.turborepo("cache hit")).as(peerName, target{must, ofTime, 1.0 / 3})},
	}, {
		title:   title + "cold remote cache",
		towline: j.cold(j.action(action, "passed")),
		peers:   []contender{j.cold(j.turborepo("cache miss")).as(peerName, target{must, ofTime, 0.9})},
	}}, nil
}

func (j *wholeJob) setUp() error {
	registry, err := j.startRegistry()
	if err != nil {
		return err
	}
	if err := publishPackages(registry, "1.0.0", bundlePackages); err != nil {
		return err
	}
	if err := os.MkdirAll(j.path("remote-cache"), 0o755); err != nil {
		return err
	}
	j.cache, err = testtools.StartTurborepoCache(j.path("remote-cache"))
	if err != nil {
		return err
	}
	j.stops = append(j.stops, j.cache.Stop)
	j.env = append(registry.Use(j.bench.env),
		"TURBO_API="+j.cache.URL, "TURBO_TOKEN="+testtools.TurborepoToken, "TURBO_TEAM=bench",
		"pnpm_config_store_dir="+filepath.Join(j.runner, "store"), "pnpm_config_cache_dir="+filepath.Join(j.runner, "cache"))

	if err := writeFiles(j.origin, pullRequestWorkspace()); err != nil {
		return err
	}
	script := fmt.Sprintf(`pnpm install --lockfile-only && git init -q -b main && git add -A && git commit -qm Start &&
		git checkout -qb change && echo "// changed" >> packages/m%d/index.js && git commit -qam Change`, changedMember)
	_, err = process.Output(j.ctx, process.Command{Args: []string{"sh", "-c", script}, Dir: j.origin, Env: j.env})
	return err
}

// pullRequestWorkspace is serviceWorkspace with scripts. A build loads all that its member depends on, so it needs the install.
func pullRequestWorkspace() testrepo.Files {
	files := serviceWorkspace().With(rootFiles(pkgmanager.PNPM))
	for name, text := range files {
		folder, isManifest := strings.CutSuffix(name, "/package.json")
		if isManifest {
			files[name] = strings.Replace(text, "{", `{"scripts": {"build": "node build.js", "test": "node test.js"}, `, 1)
			files[folder+"/test.js"] = `require("node:assert").ok(require("./dist/loaded.json").length > 0);`
			files[folder+"/build.js"] = `const fs = require("node:fs"), loaded = [];
console.log = (name) => loaded.push(name);
require("./index.js");
fs.cpSync("lib", "dist", { recursive: true });
fs.writeFileSync("dist/loaded.json", JSON.stringify(loaded));`
		}
	}
	return files.With(testrepo.Files{
		"turbo.json":               `{"tasks": {"build": {"dependsOn": ["^build"], "outputs": ["dist/**"]}, "test": {"dependsOn": ["build"]}}}`,
		".github/workflows/ci.yml": "on: pull_request\njobs:\n  towline:\n    steps:\n      - uses: actions/checkout@v5\n      - uses: OWNER/towline@v1\n",
	})
}

func (j *wholeJob) checkout() string {
	return filepath.Join(j.runner, "checkout")
}

// newRunner leaves nothing but a checkout of the change.
func (j *wholeJob) newRunner() error {
	if err := errors.Join(os.RemoveAll(j.runner), writeFiles(j.runner, testrepo.Files{"output": "", "summary": ""})); err != nil {
		return err
	}
	return j.do(j.ctx, j.runner, "sh", "-c", `git clone -q "$0" checkout && git -C checkout branch -q main origin/main`, j.origin)
}

func (j *wholeJob) warm(tool contender) contender {
	tool.warmUp = true
	tool.reset = j.newRunner
	return tool
}

func (j *wholeJob) cold(tool contender) contender {
	tool.reset = func() error {
		return errors.Join(j.newRunner(), os.RemoveAll(filepath.Join(j.cache.Dir, "artifacts", "bench")))
	}
	return tool
}

// action answers with the tasks that have a status.
func (j *wholeJob) action(program, status string) contender {
	env := append(slices.Clip(j.env),
		"GITHUB_ACTIONS=true", "GITHUB_WORKSPACE="+j.checkout(), "GITHUB_REPOSITORY=bench/bench", "GITHUB_JOB=towline",
		"GITHUB_WORKFLOW_REF=bench/bench/.github/workflows/ci.yml@refs/heads/change",
		"GITHUB_OUTPUT="+filepath.Join(j.runner, "output"), "GITHUB_STEP_SUMMARY="+filepath.Join(j.runner, "summary"),
		"INPUT_BASE=main", "INPUT_REMOTE-CACHE=turborepo", "INPUT_CONCURRENCY=2", "INPUT_COMMENT=false")
	return contender{
		name:    "Towline",
		command: process.Command{Args: []string{program}, Dir: j.checkout(), Env: env},
		answer:  func(string) ([]string, error) { return j.tasksWith(status) },
	}
}

func (j *wholeJob) tasksWith(status string) ([]string, error) {
	outputs, err := os.ReadFile(filepath.Join(j.runner, "output"))
	resultFiles, _ := matches(`result-file<<.*\n(.*)`)(string(outputs))
	if len(resultFiles) == 0 {
		return nil, errors.Join(errors.New("the action named no result file"), err)
	}
	text, err := os.ReadFile(resultFiles[0])
	if err != nil {
		return nil, err
	}
	var result struct {
		Tasks []struct{ Name, Script, Status string }
	}
	err = json.Unmarshal(text, &result)
	var tasks []string
	for _, task := range result.Tasks {
		if task.Status == status {
			tasks = append(tasks, task.Name+":"+task.Script)
		}
	}
	return tasks, err
}

// turborepo answers with the tasks whose log has a line. The loose mode passes pnpm its settings.
func (j *wholeJob) turborepo(line string) contender {
	const script = `pnpm install --frozen-lockfile && "$0" run build test --affected --concurrency 2 --env-mode loose`
	return contender{
		command: process.Command{Args: []string{"sh", "-c", script, j.turbo}, Dir: j.checkout(), Env: j.env},
		answer:  matches(`(?m)^(\S+:(?:build|test)): ` + line),
	}
}
