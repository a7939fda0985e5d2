package run_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/task/run"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
	"towline/internal/workspace"
)

// probe prints what scripts commonly rely on. Its lines start with "=", unlike a manager's own.
const probe = `#!/bin/sh
echo "=$npm_lifecycle_event in $(pwd) from $INIT_CWD $PNPM_SCRIPT_SRC_DIR"
echo "=$npm_package_name $npm_package_version $npm_package_config_port $npm_command ${npm_config_user_agent%% *}"
echo "=$NODE_OPTIONS"
for arg; do echo "=[$arg]"; done
`

var probeLine = regexp.MustCompile(`(?m)^=.*$`)

func probed(kind pkgmanager.Kind) testrepo.Files {
	spec := "workspace:*"
	if kind == pkgmanager.NPM || kind == pkgmanager.Yarn1 {
		spec = "^1.0.0"
	}
	return testtools.Declare(kind, "packages/*").With(testrepo.Files{
		"probe": probe,
		"packages/a/package.json": `{"name": "a", "version": "1.2.3", "config": {"port": "80"}, "dependencies": {"z": "` + spec + `"},
			"scripts": {"prebuild": "../../probe", "build": "../../probe", "postbuild": "../../probe"}}`,
		"packages/a/index.js":     "require('z')",
		"packages/z/package.json": `{"name": "z", "version": "1.0.0"}`,
		"packages/z/index.js":     "",
	})
}

// compare runs build in member a, and then lets the manager do the same.
func compare(t *testing.T, f *fixture, kind pkgmanager.Kind) {
	t.Helper()
	args := []string{"a b", "$HOME", "it's", "--flag", "*"}
	clear(f.logs)
	expect(t, f.run(t.Context(), t, run.Request{Scripts: []string{"build"}, Args: args}), "a passed 0")
	words := []string{"run", "build"}
	switch kind {
	case pkgmanager.NPM:
		words = append(words, "--")
	case pkgmanager.Deno:
		words[0] = "task"
	default:
	}
	oracle := testtools.Run(t, f.Env.With("pnpm_config_verify_deps_before_run", "false"), f.Path("packages/a"), kind.Name(), append(words, args...)...)
	want := probeLine.FindAllString(oracle, -1)
	if diff := cmp.Diff(want, probeLine.FindAllString(f.logs["packages/a"], -1)); diff != "" || len(want) < len(args) {
		t.Errorf("%s\n%s", diff, oracle)
	}
}

func TestInstallAndRunAsTheManagerDoes(t *testing.T) {
	t.Parallel()
	for _, kind := range pkgmanager.Kinds {
		t.Run(kind.String(), func(t *testing.T) {
			t.Parallel()
			f := open(t, probed(kind))
			f.Env = testtools.Env(t, kind).With("CI", "true")
			if !run.NeedsInstall(f.Workspace) {
				t.Fatal("no install is needed")
			}
			if task, err := f.Install(t.Context()); err != nil || task.Status != run.Passed {
				t.Fatalf("%+v, %v", task, err)
			}
			after, err := workspace.Open(f.Dir, nil)
			// Deno links members without a node_modules, so its install leaves no trace here.
			if err != nil || run.NeedsInstall(after) && kind != pkgmanager.Deno || after.Manager.Lockfile != "" && kind != pkgmanager.Yarn4 {
				t.Fatalf("after the install: %+v, %v\n%s", after.Manager, err, f.logs["."])
			}
			if kind != pkgmanager.Deno {
				expect(t, f.run(t.Context(), t, run.Request{Command: []string{"node", "../a/index.js", "$(exit"}}), "z passed 0", "a passed 0")
			}
			compare(t, f, kind)
		})
	}
}

func TestStaleLockfileFailsTheInstall(t *testing.T) {
	t.Parallel()
	f := open(t, probed(pkgmanager.PNPM).With(testrepo.Files{"pnpm-lock.yaml": "lockfileVersion: '9.0'\nimporters:\n  .: {}\n  packages/a: {}\n"}))
	f.Env = testtools.Env(t, pkgmanager.PNPM)
	task, err := f.Install(t.Context())
	if err != nil || task.Status != run.Failed || task.Script != "pnpm install --frozen-lockfile" || !strings.Contains(task.LogTail, "LOCKFILE") {
		t.Errorf("%+v, %v", task, err)
	}
}

