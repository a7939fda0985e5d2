package plan

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"towline/internal/task/taskgraph"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
)

// nxTasksOf returns a sorted line for each task of a run, such as "app#build <- lib#build".
func nxTasksOf(t *testing.T, ws *workspace.Workspace, run *fanOut) []string {
	t.Helper()
	lines, err := expandNxTasks(ws, run)
	if err != nil {
		t.Fatal(err)
	}
	return lines
}

func expandNxTasks(ws *workspace.Workspace, run *fanOut) ([]string, error) {
	rules := run.rules
	if rules == nil {
		rules = taskgraph.DependenciesFirst(ws)
	}
	g, err := taskgraph.Expand(ws, rules, taskgraph.Request{Targets: run.targets})
	if err != nil {
		return nil, err
	}
	isTask := func(node taskgraph.Node) bool {
		if !node.IsWanted() || node.OnlyIfNeeded {
			return false
		}
		_, hasScript := node.Member.Package.Script(node.Script)
		return hasScript || node.File != ""
	}
	nameOf := func(node taskgraph.Node) string {
		return strings.TrimPrefix(node.Member.Dir, "packages/") + "#" + node.Script
	}
	var needsOf func(node int) []string
	needsOf = func(node int) (needs []string) {
		for _, edge := range g.Waits[node] {
			if isTask(g.Nodes[edge.To]) {
				needs = append(needs, nameOf(g.Nodes[edge.To]))
			} else {
				needs = append(needs, needsOf(edge.To)...)
			}
		}
		return needs
	}
	var lines []string
	for i, node := range g.Nodes {
		if !isTask(node) {
			continue
		}
		line := nameOf(node)
		if node.Disabled {
			line += " (nothing)"
		}
		if node.Command != nil {
			line += " (" + node.Command.Line + " in " + node.Command.Dir + ")"
		}
		if node.Alone {
			line += " alone"
		}
		if node.Persistent {
			line += " persistent"
		}
		if node.DefaultEnv != nil {
			line += fmt.Sprint(" ", node.DefaultEnv)
		}
		lines = append(lines, withNxNeeds(line, needsOf(i)))
	}
	slices.Sort(lines)
	return lines, nil
}

func withNxNeeds(line string, needs []string) string {
	if len(needs) == 0 {
		return line
	}
	slices.Sort(needs)
	return line + " <- " + strings.Join(slices.Compact(needs), " ")
}

// nxCase is a command in the workspace app -> mid -> lib, where mid has no build and app is private.
type nxCase struct {
	name    string
	files   testrepo.Files
	command string
	// want is the tasks, "own work", "unsupported: " and the reason, or "error: " and the message.
	want string
}

func runNxCases(t *testing.T, read reader, base testrepo.Files, cases []nxCase) {
	const both = `"scripts": {"build": "b", "test": "t"}`
	base = testrepo.Files{
		"package.json":              `{"name": "root", "workspaces": ["packages/*"], "scripts": {"docs": "d"}}`,
		"package-lock.json":         `{}`,
		"packages/app/package.json": testrepo.Manifest("@acme/app", "1.0.0", both, `"private": true`, `"dependencies": {"mid": "*"}`),
		"packages/mid/package.json": testrepo.Manifest("mid", "1.0.0", `"scripts": {"test": "t"}`, `"dependencies": {"lib": "*"}`),
		"packages/lib/package.json": testrepo.Manifest("lib", "1.0.0", both),
	}.With(base)
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			ws, err := workspace.Load(base.With(c.files).FS(), nil)
			if err != nil {
				t.Fatal(err)
			}
			if got := describeNxCommand(ws, read, c.command); got != c.want {
				t.Errorf("%s\n got: %s\nwant: %s", c.command, got, c.want)
			}
		})
	}
}

func describeNxCommand(ws *workspace.Workspace, read reader, command string) string {
	result, err := read(ws, strings.Fields(command))
	if err == nil && result.fanOut == nil {
		return "own work"
	}
	var lines []string
	if err == nil {
		lines, err = expandNxTasks(ws, result.fanOut)
	}
	if _, isUnsupported := errors.AsType[*taskgraph.Unsupported](err); isUnsupported {
		return "unsupported: " + err.Error()
	}
	if err != nil {
		return "error: " + err.Error()
	}
	if len(result.fanOut.args) > 0 {
		lines = append(lines, fmt.Sprint("args ", result.fanOut.args))
	}
	if strings.Contains(command, "arallel") || strings.Contains(command, "concurrency") {
		lines = append(lines, fmt.Sprint("at once ", result.fanOut.concurrency))
	}
	return strings.Join(lines, "; ")
}

