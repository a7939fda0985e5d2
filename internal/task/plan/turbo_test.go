package plan

import (
	"errors"
	"maps"
	"runtime"
	"slices"
	"strings"
	"testing"

	"towline/internal/platform/warning"
	"towline/internal/task/taskgraph"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
)

func loadTurboWorkspace(t *testing.T, files testrepo.Files) *workspace.Workspace {
	t.Helper()
	ws, err := workspace.Load(files.FS(), &warning.List{})
	if err != nil {
		t.Fatal(err)
	}
	return ws
}

// turboEdges reads a command of turbo, and describes all the tasks that it leads to.
func turboEdges(t *testing.T, files testrepo.Files, args []string) (string, error) {
	t.Helper()
	ws := loadTurboWorkspace(t, files)
	read, err := readTurbo(ws, args)
	if err != nil {
		return "", err
	}
	if read.fanOut == nil {
		return "its own work", nil
	}
	expanded, err := taskgraph.Expand(ws, read.fanOut.rules, taskgraph.Request{Targets: read.fanOut.targets})
	id := func(node taskgraph.Node) string {
		if node.Member == ws.Root {
			return "//#" + node.Script
		}
		return node.String()
	}
	edges := map[string][]string{}
	for i, node := range expanded.Nodes {
		if !node.IsWanted() {
			continue
		}
		var awaited []string
		for _, edge := range expanded.Waits[i] {
			awaited = append(awaited, id(expanded.Nodes[edge.To]))
		}
		edges[id(node)] = awaited
	}
	return describeTurboEdges(edges), err
}

// describeTurboEdges writes each task with those that it waits for, as in "app#build(lib#build) lib#build".
func describeTurboEdges(edges map[string][]string) string {
	var tasks []string
	for _, task := range slices.Sorted(maps.Keys(edges)) {
		awaited := slices.Compact(slices.Sorted(slices.Values(edges[task])))
		if len(awaited) > 0 {
			task += "(" + strings.Join(awaited, " ") + ")"
		}
		tasks = append(tasks, task)
	}
	return strings.Join(tasks, " ")
}

func turboFixture() testrepo.Files {
	return testrepo.Workspace("app -> lib", "lib", "docs").With(testrepo.Files{
		"turbo.json": `{"tasks": {"build": {"dependsOn": ["^build"]}, "lint": {}, "//#format": {}}}`,
		"ci.json":    `{"concurrency": "3", "tasks": {"build": {}}}`,
	})
}

func TestTurboCommands(t *testing.T) {
	for command, want := range map[string]string{
		"run build -F app":                    "app#build(lib#build) lib#build",
		"build --filter=app --only":           "app#build",
		"lint --filter ...lib":                "app#lint lib#lint",
		"lint --filter ./packages/d*":         "docs#lint",
		"lint --filter !docs":                 "app#lint lib#lint",
		"lint --filter ...[origin/main]":      "app#lint docs#lint lib#lint",
		"lint --filter {packages/lib}[HEAD^]": "lib#lint",
		"lint --filter app...[main]":          "app#lint",
		"lint --affected --continue=always":   "app#lint docs#lint lib#lint",
		"lint --scope lib":                    "app#lint lib#lint",
		"lint --scope lib --no-deps":          "lib#lint",
		"format":                              "//#format",
		"//#format lib#lint":                  "//#format lib#lint",
		"--force true --ui stream lib#lint":   "lib#lint",
		"app#build --root-turbo-json ci.json": "app#build",
		"prune app --docker":                  "its own work",
		"--no-color boundaries":               "its own work",
		"run":                                 "its own work",
	} {
		got, err := turboEdges(t, turboFixture(), strings.Fields(command))
		if got != want || err != nil {
			t.Errorf("turbo %s = %q, %v; want %q", command, got, err, want)
		}
	}
}

func TestTurboCommandsLeftToTurbo(t *testing.T) {
	for command, want := range map[string]string{
		"build --dry=json":                   "flag --dry",
		"build --cwd docs":                   "flag --cwd",
		"deploy":                             `defines the task "deploy"`,
		"nobody#build":                       `defines the task "nobody#build"`,
		"build -F nobody":                    "names no member",
		"build -F ./nowhere/*":               "names no folder",
		"build -F ![main]":                   "cannot follow",
		"build --concurrency 0":              "neither a count nor a percentage",
		"build --root-turbo-json none.json":  "there is no none.json",
		"build --root-turbo-json ../up.json": "outside the workspace",
	} {
		_, err := turboEdges(t, turboFixture(), strings.Fields(command))
		var unsupported *taskgraph.Unsupported
		if !errors.As(err, &unsupported) || !strings.Contains(unsupported.Reason, want) {
			t.Errorf("turbo %s: got %v, want it left to turbo with %q", command, err, want)
		}
	}
}

func TestTurboConcurrencyAndArguments(t *testing.T) {
	ws := loadTurboWorkspace(t, turboFixture())
	for options, want := range map[string]int{
		"":                          10,
		"--root-turbo-json ci.json": 3,
		"--concurrency=1":           1,
		"--concurrency 200%":        2 * runtime.NumCPU(),
		"--parallel":                0,
	} {
		read, err := readTurbo(ws, strings.Fields("run build "+options+" -- --force true"))
		if err != nil {
			t.Fatal(err)
		}
		if read.fanOut.concurrency != want || !slices.Equal(read.fanOut.args, []string{"--force", "true"}) {
			t.Errorf("%q: got the concurrency %d and the arguments %q, want %d", options, read.fanOut.concurrency, read.fanOut.args, want)
		}
	}
}
