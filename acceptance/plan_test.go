package acceptance_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

func TestATestAtTheRootFailsAChangeToAMember(t *testing.T) {
	t.Parallel()
	r := newPlannedRepo(t, pkgmanager.NPM, testrepo.Files{
		"package.json":            npmRoot(scripts{"test": "node packages/a/i.js"}),
		"packages/a/package.json": testrepo.Manifest("a", "1.0.0"),
		"packages/a/i.js":         "",
	}, testrepo.Files{"packages/a/i.js": "process.exit(1)"})
	for _, flags := range []string{"", "--include-workspace-root", "--include-workspace-root --scripts=test"} {
		actionWant(t, "ci "+flags, r.ci(1, strings.Fields(flags)...), "Failed: ", "1 task failed")
	}

	r.repo.Commit("Mend", testrepo.Files{"packages/a/i.js": "process.exit(0)"})
	actionWant(t, "the report", r.ci(0), "Passed: 1 of 1 member affected; 1 task passed")
}

func TestATestOfAnotherNameRunsIfTheRootCallsIt(t *testing.T) {
	t.Parallel()
	r := newPlannedRepo(t, pkgmanager.NPM, testrepo.Files{
		"package.json":            npmRoot(scripts{"test": "npm run test:unit --workspaces"}),
		"packages/a/package.json": memberWith("a", scripts{"build": noting("build"), "test:unit": noting("unit") + "; exit 1"}),
	}, testrepo.Files{"packages/a/i.js": ""})
	actionWant(t, "the report", r.ci(1), "a test:unit failed", "Failed: ")
	r.wantRan("build unit")

	r.repo.Commit("Drop the root's test", testrepo.Files{"package.json": npmRoot(scripts{}), "packages/a/i.js": "1"})
	actionWant(t, "the report", r.ci(0), "Passed, but no test ran: ", `test:unit looks like a test: set "scripts" to "build, test:unit"`)
	r.wantRan("build")

	// The advice works.
	r.repo.Commit("Name the scripts", testrepo.Files{"towline.json": `{"scripts": ["build", "test:unit"]}`, "packages/a/i.js": "2"})
	r.ci(1)
	r.wantRan("build unit")
}

func TestWhatATestReadsIsMadeFirst(t *testing.T) {
	t.Parallel()
	const write = "mkdir -p dist && echo made > dist/out"
	app := memberWith("app", scripts{"test": `cat ../lib/dist/out >> "$RAN"`}, "lib")
	compiled := testrepo.Files{"packages/lib/package.json": memberWith("lib", scripts{"compile": write})}
	for name, c := range map[string]struct {
		files testrepo.Files
		flags []string
	}{
		"by compile":           {files: compiled},
		"by compile, if named": {files: compiled, flags: []string{"--scripts=compile,test"}},
		"by a prerequisite": {
			files: testrepo.Files{"packages/lib/package.json": memberWith("lib", scripts{"emit": write})},
			flags: []string{"--prerequisite=emit"},
		},
		"by the root's build": {files: testrepo.Files{
			"package.json":              npmRoot(scripts{"build": "cd packages/lib && " + write}),
			"packages/lib/package.json": memberWith("lib", scripts{}),
		}},
		"by a task that turbo.json puts before the build": {files: testrepo.Files{
			"turbo.json":                `{"tasks": {"gen": {}, "build": {"dependsOn": ["^build", "gen"]}, "test": {}}}`,
			"packages/lib/package.json": memberWith("lib", scripts{"gen": "echo made > input", "build": "mkdir dist && cp input dist/out"}),
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			files := testrepo.Files{"package.json": npmRoot(scripts{}), "packages/app/package.json": app}
			r := newPlannedRepo(t, pkgmanager.NPM, files.With(c.files), testrepo.Files{"packages/app/i.js": ""})
			r.ci(0, c.flags...)
			r.wantRan("made")
		})
	}
}

func TestAMemberThatTheRootsTestPassesOverIsNotRun(t *testing.T) {
	t.Parallel()
	r := newPlannedRepo(t, pkgmanager.NPM, testrepo.Files{
		"package.json":               npmRoot(scripts{"test": "npm test --workspace packages"}),
		"packages/a/package.json":    memberWith("a", scripts{"test": noting("a")}),
		"packages/b/package.json":    memberWith("b", scripts{"test": noting("b")}),
		"examples/demo/package.json": memberWith("demo", scripts{"test": noting("demo") + "; sleep 600"}, "a"),
	}, testrepo.Files{"packages/a/i.js": ""})
	actionWant(t, "the report", r.ci(0), "Covered by no test:\n  demo\n", "Passed: 2 of 3 members affected")
	r.wantRan("a")
}

