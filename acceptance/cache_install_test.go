package acceptance_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// installedFiles need an install, though no registry: app's test calls a command of lib, which the install makes executable.
func installedFiles() testrepo.Files {
	return declaredFiles().With(testrepo.Files{
		"turbo.json":                `{"tasks": {"build": {"dependsOn": ["^build"], "outputs": ["dist/**"]}, "test": {"dependsOn": ["build"]}}}`,
		".npmrc":                    "package-lock=false\naudit=false\n",
		"packages/lib/package.json": testrepo.Manifest("lib", "1.0.0", `"bin": "cli.sh"`, `"scripts": {"build": "sleep 0.1; sh build.sh"}`),
		"packages/lib/cli.sh":       "#!/bin/sh\n",
		"packages/mid/package.json": testrepo.Manifest("mid", "1.0.0"),
		"packages/app/package.json": testrepo.Manifest("app", "1.0.0", `"scripts": {"build": "sh build.sh", "test": "lib"}`, `"dependencies": {"lib": "*"}`),
	})
}

// makeFresh leaves a checkout as git made it, but for the cache.
func makeFresh(repo *testrepo.Repo) {
	repo.Git("clean", "-qfdx", "-e", ".towline")
	repo.Git("checkout", "-q", ".")
}

func TestOnlyHitsNeedNoInstall(t *testing.T) {
	t.Parallel()
	r := newCachedRepo(t, testrepo.New(t, installedFiles()), "ci", "--all")
	r.want("app:build app:test lib:build", "--install=needed")
	makeFresh(r.Repo)
	actionWant(t, "the log", r.want("", "--install=needed"), "Nothing was installed")
	r.wantOnDisk("node_modules", false)
	r.wantOnDisk("packages/app/dist/out", true)

	// Nothing says that no command follows.
	r.want("")
	r.wantOnDisk("node_modules", true)

	makeFresh(r.Repo)
	for _, entry := range r.entries() {
		text, err := os.ReadFile(entry)
		r.must(err)
		if !strings.Contains(string(text), "dist/out") {
			r.must(os.WriteFile(entry, []byte("damaged"), 0o644))
		}
	}
	actionWant(t, "the log", r.want("app:test", "--install=needed"), "its entry is gone or damaged")
	r.wantOnDisk("node_modules", true)
}

func TestActionSkipsTheInstallInTheLastStep(t *testing.T) {
	t.Parallel()
	const steps = "jobs:\n  towline:\n    steps:\n      - uses: actions/checkout@v5\n      - uses: acme/towline@v1\n"
	files := installedFiles().With(testrepo.Files{".github/workflows/last.yml": steps, ".github/workflows/more.yml": steps + "      - run: npm run e2e\n"})
	j := newActionJob(t, fakegithub.Options{}, files, testrepo.Files{"packages/lib/src/a.txt": "changed"}, testrepo.Files{"docs/b.md": ""})
	j.env = j.env.With("GITHUB_WORKFLOW_SHA", j.env.Get("GITHUB_SHA"))
	installs := func(workflow string) bool {
		makeFresh(j.checkout)
		j.run(0, "GITHUB_WORKFLOW_REF="+fakegithub.Repository+"/.github/workflows/"+workflow+"@refs/pull/1/merge")
		_, err := os.Stat(j.checkout.Path("node_modules"))
		return err == nil
	}
	if !installs("last.yml") {
		t.Error("scripts ran without an install")
	}
	actionWant(t, "the comment", j.comment(), "3 tasks missed the cache", "no earlier run is stored")
	if installs("last.yml") {
		t.Error("the last step installed, though all tasks were hits")
	}
	actionWant(t, "the comment", j.comment(), "The cache saved ", " in 3 tasks.")
	if !installs("more.yml") {
		t.Error("a later step was left without an install")
	}
}

func TestRestoredCommandIsExecutable(t *testing.T) {
	t.Parallel()
	r := newDeclaredRepo(t, testrepo.Files{
		"turbo.json":                `{"tasks": {"build": {"outputs": ["dist/**"]}}}`,
		"packages/lib/package.json": testrepo.Manifest("lib", "1.0.0", `"bin": {"x": "./dist/out"}`, `"scripts": {"build": "sh build.sh"}`),
	}, "run", "build", "-w", "lib")
	r.want("lib:build")
	r.Write(testrepo.Files{"packages/lib/dist/out": "older"})
	r.must(os.Chmod(r.Path("packages/lib/dist/out"), 0o755))
	r.want("")
	info, err := os.Stat(r.Path("packages/lib/dist/out"))
	if err != nil || info.Mode()&0o100 == 0 || r.Read("packages/lib/dist/out") != "lib" {
		t.Errorf("the restored command is %v, %v", info, err)
	}
}

func TestHitUpdatesInjectedCopies(t *testing.T) {
	t.Parallel()
	files := testtools.Declare(pkgmanager.PNPM, "packages/*")
	files["pnpm-workspace.yaml"] += "\nsyncInjectedDepsAfterScripts: [build]\ndedupeInjectedDeps: false\ntasks:\n  build: {outputs: ['dist/**']}\n  test: {dependsOn: ['^build']}\n"
	repo := testrepo.New(t, files.With(testrepo.Files{
		".gitignore":                "dist\nnode_modules\n",
		"packages/lib/package.json": testrepo.Manifest("lib", "1.0.0", `"files": ["dist"]`, `"scripts": {"build": "echo ran >> $RAN; mkdir -p dist; echo 1 > dist/out"}`),
		"packages/app/package.json": testrepo.Manifest("app", "1.0.0", `"scripts": {"test": "cat node_modules/lib/dist/out"}`,
			`"dependencies": {"lib": "workspace:*"}`, `"dependenciesMeta": {"lib": {"injected": true}}`),
	}))
	ran := filepath.Join(t.TempDir(), "ran")
	r := &cachedRepo{Repo: repo, t: t, env: testtools.Env(t, pkgmanager.PNPM).With("RAN", ran), args: []string{"run", "test"}}
	testtools.Run(t, r.env, r.Dir, "pnpm", "install", "--no-frozen-lockfile")
	r.want("app:test lib:build")
	r.must(os.RemoveAll(r.Path("packages/lib/dist")))
	r.must(os.RemoveAll(r.Path("packages/app/node_modules/lib/dist")))
	actionWant(t, "the log", r.want("app:test"), "app test passed")
	runs, err := os.ReadFile(ran)
	if err != nil || string(runs) != "ran\n" {
		t.Errorf("the build's runs are %q, %v", runs, err)
	}
}

func TestOutputsThatMatchNothingGiveNoEntry(t *testing.T) {
	t.Parallel()
	r := newDeclaredRepo(t, testrepo.Files{"towline.json": `{"cache": {"build": {"outputs": ["lib"]}}}`}, "run", "build", "-w", "app")
	r.want("app:build")
	actionWant(t, "the log", r.want("app:build"), "its outputs match nothing")
}

func TestBundleRestoresNothingThatOnlyTurboDeclares(t *testing.T) {
	t.Parallel()
	r := newCachedRepo(t, testrepo.New(t, installedFiles()), "run", "build", "-w", "lib")
	r.want("lib:build")
	r.want("")
	out := r.try("bundle", "app", "--out", filepath.Join(t.TempDir(), "out"), "--install=false", "--allow-inexact")
	actionWant(t, "the log", out.Stdout+out.Stderr, "lib build passed")
}
