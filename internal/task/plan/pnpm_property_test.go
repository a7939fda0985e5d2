package plan

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"towline/internal/js/pkgmanager"
	"towline/internal/task/taskgraph"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
	"towline/internal/workspace"
)

// pnpmScripts may depend only on earlier ones in the same member, so that no tasks form a loop.
var pnpmScripts = []string{"gen", "build", "test"}

// drawPNPMWorkspace returns the members m0 to m4, each of which may depend on earlier ones, and their tasks.
func drawPNPMWorkspace(t *rapid.T) testrepo.Files {
	files := testtools.Declare(pkgmanager.PNPM, "packages/*")
	drawSome := func(label string, choices []string) []string {
		return slices.DeleteFunc(slices.Clone(choices), func(string) bool { return !rapid.Bool().Draw(t, label) })
	}
	var earlier []string
	for i := range 5 {
		name := fmt.Sprint("m", i)
		field := rapid.SampledFrom([]string{"dependencies", "devDependencies", "peerDependencies"}).Draw(t, "field")
		links := fmt.Sprintf("%q: {%s}", field, strings.Join(drawSome("link", earlier), ", "))
		files["packages/"+name+"/package.json"] = recorderManifest(name, strings.Join(drawSome("script", pnpmScripts), " "), links)
		earlier = append(earlier, fmt.Sprintf(`%q: "workspace:*"`, name))
	}
	var entries []string
	for _, script := range drawSome("entry", pnpmScripts) {
		choices := slices.Concat(pnpmScripts[:slices.Index(pnpmScripts, script)], []string{"^gen", "^build", "^test"})
		entries = append(entries, fmt.Sprintf("%s: {dependsOn: [%s]}", script, strings.Join(drawSome("edge", choices), ", ")))
	}
	files["pnpm-workspace.yaml"] += "tasks: {" + strings.Join(entries, ", ") + "}\npipelines: {default: [build, test]}\n"
	return files
}

// pnpmWaits maps each task, as FOLDER#SCRIPT, to the tasks that it waits for directly.
type pnpmWaits map[string][]string

// among keeps the given tasks, each with all of them that it waits for, directly or not.
func (w pnpmWaits) among(tasks []string) pnpmWaits {
	kept := pnpmWaits{}
	for _, task := range tasks {
		reached := map[string]bool{}
		for queue := slices.Clone(w[task]); len(queue) > 0; queue = queue[1:] {
			if !reached[queue[0]] {
				reached[queue[0]] = true
				queue = append(queue, w[queue[0]]...)
			}
		}
		maps.DeleteFunc(reached, func(other string, _ bool) bool { return !slices.Contains(tasks, other) })
		kept[task] = slices.Sorted(maps.Keys(reached))
	}
	return kept
}

func waitsOfPNPMDryRun(t *rapid.T, output string) pnpmWaits {
	type task struct {
		Project, Script string
		MissingScript   bool
		DependsOn       []task
	}
	var dryRun struct{ Tasks []task }
	if err := json.Unmarshal([]byte(output), &dryRun); err != nil {
		t.Fatalf("%v in %s", err, output)
	}
	waits := pnpmWaits{}
	var running []string
	for _, task := range dryRun.Tasks {
		id := task.Project + "#" + task.Script
		for _, awaited := range task.DependsOn {
			waits[id] = append(waits[id], awaited.Project+"#"+awaited.Script)
		}
		if !task.MissingScript {
			running = append(running, id)
		}
	}
	return waits.among(running)
}

func waitsOfPNPMReader(t *rapid.T, ws *workspace.Workspace, run *fanOut) pnpmWaits {
	rules := run.rules
	if rules == nil {
		rules = taskgraph.DependenciesFirst(ws)
	}
	expanded, err := taskgraph.Expand(ws, rules, taskgraph.Request{Targets: run.targets})
	if err != nil {
		t.Fatal(err)
	}
	id := func(node int) string { return expanded.Nodes[node].Member.Dir + "#" + expanded.Nodes[node].Script }
	waits := pnpmWaits{}
	var running []string
	for i, node := range expanded.Nodes {
		for _, edge := range expanded.Waits[i] {
			waits[id(i)] = append(waits[id(i)], id(edge.To))
		}
		if node.IsWanted() && hasPackageScript(node.Member, node.Script) {
			running = append(running, id(i))
		}
	}
	return waits.among(running)
}

func TestPNPMTasksAgreeWithPNPM(t *testing.T) {
	t.Parallel()
	env := testtools.Env(t, pkgmanager.PNPM).With("pnpm_config_verify_deps_before_run", "false")
	filter := rapid.StringMatching(`--filter=(m[0-4]|!m[0-4]|m[2-4]\.\.\.|\.\.\.m[0-2]|\./packages/\*)`)
	testrepo.Property(t, func(rt *rapid.T) {
		repo := testrepo.Folder(t, drawPNPMWorkspace(rt))
		args := slices.Concat([]string{"-r"}, rapid.SliceOfN(filter, 0, 3).Draw(rt, "filters"), []string{"run", "--if-present"})
		operand := rapid.SampledFrom([]string{"gen", "build", "test", "default"}).Draw(rt, "script or pipeline")
		if operand == "default" {
			args = []string{"pipeline", "--full"}
		}
		ws, err := workspace.Open(repo.Dir, nil)
		if err != nil {
			rt.Fatal(err)
		}
		m, err := readPNPM(ws, append(slices.Clone(args), operand))
		if err != nil {
			rt.Fatal(err)
		}
		output := testtools.Run(t, env, repo.Dir, "pnpm", append(args, "--dry-run", "--json", operand)...)
		want := pnpmWaits{}
		// pnpm prints no JSON where its filters match nothing.
		if strings.HasPrefix(output, "{") {
			want = waitsOfPNPMDryRun(rt, output)
		}
		if diff := cmp.Diff(want, waitsOfPNPMReader(rt, ws, m.fanOut)); diff != "" {
			rt.Fatalf("pnpm %s %s, with\n%s\n(-pnpm +reader):\n%s", args, operand, repo.Read("pnpm-workspace.yaml"), diff)
		}
	})
}