// The manager is the oracle. Towline runs what it runs, in the same order, but for the member that is not affected.
func TestARootChainRunsAsUnderItsManager(t *testing.T) {
	t.Parallel()
	fanOuts := map[pkgmanager.Kind]string{
		pkgmanager.NPM:   "npm run unit --workspaces -- each",
		pkgmanager.PNPM:  "pnpm -r run unit each",
		pkgmanager.Yarn1: "yarn workspaces run unit each",
		pkgmanager.Yarn4: "yarn workspaces foreach -A run unit each",
		pkgmanager.Bun:   "bun run --filter './packages/*' unit each",
		pkgmanager.Deno:  "deno task --filter '@s/*' unit", // Deno would give an argument to the last member alone.
	}
	for _, kind := range pkgmanager.Kinds {
		t.Run(kind.String(), func(t *testing.T) {
			t.Parallel()
			call := map[pkgmanager.Kind]string{pkgmanager.NPM: "npm run inner --", pkgmanager.Deno: "deno task inner"}[kind]
			if call == "" {
				call = kind.Name() + " run inner"
			}
			root := scripts{
				"pretest":   "sh note.sh pretest",
				"test":      "MODE=one " + call + " 'two words' && MODE=two " + fanOuts[kind] + " && sh note.sh last",
				"posttest":  "sh note.sh posttest",
				"preinner":  "sh note.sh preinner",
				"inner":     "sh note.sh inner",
				"postinner": "sh note.sh postinner",
			}
			files := testtools.Declare(kind, "packages/*").With(testrepo.Files{
				"note.sh": `IFS=,; echo "$*,mode=$MODE" | tr ' ' _ >> "$RAN"`,
			})
			if kind == pkgmanager.Deno {
				files["package.json"] = `{"name": "root", "private": true}`
			}
			files = withRootFields(files, root.field())
			for _, name := range []string{"a", "b"} {
				files["packages/"+name+"/package.json"] = memberWith("@s/"+name, scripts{"unit": "sh ../../note.sh " + name})
			}
			r := newPlannedRepo(t, kind, files, nil)
			r.try(0, kind.Name(), "install")
			r.repo.Commit("Lock", nil)
			r.repo.Commit("Change a", testrepo.Files{"packages/a/i.js": ""})

			verb := "run"
			if kind == pkgmanager.Deno {
				verb = "task"
			}
			r.try(0, kind.Name(), verb, "test")
			oracle := strings.Join(r.ran(), " ")
			inMember := ",each,mode=two"
			if kind == pkgmanager.Deno {
				inMember = ",mode=two"
			}
			actionWant(t, "what the manager ran", oracle, "inner,two_words,mode=one", "a"+inMember, "b"+inMember, "last,mode=")

			r.ci(0)
			r.wantRan(strings.Replace(oracle, "b"+inMember, "", 1))
		})
	}
}

func TestARootScriptThatCallsTowlineDoesNotLoop(t *testing.T) {
	t.Parallel()
	// A loop ends at the third start, so that it fails the test and spares the machine.
	const starter = `const depth = Number(process.env.DEPTH ?? 0);
		if (depth > 1) throw new Error("Towline started itself again");
		require("child_process").execFileSync("towline", process.argv.slice(2), {stdio: "inherit", env: {...process.env, DEPTH: depth + 1}});`
	for line, want := range map[string]string{
		"towline ci --base=HEAD~1 --install=false":       "a",
		"towline run test":                               "a",
		"node start.js ci --base=HEAD~1 --install=false": "a",
		"node start.js run test":                         "a b",
	} {
		t.Run(line, func(t *testing.T) {
			t.Parallel()
			r := newPlannedRepo(t, pkgmanager.NPM, testrepo.Files{
				"package.json":            npmRoot(scripts{"test": line}),
				"start.js":                starter,
				"packages/a/package.json": memberWith("a", scripts{"test": noting("a") + `; test -z "$BREAK"`}),
				"packages/b/package.json": memberWith("b", scripts{"test": noting("b")}),
				"packages/c/package.json": memberWith("c", scripts{}),
			}, testrepo.Files{"packages/a/i.js": ""})
			r.env = r.env.With("PATH", filepath.Dir(testtools.Binary(t, "towline"))+string(os.PathListSeparator)+r.env.Get("PATH"))
			r.ci(0)
			wantInAnyOrder(t, r.ran(), want)

			r.env = r.env.With("BREAK", "1")
			r.ci(1)
		})
	}
}

