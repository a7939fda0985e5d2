package plan_test

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/platform/warning"
	"towline/internal/task/plan"
	"towline/internal/task/run"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
	"towline/internal/workspace/coupling"
)

type scripts = map[string]string

// repository is an npm workspace in which app depends on lib, and other stands alone.
type repository struct {
	root scripts
	// members replaces the scripts of some members. The rest have "build" and "test".
	members map[string]scripts
	files   testrepo.Files
}

func (r repository) planner(t *testing.T) plan.Planner {
	t.Helper()
	encode := func(manifest map[string]any) string {
		text, _ := json.Marshal(manifest)
		return string(text)
	}
	files := testrepo.Files{"package.json": encode(map[string]any{
		"private": true, "packageManager": "npm@11.0.0", "workspaces": []string{"*"}, "scripts": r.root, "devDependencies": scripts{"nx": "1"},
	})}
	for name, dependencies := range map[string]scripts{"app": {"lib": "*"}, "lib": {}, "other": {}} {
		own, isGiven := r.members[name]
		if !isGiven {
			own = scripts{"build": "make", "test": "check"}
		}
		files[name+"/package.json"] = encode(map[string]any{"name": name, "version": "1.0.0", "scripts": own, "dependencies": dependencies})
	}
	maps.Copy(files, r.files)
	ws, err := workspace.Load(files.FS(), nil)
	if err != nil {
		t.Fatal(err)
	}
	settings, err := config.Read(ws.FS, nil)
	if err != nil {
		t.Fatal(err)
	}
	return plan.Planner{Workspace: ws, Settings: settings, Warnings: &warning.List{}, Couplings: coupling.NewIndex(ws)}
}

func membersNamed(ws *workspace.Workspace, names string) []*workspace.Member {
	return ws.InOrder(func(m *workspace.Member) bool { return slices.Contains(strings.Fields(names), m.Name) })
}

// describe gives a line for each task: its ID, "?" for a prerequisite, the command
// unless it is a member's plain script, and the tasks that it needs.
func describe(tasks run.Plan) []string {
	var lines []string
	for _, task := range tasks.Describe() {
		line := task.ID
		if task.Prerequisite {
			line += "?"
		}
		if task.Command != "make" && task.Command != "check" {
			line += " (" + task.Command + ")"
		}
		if len(task.Needs) > 0 {
			line += " < " + strings.Join(task.Needs, " ")
		}
		lines = append(lines, line)
	}
	return lines
}

const (
	buildAll = "npm run build --workspaces --if-present"
	testAll  = "npm test --workspaces --if-present"
)

