package plan

import (
	"encoding/json"
	goflag "flag"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
	"towline/internal/workspace"
)

var nxCases = goflag.Int("nx.cases", 4, "how many generated workspaces are compared with Nx")

// A call of Nx takes seconds, so each of the few cases is a large workspace.
func TestNxGivesTheSameTasksAndEdges(t *testing.T) {
	nxDir := testtools.Nx.Dir(t)
	for seed := range *nxCases {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			generator := nxGenerator{rand.New(rand.NewPCG(uint64(seed), 0))}
			repo := testrepo.Folder(t, generator.workspace())
			args := generator.command(seed)
			want := tasksOfRealNx(t, nxDir, repo, args)
			if len(want) == 0 {
				t.Fatalf("nx %s runs nothing, so the case shows nothing", args)
			}

			ws, err := workspace.OpenRoot(repo.Dir, nil)
			if err != nil {
				t.Fatal(err)
			}
			read, err := readNx(ws, args)
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(want, nxTasksOf(t, ws, read.fanOut)); diff != "" {
				t.Errorf("nx %s (-Nx +Towline):\n%s", args, diff)
			}
		})
	}
}

// tasksOfRealNx returns what `nx --graph` shows, in the form of nxTasksOf.
func tasksOfRealNx(t *testing.T, nxDir string, repo *testrepo.Repo, args []string) []string {
	if err := os.Mkdir(repo.Path("node_modules"), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.Symlink(nxDir, repo.Path("node_modules/nx")); err != nil {
		t.Fatal(err)
	}
	env := testtools.Env(t, pkgmanager.NPM).With("NX_DAEMON", "false").With("NX_NO_CLOUD", "true").
		With("NX_ISOLATE_PLUGINS", "false").With("CI", "true")
	testtools.Run(t, env, repo.Dir, "node", slices.Concat([]string{nxDir + "/dist/bin/nx.js"}, args, []string{"--graph=graph.json"})...)

	var output struct {
		Graph struct {
			Nodes map[string]struct {
				Data struct {
					Root    string
					Targets map[string]struct {
						Executor    string
						Parallelism *bool
						Options     struct{ Script, Command, Cwd string }
					}
				}
			}
		}
		Tasks struct {
			Tasks map[string]struct {
				Target struct{ Project, Target string }
			}
			Dependencies map[string][]struct{ ID string }
		}
	}
	if err := json.Unmarshal([]byte(repo.Read("graph.json")), &output); err != nil {
		t.Fatal(err)
	}
	nameOf := func(id string) string {
		task := output.Tasks.Tasks[id].Target
		return strings.TrimPrefix(output.Graph.Nodes[task.Project].Data.Root, "packages/") + "#" + task.Target
	}
	var lines []string
	for id, task := range output.Tasks.Tasks {
		project := output.Graph.Nodes[task.Target.Project].Data
		target := project.Targets[task.Target.Target]
		line := nameOf(id)
		switch {
		case target.Executor == "nx:noop":
			line += " (nothing)"
		case target.Executor == "nx:run-commands" && target.Options.Cwd == "":
			line += " (" + target.Options.Command + " in .)"
		case target.Executor == "nx:run-commands":
			line += " (" + target.Options.Command + " in " + target.Options.Cwd + ")"
		case target.Options.Script != task.Target.Target:
			line += " (npm run " + target.Options.Script + " in " + project.Root + ")"
		}
		if target.Parallelism != nil && !*target.Parallelism {
			line += " alone"
		}
		var needs []string
		for _, needed := range output.Tasks.Dependencies[id] {
			needs = append(needs, nameOf(needed.ID))
		}
		lines = append(lines, withNxNeeds(line, needs))
	}
	slices.Sort(lines)
	return lines
}

const generatedNxProjects = 40

// generatedNxTargets depend only on earlier ones, or on themselves in earlier projects, so no tasks form a loop.
var generatedNxTargets = []string{"gen-a", "gen-b", "build", "build:types", "lint", "test", "test:unit", "e2e"}

// nxObject is a JSON object of a generated file, whose keys vary.
type nxObject = map[string]any

type nxGenerator struct{ *rand.Rand }

func (g nxGenerator) oneIn(n int) bool {
	return g.IntN(n) == 0
}

func (g nxGenerator) pick(choices ...string) string {
	return choices[g.IntN(len(choices))]
}

// nxProjectName returns the name of a generated project. Every fourth differs from its package's.
func nxProjectName(index int) string {
	if index%4 == 3 {
		return fmt.Sprint("renamed-", index)
	}
	return fmt.Sprint("@acme/p", index)
}

func (g nxGenerator) pattern() string {
	index := g.IntN(generatedNxProjects)
	return g.pick(nxProjectName(index), fmt.Sprint("p", index), fmt.Sprint("packages/p", index), "tag:red", "tag:gr*",
		"tag:npm:private", "@acme/p1*", "renamed-*", "packages/p2*", "directory:**/p?", "name:*-3?")
}

func (g nxGenerator) patterns() []string {
	patterns := []string{g.pick("", "", "!") + g.pattern()}
	for g.oneIn(2) {
		patterns = append(patterns, g.pick("", "!")+g.pattern())
	}
	return patterns
}

func (g nxGenerator) command(seed int) []string {
	all := strings.Join(generatedNxTargets, ",")
	switch seed % 4 {
	case 0:
		return []string{"run-many", "--targets=" + all}
	case 1:
		return slices.Concat([]string{"run-many", "-t", "test", "e2e", "-p"}, g.patterns(), []string{"tag:green"})
	case 2:
		return []string{"run-many", "--target", "test:unit,lint", "--exclude=" + g.pattern() + ",!" + g.pattern()}
	}
	return []string{"run-many", "-t", all, "--exclude", g.pattern(), "--excludeTaskDependencies"}
}

func (g nxGenerator) dependsOn(rank int) []any {
	entries := []any{}
	for range g.IntN(4) {
		upTo := g.pick(generatedNxTargets[:rank+1]...)
		forms := []any{"^" + upTo, nxObject{"target": upTo, "dependencies": true}, "absent"}
		if rank > 0 {
			earlier := g.pick(generatedNxTargets[:rank]...)
			forms = append(forms, earlier, nxObject{"target": earlier, "params": "forward"},
				nxProjectName(g.IntN(generatedNxProjects))+":"+earlier,
				nxObject{"target": earlier, "projects": g.patterns()}, nxObject{"target": earlier, "projects": g.pattern()})
		}
		if rank > 1 {
			forms = append(forms, "gen-*", "^gen-{a,b}")
		}
		entries = append(entries, forms[g.IntN(len(forms))])
	}
	if g.oneIn(3) {
		entries = slices.Insert(entries, g.IntN(len(entries)+1), any("..."))
	}
	return entries
}

func (g nxGenerator) layer(rank int) nxObject {
	layer := nxObject{}
	if !g.oneIn(4) {
		layer["dependsOn"] = g.dependsOn(rank)
	}
	if g.oneIn(6) {
		layer["parallelism"] = g.oneIn(2)
	}
	switch g.IntN(12) {
	case 0:
		layer["command"] = g.pick("one {projectName}", "two {projectRoot}")
	case 1:
		layer["executor"] = "nx:run-commands"
		layer["options"] = nxObject{"command": g.pick("one {projectName}", "three"), "cwd": "{projectRoot}"}
	case 2:
		layer["executor"] = "nx:noop"
	case 3:
		layer["executor"] = "nx:run-script"
		layer["options"] = nxObject{"script": "other"}
	}
	return layer
}

func (g nxGenerator) targetDefaults() nxObject {
	defaults := nxObject{}
	for rank, name := range generatedNxTargets {
		if g.oneIn(2) {
			defaults[name] = g.layer(rank)
		} else if g.oneIn(2) {
			entries := []nxObject{g.layer(rank), g.layer(rank)}
			entries[0]["filter"] = nxObject{"executor": g.pick("nx:run-script", "nx:run-commands")}
			entries[1]["filter"] = nxObject{"projects": []string{g.pick("tag:red", "!tag:green", "@acme/*")}}
			defaults[name] = entries
		}
	}
	for _, key := range []string{"*", "test*", "{build,lint}*", "nx:noop", "nx:run-commands"} {
		if g.oneIn(3) {
			defaults[key] = nxObject{"dependsOn": g.dependsOn(0)}
		}
	}
	return defaults
}

// settings returns a project.json, or the "nx" of a package.json.
func (g nxGenerator) settings(index int) nxObject {
	targets := nxObject{}
	for rank, name := range generatedNxTargets {
		if g.oneIn(4) {
			targets[name] = g.layer(rank)
		}
	}
	settings := nxObject{"name": nxProjectName(index), "targets": targets, "tags": []string{g.pick("red", "green", "grey")}}
	if index > 0 && g.oneIn(3) {
		settings["implicitDependencies"] = []string{nxProjectName(g.IntN(index)), "!" + g.pattern()}
	}
	return settings
}

func (g nxGenerator) workspace() testrepo.Files {
	objects := map[string]nxObject{
		"package.json":      {"name": "root", "workspaces": []string{"packages/*"}, "devDependencies": nxObject{"nx": testtools.Nx.Version}},
		"package-lock.json": {"lockfileVersion": 3, "packages": nxObject{}},
		"nx.json":           {"analytics": false, "neverConnectToCloud": true, "targetDefaults": g.targetDefaults()},
	}
	for index := range generatedNxProjects {
		scripts := nxObject{"other": "true"}
		included := []string{}
		for _, name := range generatedNxTargets {
			if g.oneIn(3) {
				continue
			}
			scripts[name] = "true"
			if g.oneIn(2) {
				included = append(included, name)
			}
		}
		manifest := nxObject{"name": fmt.Sprint("@acme/p", index), "version": "1.0.0", "private": g.oneIn(4), "scripts": scripts}
		for _, field := range []string{"dependencies", "devDependencies", "peerDependencies", "optionalDependencies"} {
			if index > 0 && g.oneIn(2) {
				manifest[field] = nxObject{fmt.Sprint("@acme/p", g.IntN(index)): g.pick("*", "^1.0.0")}
			}
		}
		dir := fmt.Sprint("packages/p", index)
		hasConfig := g.oneIn(2)
		if hasConfig {
			objects[dir+"/project.json"] = g.settings(index)
		}
		if g.oneIn(2) || !hasConfig && index%4 == 3 {
			settings := g.settings(index)
			if g.oneIn(4) {
				settings["includedScripts"] = included
			}
			manifest["nx"] = settings
		}
		objects[dir+"/package.json"] = manifest
	}
	files := testrepo.Files{}
	for name, object := range objects {
		text, _ := json.MarshalIndent(object, "", " ") // It holds only plain values.
		files[name] = string(text)
	}
	return files
}