func TestSettingsThatChangeScripts(t *testing.T) {
	t.Parallel()
	for kind, files := range map[pkgmanager.Kind]testrepo.Files{
		pkgmanager.NPM:  {".npmrc": "node-options=--no-warnings\n"},
		pkgmanager.PNPM: {"pnpm-workspace.yaml": "packages: [packages/*]\nenablePrePostScripts: false\n"},
	} {
		t.Run(kind.String(), func(t *testing.T) {
			t.Parallel()
			f := open(t, probed(kind).With(files))
			f.Env = testtools.Env(t, kind)
			compare(t, f, kind)
			if !run.NeedsInstall(f.Workspace) {
				t.Error("running a script started an install")
			}
		})
	}
}

func TestNothingDeclaredRunsWithoutAnInstall(t *testing.T) {
	t.Parallel()
	f := open(t, testtools.Declare(pkgmanager.Yarn4, "packages/*").With(testrepo.Files{
		"packages/a/package.json": `{"name": "a", "scripts": {"prebuild": "exit 1", "build": "true"}}`,
	}))
	f.Env = testtools.Env(t, pkgmanager.Yarn4)
	if run.NeedsInstall(f.Workspace) {
		t.Error("an install is needed")
	}
	expect(t, f.run(t.Context(), t, build), "a passed 0")
}

func TestUnknownManagerCannotInstallWorkspaceSpecs(t *testing.T) {
	t.Parallel()
	f := open(t, monorepo(map[string]member{"a": {nil, []string{"z"}}, "z": {}}))
	if _, err := f.Install(t.Context()); err == nil || !regexp.MustCompile(`^packages/a/package.json:1:.*packageManager`).MatchString(err.Error()) {
		t.Errorf("got %v", err)
	}
}

func TestDenoTasks(t *testing.T) {
	t.Parallel()
	f := open(t, testrepo.Files{
		"deno.json":   `{"workspace": ["a", "b", "c", "z"], "tasks": {"build": "echo once >> inherited"}}`,
		"a/deno.json": `{"name": "@s/a", "exports": "./m.ts", "imports": {"@s/z": "jsr:@s/z@^1.0.0"}, "tasks": {"build": "cat ../z/out", "build:watch": "exit 1"}}`,
		"b/deno.json": `{}`, "c/deno.json": `{}`,
		"z/deno.json":    `{"name": "@s/z", "version": "1.0.0", "exports": "./m.ts", "tasks": {"build": "sleep 0.2 && echo z > out"}}`,
		"z/package.json": `{"scripts": {"build": "exit 1"}}`,
	})
	f.Env = testtools.Env(t, pkgmanager.Deno)
	expect(t, f.run(t.Context(), t, build), "@s/z passed 0", "@s/a passed 0", "passed 0")
	if got := f.Read("inherited"); got != "once\n" {
		t.Errorf("the root's task wrote %q", got)
	}
}

func TestYarnOfTheOtherGeneration(t *testing.T) {
	t.Parallel()
	env, root := testtools.Env(t, pkgmanager.Yarn1), testrepo.Folder(t, nil)
	link := func(name, program string, env process.Env) {
		path, err := process.LookPath(program, env)
		if err == nil {
			err = os.Symlink(path, root.Path(name))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	link("node", "node", env)
	link("yarn", "yarn", env)
	env = env.With("PATH", root.Dir)
	yarn := pkgmanager.Manager{Kind: pkgmanager.Yarn4}
	if _, err := yarn.Command(env, root.Dir); err == nil || !strings.Contains(err.Error(), "is Yarn 1.") {
		t.Errorf("got %v", err)
	}
	link("yarn4", "yarn", testtools.Env(t, pkgmanager.Yarn4))
	if command, err := yarn.Command(env, root.Dir); err != nil || filepath.Base(command[0]) != "yarn4" {
		t.Errorf("got %q, %v", command, err)
	}
	root.Write(testrepo.Files{".yarnrc.yml": "yarnPath: release.cjs\n", "release.cjs": ""})
	if command, err := yarn.Command(env, root.Dir); err != nil || command[len(command)-1] != root.Path("release.cjs") {
		t.Errorf("got %q, %v", command, err)
	}
}