func TestDefaultPlan(t *testing.T) {
	t.Parallel()
	narrowed := []string{"lib#build?", "app#build < lib#build", "app#test < app#build"}
	onlyTests := map[string]scripts{"app": {"test": "check"}, "lib": {"test": "check"}, "other": {}}
	noScripts := map[string]scripts{"app": {}, "lib": {}, "other": {}}
	for name, c := range map[string]struct {
		repository
		// affected is "app" unless given.
		affected string
		request  plan.Request
		want     []string
		untested string
		// reason is a part of the last task's reason.
		reason string
	}{
		"no root script": {want: narrowed},
		"placeholders": {
			repository: repository{
				root:    scripts{"build": "echo nothing to build", "test": `echo "Error: no test specified" && exit 1`},
				members: map[string]scripts{"lib": {"test": `echo "Error: no test specified" && exit 1`}},
			},
			affected: "app lib", want: []string{"app#build", "app#test < app#build"}, untested: "lib",
		},
		"compile stands for build": {
			repository: repository{members: map[string]scripts{"lib": {"compile": "make"}, "app": {"build": "make", "compile": "unused", "test": "check"}}},
			want:       []string{"lib#compile?", "app#build < lib#compile", "app#test < app#build"},
		},
		"tests do not wait for each other": {
			repository: repository{members: onlyTests}, affected: "app lib", want: []string{"app#test", "lib#test"},
		},
		"unless one rebuilds its member": {
			repository: repository{members: map[string]scripts{"app": {"test": "check"}, "lib": {"test": "tsc && mocha"}}},
			affected:   "app lib", want: []string{"lib#test (tsc && mocha)", "app#test < lib#test"},
		},
		"fan-outs": {repository: repository{root: scripts{"build": buildAll, "test": testAll}}, want: narrowed, reason: testAll},
		"a test that calls build": {
			repository: repository{root: scripts{"build": buildAll, "test": "npm run build && " + testAll}}, want: narrowed,
		},
		"a clean between two builds": {
			repository: repository{root: scripts{"build": "gen", "test": "rimraf dist && npm run build && vitest"}, members: noScripts},
			want:       []string{".#build (gen)", ".#test (rimraf dist) < .#build", ".#build#2 (gen) < .#test", ".#test#2 (vitest) < .#build#2"},
		},
		"variables and arguments": {
			repository: repository{root: scripts{"test": "A='1 2' npm run unit -- --ci", "unit": "cross-env B=2 npm test -w app --"}, members: onlyTests},
			want:       []string{"app#test (A='1 2' B=2 check --ci)"},
		},
		"the same script with other variables runs again": {
			repository: repository{root: scripts{"build": "F=cjs npm run build -w lib && F=esm npm run build -w lib"}},
			want:       []string{"lib#build? (F=cjs make)", "lib#build#2? (F=esm make) < lib#build", "app#test < lib#build#2"},
		},
		"a test at the root needs every build": {
			repository: repository{root: scripts{"build": buildAll, "pretest": "seed", "test": "vitest"}, files: testrepo.Files{"e2e/a.test.ts": ""}},
			want: []string{
				"lib#build?", "app#build < lib#build", "other#build?", ".#pretest (seed) < app#build other#build", ".#test (vitest) < .#pretest",
			},
		},
		"members' own scripts stand for the root's": {
			repository: repository{root: scripts{"prebuild": "gen", "build": "tsc -b", "test": "vitest"}, files: testrepo.Files{".gitignore": "out", "out/a.test.js": ""}},
			want:       []string{".#prebuild (gen)", "lib#build? < .#prebuild", "app#build < .#prebuild lib#build", "app#test < .#prebuild app#build"},
		},
		"they do not stand for a wrapped tool": {
			repository: repository{root: scripts{"build": "dotenv -- turbo run gen", "test": `concurrently "npm:test:*"`}},
			want:       []string{".#build (dotenv -- turbo run gen)", `.#test (concurrently "npm:test:*") < .#build`}, reason: "which scripts concurrently starts",
		},
		"nor for what wireit adds": {
			repository: repository{files: testrepo.Files{"package.json": `{"workspaces": ["*"], "scripts": {"build": "wireit", "test": "wireit"},
				"wireit": {"build": {"dependencies": ["./lib:build", "gen"]}, "test": {"dependencies": ["./app:test"]}}}`}},
			want: []string{".#build (wireit)", "app#test < .#build"},
		},
		"nor for a linter": {
			repository: repository{root: scripts{"build": "a && b", "test": "eslint ."}},
			want:       []string{".#build (a)", ".#build#2 (b) < .#build", ".#test (eslint .) < .#build#2", "app#test < .#test"},
		},
		"nor does a type check stand for tests": {
			repository: repository{root: scripts{"build": "a && b", "test": "vitest"}, members: map[string]scripts{"app": {"test": "tsc --noEmit"}}},
			want:       []string{".#build (a)", ".#build#2 (b) < .#build", ".#test (vitest) < .#build#2"},
		},
		"a member's linter is not a test": {
			repository: repository{members: map[string]scripts{"app": {"test": "eslint . && tsc --noEmit"}, "lib": {"test": "eslint .; node t.js"}}},
			affected:   "app lib", want: []string{"lib#test (eslint .; node t.js)", "app#test (eslint . && tsc --noEmit) < lib#test"}, untested: "app",
		},
		"hooks of a script that only prints": {
			repository: repository{root: scripts{"pretest": "seed", "test": "echo done", "posttest": "verify"}, members: onlyTests},
			want:       []string{".#pretest (seed)", "app#test < .#pretest", ".#posttest (verify) < app#test"},
		},
		"a script that compiles runs in dependencies": {
			repository: repository{
				root:    scripts{"test": "npm run types --workspaces"},
				members: map[string]scripts{"app": {"types": "tsc"}, "lib": {"types": "tsc"}, "other": {"types": "tsc"}},
			},
			want: []string{"lib#types? (tsc)", "app#types (tsc) < lib#types"}, untested: "app",
		},
		"a member whose program is called is built first": {
			repository: repository{
				members: map[string]scripts{"app": {"build": "tool"}, "lib": {}},
				files:   testrepo.Files{"other/package.json": `{"name": "other", "bin": {"tool": "dist/cli.js"}, "scripts": {"build": "make"}}`},
			},
			want: []string{"other#build?", "app#build (tool) < other#build"}, untested: "app",
		},
		"too few members have their own": {
			repository: repository{root: scripts{"test": "vitest"}, members: onlyTests}, want: []string{".#test (vitest)"},
		},
		"a pipe": {
			repository: repository{root: scripts{"test": testAll + " | tee log"}, members: onlyTests},
			want:       []string{".#test (" + testAll + " | tee log)"}, reason: "a pipe",
		},
		"a change of folder keeps the rest together": {
			repository: repository{root: scripts{"test": testAll + " && cd e2e && npm test"}, members: onlyTests},
			want:       []string{"app#test", ".#test#2 (cd e2e && npm test) < app#test"},
		},
		"an unknown flag": {
			repository: repository{root: scripts{"test": "turbo run test --new"}, members: onlyTests, files: testrepo.Files{"turbo.json": `{"tasks": {"test": {}}}`}},
			want:       []string{".#test (turbo run test --new)"}, reason: "--new",
		},
		"a script that calls itself": {
			repository: repository{root: scripts{"test": "npm run again", "again": "npm test"}, members: noScripts},
			want:       []string{".#again (npm test)"}, reason: "calls itself",
		},
		"a script that calls Towline": {repository: repository{root: scripts{"build": "towline run build", "test": "npx towline ci"}}, want: narrowed},
		"turbo.json without root scripts": {
			repository: repository{
				members: map[string]scripts{"lib": {"gen": "make", "build": "make"}},
				files:   testrepo.Files{"turbo.json": `{"tasks": {"gen": {}, "build": {"dependsOn": ["gen"]}, "test": {}}}`},
			},
			want: []string{"app#build", "lib#gen?", "lib#build? < lib#gen", "app#test < app#build lib#build"},
		},
		"towline.json wins": {
			repository: repository{
				root:    scripts{"seed": "seed", "test": "turbo run test"},
				members: onlyTests,
				files: testrepo.Files{
					"turbo.json":   `{"tasks": {"test": {"dependsOn": ["^test"]}}}`,
					"towline.json": `{"tasks": {"app#test": {"dependsOn": ["//#seed"]}}}`,
				},
			},
			want: []string{".#seed? (seed)", "app#test < .#seed"},
		},
		"what the root's script needs": {
			repository: repository{
				root: scripts{"test": "vitest"}, members: map[string]scripts{"app": {}, "lib": {}, "other": {"fixtures": "make"}},
				files: testrepo.Files{"towline.json": `{"tasks": {"//#test": {"dependsOn": ["other#fixtures"]}}}`},
			},
			want: []string{"other#fixtures?", ".#test (vitest) < other#fixtures"},
		},
		"Nx's plugins, with a base": {
			repository: repository{members: noScripts, files: testrepo.Files{"nx.json": `{"plugins": ["@nx/vite/plugin"]}`}},
			request:    plan.Request{Base: "abc"},
			want:       []string{".#build (nx affected -t build)", ".#test (nx affected -t test) < .#build"}, reason: "plugins",
		},
		"Nx's plugins, with no base": {
			repository: repository{root: scripts{"test": "nx affected -t test"}, files: testrepo.Files{"nx.json": `{"plugins": ["@nx/vite/plugin"]}`}},
			want:       []string{".#build (nx run-many -t build)", ".#test (nx run-many -t test) < .#build"},
		},
		"a linter is not a test": {
			repository: repository{root: scripts{"test": "eslint . && tsc --noEmit"}, members: noScripts},
			want:       []string{".#test (eslint .)", ".#test#2 (tsc --noEmit) < .#test"}, untested: "app",
		},
		"nothing is affected": {repository: repository{root: scripts{"test": "vitest"}}, affected: "none"},
		"only the root is affected": {
			repository: repository{root: scripts{"test": "vitest"}, members: onlyTests}, affected: "none",
			request: plan.Request{RootIsAffected: true}, want: []string{".#test (vitest)"},
		},
		"another shard has the root's test": {
			repository: repository{root: scripts{"build": "tsc -b", "test": "node seed.js && " + testAll + " && vitest"}, members: onlyTests},
			request:    plan.Request{LeavesRootChecks: true},
			want:       []string{".#build (tsc -b)", ".#test (node seed.js) < .#build", "app#test < .#test"},
		},
		"a shard with nothing after the root's build": {
			repository: repository{root: scripts{"build": "tsc -b", "test": "vitest"}, members: noScripts}, request: plan.Request{LeavesRootChecks: true},
		},
		"to ship a member that the root's build passes over": {
			repository: repository{root: scripts{"build": "npm run build -w lib", "test": "vitest"}}, request: plan.Request{ToShip: true},
			want: []string{"lib#build?", "app#build < lib#build"}, untested: "app",
		},
		"a member that is read is built first": {
			repository: repository{files: testrepo.Files{"lib/index.js": "import 'other'"}},
			want:       []string{"other#build?", "lib#build? < other#build", "app#build < lib#build", "app#test < app#build"},
		},
		"only the tests wait for what only they read": {
			repository: repository{files: testrepo.Files{"app/test/a.js": "import 'other'"}},
			want:       []string{"lib#build?", "app#build < lib#build", "other#build?", "app#test < app#build other#build"},
		},
		"a read gives way to a link": {
			repository: repository{files: testrepo.Files{"lib/index.js": "import 'app'"}}, affected: "lib",
			want: []string{"lib#build", "app#build? < lib#build", "lib#test < app#build"},
		},
		"to ship after work at the root": {
			repository: repository{root: scripts{"build": "tsc -b && cp a b"}}, request: plan.Request{ToShip: true},
			want: []string{".#build (tsc -b)", ".#build#2 (cp a b) < .#build"}, untested: "app",
		},
		"prerequisites": {
			repository: repository{members: map[string]scripts{"lib": {"gen": "make", "build": "make"}}}, request: plan.Request{Prerequisites: []string{"gen"}},
			want: []string{"lib#gen?", "lib#build? < lib#gen", "app#build < lib#gen lib#build", "app#test < app#build"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			planner := c.planner(t)
			if c.affected == "" {
				c.affected = "app"
			}
			c.request.Members = membersNamed(planner.Workspace, c.affected)
			c.request.AllShards = c.request.Members
			tasks, err := planner.Default(c.request)
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(c.want, describe(tasks.Plan)); diff != "" {
				t.Error(diff)
			}
			if want := membersNamed(planner.Workspace, c.untested); !slices.Equal(want, tasks.Untested) {
				t.Errorf("%d members are untested, not %q", len(tasks.Untested), c.untested)
			}
			if c.reason != "" && !strings.Contains(tasks.Tasks[len(tasks.Tasks)-1].Reason, c.reason) {
				t.Errorf("the last reason is %q", tasks.Tasks[len(tasks.Tasks)-1].Reason)
			}
		})
	}
}

