package run_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"towline/internal/platform/warning"
	"towline/internal/task/run"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	m.Run()
}

type scripts = map[string]string

// member has dependencies by name; one that starts with "dev:" is a dev dependency.
type member struct {
	scripts scripts
	needs   []string
}

func monorepo(members map[string]member) testrepo.Files {
	files := testrepo.Files{"package.json": `{"private": true, "workspaces": ["packages/*"], "scripts": {"release": "true"}}`}
	for name, m := range members {
		deps, dev := map[string]string{}, map[string]string{}
		for _, need := range m.needs {
			if name, isDev := strings.CutPrefix(need, "dev:"); isDev {
				dev[name] = "workspace:*"
			} else {
				deps[name] = "workspace:*"
			}
		}
		text, _ := json.Marshal(map[string]any{"name": name, "version": "1.0.0", "scripts": m.scripts, "dependencies": deps, "devDependencies": dev})
		files["packages/"+name+"/package.json"] = string(text)
	}
	return files
}

func load(t rapid.TB, files testrepo.Files) *workspace.Workspace {
	t.Helper()
	ws, err := workspace.Load(files.FS(), nil)
	if err != nil {
		t.Fatal(err)
	}
	return ws
}

// newPlan selects the members in the named folders, or all.
func newPlan(t rapid.TB, ws *workspace.Workspace, req run.Request, names ...string) run.Plan {
	t.Helper()
	return planAndWarn(t, ws, req, nil, names...)
}