const (
	nxBuildInOrder = `{"targetDefaults": {"build": {"dependsOn": ["^build"]}}}`
	orderedBuilds  = "app#build <- lib#build; lib#build"
)

func TestNxCommandLines(t *testing.T) {
	modern := testrepo.Files{"package.json": `{"workspaces": ["packages/*"], "devDependencies": {"nx": "^22.1.0"}}`}
	runNxCases(t, readNx, testrepo.Files{"nx.json": nxBuildInOrder}, []nxCase{
		{"run-many", nil, "run-many -t build --all --output-style static --skipNxCache --no-tui", orderedBuilds},
		{"affected", nil, "affected --target=build --base main --head=HEAD", orderedBuilds},
		{"old affected", nil, "affected:build", orderedBuilds},
		{"run", nil, "run @acme/app:build", orderedBuilds},
		{"target first", nil, "build @acme/app", orderedBuilds},
		{"project as a flag", nil, "test --project mid", "mid#test"},
		{"lists with spaces", nil, "run-many -t build test -p lib mid", "lib#build; lib#test; mid#test"},
		{"lists with commas", nil, "run-many --targets=build,test --exclude=lib,@acme/*", "mid#test"},
		{"commas split braces too", nil, "run-many -t test --exclude {lib,mid,x}", "app#test; lib#test"},
		{"folders", nil, "run-many -t test -p packages/* !packages/lib", "app#test; mid#test"},
		{"tags", nil, "run-many -t test -p !tag:npm:private", "lib#test; mid#test"},
		{"an excluded dependency still runs", nil, "run-many -t build --exclude lib", orderedBuilds},
		{"no dependencies", nil, "build @acme/app --exclude-task-dependencies", "app#build"},
		{"a word of a name", modern, "run-many -t test -p app", "app#test"},
		{"arguments", nil, "test lib -- --ci", "lib#test; args [--ci]"},
		{"parallel", nil, "test lib --parallel 7", "lib#test; at once 7"},
		{"parallel alone", nil, "test lib --parallel --maxParallel=2", "lib#test; at once 2"},
		{"not parallel", nil, "test lib --parallel=false", "lib#test; at once 1"},
		{"another subcommand", nil, "format:check --all", "own work"},

		{"a word of a name, in any version", nil, "run-many -t test -p app",
			`unsupported: "app" is only a part of a project's name, which versions of Nx match differently`},
		{"unknown flag", nil, "run-many -t test --coverage", "unsupported: Towline does not know Nx's flag --coverage"},
		{"extended glob", nil, "run-many -t test -p @(a|b)", `unsupported: Towline cannot read the pattern "@(a|b)"`},
		{"no target", nil, "run-many", "unsupported: the Nx command names no target"},
		{"default project", nil, "test", "unsupported: the Nx command does not name one project and one target"},
		{"configuration", nil, "run lib:build:ci", "unsupported: lib:build:ci is not the name of an Nx project and one of its targets"},
	})
}