func TestLimitsOnConcurrencyHold(t *testing.T) {
	t.Parallel()
	for name, limit := range map[string]testrepo.Files{
		"towline.json":       {"towline.json": `{"tasks": {"test": {"concurrency": 1}}}`},
		"turbo.json":         {"package.json": npmRoot(scripts{"test": "turbo run test"}), "turbo.json": `{"concurrency": "1", "tasks": {"test": {}}}`},
		"a flag of turbo":    {"package.json": npmRoot(scripts{"test": "turbo run test --concurrency=1"}), "turbo.json": `{"tasks": {"test": {}}}`},
		"npm, which has one": {"package.json": npmRoot(scripts{"test": "npm test --workspaces"})},
		"a flag of pnpm": {
			"package.json":        `{"private": true, ` + scripts{"test": "pnpm -r --workspace-concurrency=1 test"}.field() + "}",
			"pnpm-workspace.yaml": "packages: [packages/*]\n",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newPlannedRepo(t, pkgmanager.NPM, threeTests(noting("start")+"; sleep 0.2; "+noting("end")).With(limit), nil)
			r.towline(0, "ci", "--all", "--install=false", "--concurrency=3")
			r.wantRan("start end start end start end")
		})
	}
	t.Run("none", func(t *testing.T) {
		t.Parallel()
		// Each test ends only once all three have started.
		r := newPlannedRepo(t, pkgmanager.NPM, threeTests(noting("start")+`; until [ $(wc -l < "$RAN") -ge 3 ]; do sleep 0.05; done`), nil)
		r.towline(0, "ci", "--all", "--install=false", "--concurrency=3", "--timeout=1m")
	})
}

// threeTests is a workspace of three members that need nothing, and have the same test.
func threeTests(line string) testrepo.Files {
	files := testrepo.Files{"package.json": npmRoot(scripts{})}
	for _, name := range []string{"a", "b", "c"} {
		files[fmt.Sprintf("packages/%s/package.json", name)] = memberWith(name, scripts{"test": line})
	}
	return files
}

func TestAPersistentTaskIsNotStarted(t *testing.T) {
	t.Parallel()
	r := newPlannedRepo(t, pkgmanager.NPM, testrepo.Files{
		"package.json":            npmRoot(scripts{"test": "turbo run test serve"}),
		"turbo.json":              `{"tasks": {"test": {}, "serve": {"persistent": true, "cache": false}}}`,
		"packages/a/package.json": memberWith("a", scripts{"test": noting("test"), "serve": noting("serve") + "; sleep 600"}),
	}, testrepo.Files{"packages/a/i.js": ""})
	actionWant(t, "the report", r.ci(0), "serve is not started, since turbo.json says that it never ends", "1 task passed")
	r.wantRan("test")
}

func TestALoopOfTasksIsAnErrorThatShowsIt(t *testing.T) {
	t.Parallel()
	const loop = `{"tasks": {"build": {"dependsOn": ["gen"]}, "gen": {"dependsOn": ["build"]}}}`
	for _, file := range []string{"towline.json", "turbo.json"} {
		t.Run(file, func(t *testing.T) {
			t.Parallel()
			r := newPlannedRepo(t, pkgmanager.NPM, testrepo.Files{
				"package.json":            npmRoot(scripts{}),
				file:                      loop,
				"packages/a/package.json": memberWith("a", scripts{"build": noting("build"), "gen": noting("gen")}),
			}, testrepo.Files{"packages/a/i.js": ""})
			actionWant(t, "the error", r.ci(2), "a#build -> a#gen -> a#build", file)
			r.wantRan("")
			actionWant(t, "the error of run", r.towline(2, "run", "build", "--dry-run"), "a#build -> a#gen -> a#build")
		})
	}
}
