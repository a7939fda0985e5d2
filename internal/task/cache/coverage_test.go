package cache

import (
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"towline/internal/platform/process"
	"towline/internal/platform/warning"
	"towline/internal/task/run"
	"towline/internal/task/taskgraph"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
	"towline/internal/workspace/coupling"
)

// listedRules give each target the needs that are listed for it.
type listedRules struct {
	taskgraph.Rules
	needs map[taskgraph.Target][]taskgraph.Target
}

func (r listedRules) Define(target taskgraph.Target) (taskgraph.Definition, error) {
	return taskgraph.Definition{Needs: r.needs[target]}, nil
}

// randomPlan returns six members with random links, and a plan whose tasks wait for each other at random.
func randomPlan(t *testing.T, random *rand.Rand) (*testrepo.Repo, *workspace.Workspace, run.Plan) {
	files := testrepo.Workspace()
	for i := range 6 {
		name := fmt.Sprint("m", i)
		files["packages/"+name+"/package.json"] = testrepo.Manifest(name, "1.0.0",
			`"scripts": {"build": "x", "test": "x"}`, fmt.Sprintf(`"dependencies": {"m%d": "*"}`, random.IntN(12)))
	}
	repo := testrepo.Folder(t, files)
	ws, err := workspace.OpenRoot(repo.Dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	rules := listedRules{taskgraph.DependenciesFirst(ws), map[taskgraph.Target][]taskgraph.Target{}}
	var wanted []run.Wanted
	for _, number := range random.Perm(12) {
		target := taskgraph.Target{Member: ws.Members[number/2], Script: []string{"build", "test"}[number%2]}
		for _, earlier := range wanted {
			if random.IntN(6) == 0 {
				rules.needs[target] = append(rules.needs[target], earlier.Target)
			}
		}
		wanted = append(wanted, run.Wanted{Target: target})
	}
	builder := run.NewBuilder(ws, coupling.Reads{})
	if err := builder.AddScripts(run.Scripts{Rules: rules, Wanted: wanted}); err != nil {
		t.Fatal(err)
	}
	return repo, ws, builder.Plan(&warning.List{})
}

func TestKeysFollowAnyPlan(t *testing.T) {
	for seed := range uint64(25) {
		random := rand.New(rand.NewPCG(seed, 0))
		repo, ws, plan := randomPlan(t, random)
		c := Cache{Workspace: ws, Dir: t.TempDir(), MaxBytes: DefaultSize, Warnings: &warning.List{}}
		c.Settings.Cache = map[string]config.CachedScript{"build": {Outputs: []string{"dist"}}, "test": {}}
		// hits runs the tasks in a random order that the plan allows. No two builds leave the same output.
		hits := func() []bool {
			session := c.Open(t.Context(), plan)
			defer session.Close()
			isHit := make([]bool, len(plan.Tasks))
			var ended []int
			for len(ended) < len(plan.Tasks) {
				i := random.IntN(len(plan.Tasks))
				if slices.Contains(ended, i) || slices.ContainsFunc(plan.WaitsFor(i), func(j int) bool { return !slices.Contains(ended, j) }) {
					continue
				}
				isHit[i] = session.Do(t.Context(), i, process.Command{}, io.Discard, func(io.Writer) bool {
					if plan.Tasks[i].Script == "build" {
						repo.Write(testrepo.Files{plan.Tasks[i].Member.Dir + "/dist/out": fmt.Sprint(random.Uint64())})
					}
					return true
				}).Hit
				ended = append(ended, i)
			}
			return isHit
		}
		hits()
		if again := hits(); slices.Contains(again, false) {
			t.Fatalf("seed %d: in another order, the hits are %v", seed, again)
		}
		changed := ws.Members[random.IntN(6)]
		repo.Write(testrepo.Files{changed.Dir + "/index.js": ""})
		for i, isHit := range hits() {
			var members []int
			for _, j := range append(plan.WaitsFor(i), i) {
				members = append(members, plan.Tasks[j].Member.Index)
			}
			if mayRead := ws.Graph().Reach(members)[changed.Index]; isHit == mayRead {
				t.Errorf("seed %d: %s changed; %s may read it: %v, and is a hit: %v", seed, changed.Name, plan.Tasks[i].ID, mayRead, isHit)
			}
		}
	}
}

func TestWhichCommandsOnlyCheck(t *testing.T) {
	for line, want := range map[string]bool{
		"eslint .": true, "echo 'all good'": true, "npx prettier --check .": true, "tsc --noEmit -p .": true,
		"eslint . --fix": false, "eslint -o report .": false, "prettier -w .": false, "echo x > data": false,
		"echo $(node gen.js)": false, "eslint . && tsc -b": false, "tsc -b": false, "echoes": false,
	} {
		if isCheck(line) != want {
			t.Errorf("%s: want %v", line, want)
		}
	}
}