func planAndWarn(t rapid.TB, ws *workspace.Workspace, req run.Request, warnings *warning.List, names ...string) run.Plan {
	t.Helper()
	for _, m := range ws.Members {
		if len(names) == 0 || slices.Contains(names, strings.TrimPrefix(m.Dir, "packages/")) {
			req.Members = append(req.Members, m)
		}
	}
	plan, err := run.NewPlan(ws, req, warnings)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func describe(plan run.Plan) []string {
	name := func(task run.PlannedTask) string {
		return strings.TrimPrefix(task.Member.Dir, "packages/") + ":" + task.Script
	}
	var lines []string
	for i, task := range plan.Tasks {
		line := name(task)
		if task.Prerequisite {
			line += "?"
		}
		for _, earlier := range plan.WaitsFor(i) {
			line += " " + name(plan.Tasks[earlier])
		}
		lines = append(lines, line)
	}
	return lines
}

func TestPlan(t *testing.T) {
	t.Parallel()
	build, test, both := scripts{"build": "true"}, scripts{"test": "true"}, scripts{"build": "true", "test": "true"}
	buildAndTest := run.Request{Scripts: []string{"build", "test"}}
	onlyBuild := run.Request{Scripts: []string{"build"}}
	deno := testrepo.Files{
		"deno.json":            `{"workspace": ["packages/*"], "tasks": {"build": "echo root", "here": "ls $INIT_CWD", "all": "deno task -r all"}}`,
		"packages/a/deno.json": `{"name": "@s/a", "imports": {"@s/b": "jsr:@s/b@1"}, "tasks": {"build": "true", "all": "true"}}`,
		"packages/b/deno.json": `{"name": "@s/b", "version": "1.0.0", "exports": "./m.ts", "imports": {"@s/c": "jsr:@s/c@1"}}`,
		"packages/c/deno.json": `{"name": "@s/c", "version": "1.0.0", "exports": "./m.ts", "imports": {"@s/d": "jsr:@s/d@1"}, "tasks": {"build": "true"}}`,
		"packages/d/deno.json": `{"name": "@s/d", "version": "1.0.0", "exports": "./m.ts", "tasks": {"build:watch": "true"}}`,
	}
	for name, c := range map[string]struct {
		files    testrepo.Files
		req      run.Request
		selected []string
		// want has each task, with "?" for a prerequisite, and then all that it waits for.
		want    []string
		warning string
	}{
		"through a member without the script": {
			files: monorepo(map[string]member{"a": {build, []string{"b"}}, "b": {nil, []string{"c"}}, "c": {build, nil}}),
			req:   onlyBuild, want: []string{"c:build", "a:build c:build"},
		},
		"through a member that is not selected": {
			files: monorepo(map[string]member{"a": {build, []string{"b"}}, "b": {build, []string{"c"}}, "c": {build, nil}}),
			req:   onlyBuild, selected: []string{"a", "c"}, want: []string{"c:build", "a:build c:build"},
		},
		"a test waits for its dependency's build": {
			files: monorepo(map[string]member{"a": {test, []string{"z"}}, "z": {build, nil}}),
			req:   buildAndTest, want: []string{"z:build", "a:test z:build"},
		},
		"prerequisites run first, and only where needed": {
			files: monorepo(map[string]member{"a": {both, []string{"b"}}, "b": {both, []string{"c"}}, "c": {both, nil}, "d": {both, nil}}),
			req:   run.Request{Scripts: []string{"test"}, Prerequisites: []string{"build"}}, selected: []string{"a"},
			want: []string{"c:build?", "b:build? c:build", "a:test c:build b:build"},
		},
		"nothing to build": {
			files: monorepo(map[string]member{"a": {test, nil}}),
			req:   run.Request{Scripts: []string{"test"}, Prerequisites: []string{run.Build}}, want: []string{"a:test"},
		},
		"a cycle": {
			files: monorepo(map[string]member{"a": {build, []string{"b"}}, "b": {build, []string{"a"}}}),
			req:   onlyBuild, want: []string{"a:build", "b:build a:build"}, warning: "a -> b -> a is a dependency cycle, so a does not wait for b.",
		},
		"a dev link is ignored for ordering, but its build precedes the test": {
			files: monorepo(map[string]member{"a": {build, []string{"z"}}, "z": {both, []string{"dev:a"}}}),
			req:   buildAndTest, want: []string{"z:build", "a:build z:build", "z:test z:build a:build"}, warning: "z does not wait for a",
		},
		"the example in taskgraph/expand.go": {
			files: monorepo(map[string]member{
				"app":      {build, []string{"config"}},
				"config":   {nil, []string{"lib"}},
				"lib":      {both, []string{"dev:fixtures"}},
				"fixtures": {build, []string{"lib"}},
			}),
			req:     buildAndTest,
			want:    []string{"lib:build", "fixtures:build lib:build", "app:build lib:build fixtures:build", "lib:test lib:build fixtures:build"},
			warning: "lib does not wait for fixtures",
		},
		"no selected member has the script": {
			files: monorepo(map[string]member{"a": {build, nil}, "b": {}}), req: onlyBuild, selected: []string{"b"},
		},
		"an inherited task runs once": {
			files: deno, req: onlyBuild, want: []string{"c:build", ".:build c:build", "a:build c:build .:build"},
		},
		"an inherited task that looks at the member runs for each": {
			files: deno, req: run.Request{Scripts: []string{"here"}}, selected: []string{"b", "d"}, want: []string{"d:here", "b:here d:here"},
		},
		"a root task that runs the members' is not inherited": {
			files: deno, req: run.Request{Scripts: []string{"all"}}, want: []string{"a:all"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var warnings warning.List
			plan := planAndWarn(t, load(t, c.files), c.req, &warnings, c.selected...)
			if diff := cmp.Diff(c.want, describe(plan)); diff != "" {
				t.Error(diff)
			}
			if got := strings.Join(warnings.All(), "\n"); !strings.Contains(got, c.warning) || c.warning == "" && got != "" {
				t.Errorf("warnings: %q", got)
			}
		})
	}
}

func TestScriptThatNoMemberHas(t *testing.T) {
	t.Parallel()
	ws := load(t, monorepo(map[string]member{"a": {scripts{"build": "true"}, nil}}))
	for script, want := range map[string]string{"biuld": `Did you mean "build"?`, "release": "--include-workspace-root"} {
		req := run.Request{Members: ws.Members, Scripts: []string{script}}
		if _, err := run.NewPlan(ws, req, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", script, err)
		}
		req.IfPresent = true
		if plan, err := run.NewPlan(ws, req, nil); err != nil || !plan.Empty() {
			t.Errorf("%s, if present: got %v, %v", script, describe(plan), err)
		}
	}
}

func TestEveryLinkIsRespected(t *testing.T) {
	t.Parallel()
	testrepo.Property(t, func(t *rapid.T) {
		size := rapid.IntRange(1, 9).Draw(t, "size")
		members, selected, tasks := map[string]member{}, []string{"none"}, 0
		for i := range size {
			m := member{scripts: scripts{}}
			for _, script := range rapid.SliceOfN(rapid.SampledFrom([]string{"build", "test"}), 0, 4).Draw(t, "scripts") {
				m.scripts[script] = "true"
			}
			for _, to := range rapid.SliceOfN(rapid.IntRange(0, size-1), 0, 2).Draw(t, "needs") {
				m.needs = append(m.needs, fmt.Sprint(rapid.SampledFrom([]string{"m", "dev:m"}).Draw(t, "field"), to))
			}
			members[fmt.Sprint("m", i)] = m
			if rapid.IntRange(0, 3).Draw(t, "selected") < 3 {
				selected, tasks = append(selected, fmt.Sprint("m", i)), tasks+len(m.scripts)
			}
		}
		ws := load(t, monorepo(members))
		plan := newPlan(t, ws, run.Request{Scripts: []string{"build", "test"}, IfPresent: true}, selected...)
		if len(plan.Tasks) != tasks {
			t.Fatalf("want %d tasks: %q", tasks, describe(plan))
		}
		needs := func(a, b run.PlannedTask) bool { return ws.Graph().Reach([]int{a.Member.Index})[b.Member.Index] }
		for i, a := range plan.Tasks {
			for j, b := range plan.Tasks {
				must := needs(a, b) && (b.Script < a.Script || b.Script == a.Script && !needs(b, a))
				if waits := slices.Contains(plan.WaitsFor(i), j); must && !waits || waits && !needs(a, b) {
					t.Fatalf("task %d and task %d: %q", i, j, describe(plan))
				}
			}
		}
	})
}