func TestNxConfiguration(t *testing.T) {
	config := func(text string) testrepo.Files { return testrepo.Files{"nx.json": text} }
	libTargets := func(text string) testrepo.Files {
		return testrepo.Files{"packages/lib/project.json": `{"targets": ` + text + `}`}
	}
	const build = "run-many -t build"
	const test = "run-many -t test"
	const allTests = "app#test; lib#test; mid#test"
	outsider := testrepo.Files{"tools/x/project.json": `{"targets": {"build": {"command": "make"}}}`}
	const noMember = "unsupported: the Nx project x in tools/x is no member of the workspace"
	analyzing := testrepo.Files{"package.json": `{"workspaces": ["packages/*"], "devDependencies": {"@nx/js": "20"}}`}

	runNxCases(t, readNx, nil, []nxCase{{"no nx.json", nil, build, "app#build; lib#build"}})
	runNxCases(t, readNx, config(nxBuildInOrder), []nxCase{
		{"old forms", config(`{"npmScope": "a", "targetDefaults": {"test": {"dependsOn": [{"target": "build", "projects": "self"}]},
			"build": {"dependsOn": [{"target": "build", "projects": "dependencies"}]}}}`), "test @acme/app",
			"app#build <- lib#build; app#test <- app#build; lib#build"},
		{"the root", testrepo.Files{"package.json": `{"name": "root", "workspaces": ["packages/*"],
			"scripts": {"docs": "d", "test": "nx"}, "nx": {"includedScripts": ["docs"]}}`}, "run-many -t docs test", ".#docs; " + allTests},
		{"a root that is no project", nil, "run-many -t docs", ""},
		{"an ignored member", testrepo.Files{".nxignore": "mid/"}, test, "app#test; lib#test"},
		{"commands in turn", libTargets(`{"test": {"executor": "nx:run-commands", "options": {"commands": ["a", "b"], "parallel": false}}}`),
			"test lib", "lib#test ((a) && (b) in .)"},
		{"an edge to itself", libTargets(`{"test": {"dependsOn": ["test", "build"]}}`), "test lib", "lib#build; lib#test <- lib#build"},
		{"a command over a default one", libTargets(`{"test": {"command": "own"}}`).
			With(config(`{"targetDefaults": {"test": {"command": "default", "dependsOn": ["build"]}}}`)),
			"test lib", "lib#build; lib#test (own in .) <- lib#build"},
		{"a service", libTargets(`{"build": {"continuous": true}}`), "build lib", "lib#build persistent"},
		{"dotenv", testrepo.Files{".gitignore": ".env*", ".env": "A=root\nB=root # note\n", "packages/lib/.env": "A=lib\nC=lib",
			"packages/lib/.env.test": "export C='a b'"}, "test lib", "lib#test [A=lib B=root C=a b]"},

		{"a project outside", outsider, build, noMember},
		{"a project outside, not reached", outsider, test, allTests},
		{"a project outside, ignored", outsider.With(testrepo.Files{"tools/.gitignore": "/x"}), build, orderedBuilds},
		{"a project outside, needed", outsider.With(testrepo.Files{"packages/mid/project.json": `{"implicitDependencies": ["x"]}`}),
			"build @acme/app", noMember},
		{"source analysis", analyzing, build, "unsupported: package.json:1 depends on @nx/js, so Nx orders projects by what their source files import"},
		{"source analysis, not needed", analyzing, test, allTests},
		{"source analysis, off by a preset", analyzing.With(config(`{"extends": "nx/presets/npm.json",` + nxBuildInOrder[1:])), build, orderedBuilds},
		{"an executor", libTargets(`{"build": {"executor": "@nx/js:tsc"}}`), build,
			`unsupported: packages/lib/project.json:1 has the "executor" @nx/js:tsc, which only Nx can run`},
		{"an executor, not reached", libTargets(`{"build": {"executor": "@nx/js:tsc"}}`), test, allTests},
		{"plugins", config("{\n" + `"plugins": ["@nx/vite"]}`), test, `unsupported: nx.json:2 has "plugins", which only Nx can run`},
		{"an unknown key", config(`{"novel": 1}`), test, `unsupported: nx.json:1 has the unknown key "novel"`},
		{"an unknown key of a target", libTargets(`{"test": {"novel": 1}}`), test, `unsupported: packages/lib/project.json:1 has the unknown key "novel"`},
		{"an unknown preset", config(`{"extends": "./base.json"}`), test, `unsupported: nx.json:1 has "extends" with a preset that Towline does not know`},
		{"a configuration", libTargets(`{"test": {"defaultConfiguration": "ci"}}`), test,
			`unsupported: packages/lib/project.json:1 has "defaultConfiguration", which only Nx can apply`},
		{"a needed service", libTargets(`{"build": {"continuous": true}}`), "build @acme/app",
			`unsupported: packages/lib/project.json:1 makes lib:build "continuous", and another task needs it`},
		{"arguments for a command", libTargets(`{"test": {"command": "a"}}`), "test lib -- -u",
			"unsupported: packages/lib/project.json gives lib:test a command, into which Nx puts the arguments"},
		{"forwarded arguments", libTargets(`{"test": {"dependsOn": [{"target": "build", "params": "forward"}]}}`), "test lib -- -u",
			`unsupported: packages/lib/project.json:1 has "forward", which passes arguments on to other tasks`},
		{"Nx's variables", libTargets(`{"test": {"command": "a $NX_TASK_TARGET_PROJECT"}}`), test,
			"unsupported: lib:test uses NX_TASK_, which works only under Nx or Lerna"},
		{"dotenv that expands", testrepo.Files{".env": "# $A\nB=${A}"}, test, "unsupported: .env:2 has a value that only Nx can expand"},

		{"a wrong kind", config(`{"targetDefaults": {"build": {"dependsOn": "^build"}}}`), test,
			`error: nx.json:1:44: "dependsOn" is a string, but must be a list, such as ["^build"].`},
		{"an entry with no target", libTargets(`{"test": {"dependsOn": [1]}}`), test, `error: packages/lib/project.json:1:37: ` +
			`this entry of "dependsOn" names no target. Write a name such as "^build", or an object such as {"target": "build"}.`},
	})
}
