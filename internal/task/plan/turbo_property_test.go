package plan

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// TestTurboAgreesWithRealTurbo compares tasks and edges with `turbo run --dry=json`, on generated
// workspaces and command lines. Where turbo stops with an error, Towline must make no plan.
func TestTurboAgreesWithRealTurbo(t *testing.T) {
	workspaces := 12
	if testtools.Exhaustive {
		workspaces = 200
	}
	for _, peer := range []testtools.Peer{testtools.Turborepo, testtools.Turborepo1} {
		t.Run(peer.Version, func(t *testing.T) {
			t.Parallel()
			peer.Dir(t)
			program, err := peer.Native()
			if err != nil {
				t.Fatal(err)
			}
			planned := 0
			for seed := range workspaces {
				g := turboGenerator{Rand: rand.New(rand.NewPCG(uint64(seed), 1)), isVersion1: peer == testtools.Turborepo1}
				files := g.workspace()
				dir := testrepo.Folder(t, files).Dir
				for range 4 {
					if compareWithTurbo(t, program, dir, files, g.commandLine()) {
						planned++
					}
				}
			}
			if planned < workspaces {
				t.Errorf("only %d commands had a plan to compare", planned)
			}
		})
	}
}

// leftToTurbo matches the only reasons for which Towline may make no plan where turbo has one.
var leftToTurbo = regexp.MustCompile(`^no turbo.json defines the task ".+#|only turbo can tell what .+ inherits|releases of turbo 1 differ`)

// compareWithTurbo checks one command, and reports whether turbo had a plan for it.
func compareWithTurbo(t *testing.T, program, dir string, files testrepo.Files, args []string) bool {
	t.Helper()
	env := append(testrepo.Env(), "TURBO_TELEMETRY_DISABLED=1", "TURBO_NO_UPDATE_NOTIFIER=1", "HOME="+t.TempDir())
	result := testtools.Try(t, env, dir, program, slices.Concat(args, []string{"--dry=json", "--no-daemon", "--skip-infer"})...)
	want := "no plan"
	if result.Code == 0 {
		want = turboDryRunEdges(t, result.Stdout)
	}
	got, err := turboEdges(t, files, args)
	if err != nil {
		got = "no plan"
		if leftToTurbo.MatchString(err.Error()) {
			return false
		}
	}
	if got != want {
		var listing strings.Builder
		for _, name := range slices.Sorted(maps.Keys(files)) {
			fmt.Fprintln(&listing, name, files[name])
		}
		t.Errorf("turbo %q\n got: %s (%v)\nwant: %s\n%s%s", args, got, err, want, result.Stderr, &listing)
	}
	return result.Code == 0
}

// turboDryRunEdges writes turbo's dry run in the form of turboEdges.
func turboDryRunEdges(t *testing.T, output string) string {
	t.Helper()
	var dryRun struct {
		Tasks []struct {
			TaskID       string
			Dependencies []string
		}
	}
	// Turbo 1 may print notices first.
	if err := json.Unmarshal([]byte(output[max(0, strings.Index(output, "{\n")):]), &dryRun); err != nil {
		t.Fatalf("%v in %s", err, output)
	}
	edges := map[string][]string{}
	for _, task := range dryRun.Tasks {
		edges[task.TaskID] = task.Dependencies
	}
	return describeTurboEdges(edges)
}

// turboGenerator makes workspaces and commands, most of which turbo accepts.
type turboGenerator struct {
	*rand.Rand
	isVersion1 bool
}

// A member links only to later members, and a script mostly needs later scripts, so that loops are rare.
var (
	generatedTurboMembers = []string{"app", "web", "@s/mid", "lib", "config"}
	generatedTurboDirs    = []string{"apps/app", "apps/web", "packages/mid", "packages/lib", "packages/config"}
	generatedTurboScripts = []string{"test", "build", "gen"}
)

// generatedObject is a JSON object whose keys are drawn at random.
type generatedObject = map[string]any

func (g turboGenerator) oneIn(n int) bool {
	return g.IntN(n) == 0
}

func (g turboGenerator) pick(choices ...string) string {
	return choices[g.IntN(len(choices))]
}

func (g turboGenerator) workspace() testrepo.Files {
	files := testrepo.Files{}
	write := func(name string, value generatedObject) {
		text, _ := json.Marshal(value)
		files[name] = string(text)
	}
	tasksKey := "tasks"
	if g.isVersion1 {
		tasksKey = "pipeline"
	}
	manager := g.pick("npm@10.0.0", "pnpm@8.15.0", "pnpm@10.0.0", "yarn@1.22.0", "yarn@4.0.0", "bun@1.2.0")
	root := g.manifest("root", len(generatedTurboMembers)-g.IntN(2))
	root["packageManager"] = manager
	root["workspaces"] = []string{"apps/*", "packages/*"}
	write("package.json", root)
	switch {
	case strings.HasPrefix(manager, "pnpm"):
		files["pnpm-workspace.yaml"] = "packages: [apps/*, packages/*]\n"
		files[".npmrc"] = g.pick("", "link-workspace-packages=true\n", "link-workspace-packages=false\n")
	case manager == "yarn@4.0.0":
		files[".yarnrc.yml"] = "nodeLinker: node-modules\n" + g.pick("", "enableTransparentWorkspaces: false\n")
	case manager == "bun@1.2.0":
		files["bunfig.toml"] = g.pick("", "[install]\nlinkWorkspacePackages = false\n")
	}
	// Turbo misses some tasks that only an extended member defines, so those are not generated.
	undefined := ""
	if g.oneIn(4) {
		undefined = g.pick(generatedTurboScripts...)
	}
	write("turbo.json", g.rootConfiguration(tasksKey, undefined))

	var extensible []string
	for i, name := range slices.Backward(generatedTurboMembers) {
		write(generatedTurboDirs[i]+"/package.json", g.manifest(name, i+1))
		if !g.oneIn(2) {
			continue
		}
		extends := []string{"//"}
		for _, at := range g.Perm(len(extensible)) {
			if !g.isVersion1 && undefined == "" && g.oneIn(3) {
				extends = append(extends, extensible[at])
			}
		}
		write(generatedTurboDirs[i]+"/turbo.json", generatedObject{"extends": extends, tasksKey: g.memberTasks()})
		extensible = append(extensible, name)
	}
	return files
}