func TestAServiceRunsItsOwnBuildAfterWorkAtTheRoot(t *testing.T) {
	t.Parallel()
	planner := repository{root: scripts{"build": "tsc -b && cp a b"}}.planner(t)
	app := membersNamed(planner.Workspace, "app")
	tasks, err := planner.Default(plan.Request{Members: app, AllShards: app, OwnBuildOf: app, ToShip: true})
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff([]string{".#build (tsc -b)", ".#build#2 (cp a b) < .#build", "app#build < .#build#2"}, describe(tasks.Plan)); diff != "" {
		t.Error(diff)
	}
}

func TestFaultsInTaskConfiguration(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		`{"build": {"dependsOn": ["test"]}, "test": {"dependsOn": ["build"]}}`: "towline.json: these tasks wait for each other, so none can start: app#build -> app#test -> app#build",
		`{"test": {"dependsOn": ["^biuld"]}}`:                                  `towline.json:1:35: no member has the script "biuld". Did you mean "build"?`,
		`{"ap#test": {"dependsOn": []}}`:                                       `no member has the name or folder "ap"`,
	} {
		planner := repository{files: testrepo.Files{"towline.json": `{"tasks": ` + text + `}`}}.planner(t)
		members := membersNamed(planner.Workspace, "app")
		_, err := planner.Default(plan.Request{Members: members, AllShards: members})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestNamedScriptsPassOverRulesThatOnlyTheirToolCanFollow(t *testing.T) {
	t.Parallel()
	planner := repository{files: testrepo.Files{"turbo.json": `{"tasks": {"build": {"novelty": 1}}}`}}.planner(t)
	tasks, err := planner.Named(run.Request{Members: membersNamed(planner.Workspace, "app lib"), Scripts: []string{"build"}})
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff([]string{"lib#build", "app#build < lib#build"}, describe(tasks.Plan)); diff != "" {
		t.Error(diff)
	}
	if warnings := planner.Warnings.All(); len(warnings) != 1 || !strings.Contains(warnings[0], "novelty") {
		t.Errorf("warnings: %q", warnings)
	}
}

func TestLikelyTests(t *testing.T) {
	t.Parallel()
	ws := repository{members: map[string]scripts{
		"app":   {"test:unit": "x", "test:watch": "x", "pretest:unit": "x", "test:eslint": "x", "verify": "node --test", "tdd": "mocha --watch"},
		"lib":   {"test:unit": "x", "e2e": "x", "test": "echo none"},
		"other": {"build": "jest"},
	}}.planner(t).Workspace
	if diff := cmp.Diff([]string{"test:unit", "e2e", "verify"}, plan.LikelyTests(ws.Members)); diff != "" {
		t.Error(diff)
	}
}