func (g turboGenerator) manifest(name string, firstDependency int) generatedObject {
	scripts := map[string]string{}
	for _, script := range generatedTurboScripts {
		if !g.oneIn(3) {
			scripts[script] = "true"
		}
	}
	manifest := generatedObject{"name": name, "version": "1.0.0", "scripts": scripts}
	for _, field := range []string{"dependencies", "devDependencies", "optionalDependencies", "peerDependencies"} {
		specs := map[string]string{}
		for i := firstDependency; i < len(generatedTurboMembers); i++ {
			dependency := generatedTurboMembers[i]
			folder := "../../" + generatedTurboDirs[i]
			if g.oneIn(4) {
				specs[dependency] = g.pick("workspace:*", "workspace:^", "workspace:^2.0.0", "workspace:"+folder, "file:"+folder,
					"*", "^1.0.0", "^2.0.0", "latest", "npm:^1.0.0", "npm:"+dependency+"@1", "npm:"+dependency)
			}
		}
		manifest[field] = specs
	}
	return manifest
}

func (g turboGenerator) rootConfiguration(tasksKey, undefined string) generatedObject {
	tasks := generatedObject{}
	for i, script := range generatedTurboScripts {
		if script != undefined {
			tasks[script] = g.task(i)
		}
		if g.oneIn(3) {
			tasks[g.pick(generatedTurboMembers...)+"#"+script] = g.task(i)
		}
		if g.oneIn(2) {
			tasks["//#"+script] = g.task(i)
		}
	}
	configuration := generatedObject{tasksKey: tasks}
	if !g.isVersion1 && g.oneIn(4) {
		configuration["futureFlags"] = generatedObject{g.pick("strictTaskEntrypointSelection", "affectedUsingTaskInputs"): true}
	}
	return configuration
}

func (g turboGenerator) memberTasks() generatedObject {
	tasks := generatedObject{}
	for i, script := range generatedTurboScripts {
		if g.oneIn(2) {
			continue
		}
		task := g.task(i)
		tasks[script] = task
		dependsOn, hasList := task["dependsOn"].([]string)
		switch {
		case g.isVersion1:
		case g.oneIn(8):
			tasks[script] = generatedObject{"extends": false}
		case g.oneIn(6):
			task["extends"] = false
		case hasList && g.oneIn(2):
			task["dependsOn"] = append([]string{"$TURBO_EXTENDS$"}, dependsOn...)
		}
	}
	return tasks
}

func (g turboGenerator) task(position int) generatedObject {
	task := generatedObject{"outputs": []string{"dist/**"}}
	if g.oneIn(5) {
		return task
	}
	dependsOn := []string{}
	if !g.oneIn(3) {
		dependsOn = append(dependsOn, "^"+g.pick(generatedTurboScripts...))
	}
	for _, later := range generatedTurboScripts[position+1:] {
		if g.oneIn(3) {
			dependsOn = append(dependsOn, g.pick("", "", "", "", "", "config#", "config#", "^config#", "//#")+later)
		} else if !g.isVersion1 && g.oneIn(10) {
			task["with"] = []string{g.pick("", "lib#") + later}
		}
	}
	task["dependsOn"] = dependsOn
	return task
}

func (g turboGenerator) commandLine() []string {
	args := []string{"run"}
	for _, at := range g.Perm(len(generatedTurboScripts))[:1+g.IntN(2)] {
		owner := ""
		if g.oneIn(6) {
			owner = g.pick("//", "app", "lib") + "#"
		}
		args = append(args, owner+generatedTurboScripts[at])
	}
	for range g.IntN(3) {
		selector := g.pick(generatedTurboMembers...)
		if g.oneIn(2) {
			selector = g.pick("//", "*", "@s/*", "*b", "{./apps/*}", "{packages/lib}", "*i*{packages/*}", "{./**}", "./packages/*", "./apps/web")
		}
		shape := g.pick("%s", "%s", "%s", "%s...", "%s^...", "...%s", "...^%s", "...%s...", "...^%s^...")
		args = append(args, "--filter="+g.pick("", "", "!")+fmt.Sprintf(shape, selector))
	}
	if g.isVersion1 && g.oneIn(4) {
		args = append(args, "--scope="+g.pick("lib", "mid", "*b"), g.pick("--no-deps", "--include-dependencies", "--continue"))
	}
	for _, option := range []string{"--only", "--parallel"} {
		if g.oneIn(7) {
			args = append(args, option)
		}
	}
	return args
}
