package acceptance_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// listedTask spells out the fields of a task in JSON, so that renaming one fails a test.
type listedTask struct {
	ID      string   `json:"id"`
	Dir     string   `json:"dir"`
	Script  string   `json:"script"`
	Command string   `json:"command"`
	Needs   []string `json:"needs"`
	Reason  string   `json:"reason"`
	Status  string   `json:"status"`
}

func TestADryRunNeedsOnlyGit(t *testing.T) {
	t.Parallel()
	r := newPlannedRepo(t, pkgmanager.NPM, testrepo.Files{
		"package.json":               npmRoot(scripts{"build": "node gen.js && npm run build --workspaces --if-present", "test": "npm test -w app"}),
		".nvmrc":                     "22\n",
		"packages/lib/package.json":  memberWith("lib", scripts{"build": "echo > built"}),
		"packages/app/package.json":  memberWith("app", scripts{"test": "echo > tested"}, "lib"),
		"packages/docs/package.json": memberWith("docs", scripts{}, "app"),
	}, testrepo.Files{"packages/app/i.js": ""})
	git, err := exec.LookPath("git")
	if err != nil {
		t.Fatal(err)
	}
	onlyGit := testrepo.Folder(t, nil)
	if err := os.Symlink(git, onlyGit.Path("git")); err != nil {
		t.Fatal(err)
	}
	r.env = r.env.With("PATH", onlyGit.Dir)

	actionWant(t, "the dry run of ci", r.towline(0, "ci", "--base=HEAD~1", "--dry-run", "--install=true"),
		"  packages/app#test\n    runs   echo > tested\n    after  .#build, packages/lib#build\n    why    the root's test runs it: npm test -w app\n",
		"Covered by no test:\n  docs\n", "Dry run: 2 of 3 members affected; 3 tasks planned")
	actionWant(t, "the dry run of run", r.towline(0, "run", "build", "--dry-run"), "  packages/lib#build\n", "Dry run: 1 task planned")

	var listed struct {
		Tasks    []listedTask `json:"tasks"`
		Untested []string     `json:"untested"`
	}
	printed := r.try(0, testtools.Binary(t, "towline"), "ci", "--base=HEAD~1", "--dry-run", "--json").Stdout
	if err := json.Unmarshal([]byte(printed), &listed); err != nil {
		t.Fatal(err)
	}
	want := []listedTask{
		{ID: ".#build", Dir: ".", Script: "build", Command: "node gen.js", Needs: []string{}, Reason: "the root's build runs it", Status: "planned"},
		{
			ID: "packages/lib#build", Dir: "packages/lib", Script: "build", Command: "echo > built", Needs: []string{".#build"},
			Reason: "an affected member depends on this one", Status: "planned",
		},
		{
			ID: "packages/app#test", Dir: "packages/app", Script: "test", Command: "echo > tested", Needs: []string{".#build", "packages/lib#build"},
			Reason: "the root's test runs it: npm test -w app", Status: "planned",
		},
	}
	if diff := cmp.Diff(want, listed.Tasks); diff != "" {
		t.Errorf("tasks (-want +got):\n%s", diff)
	}
	if diff := cmp.Diff([]string{"docs"}, listed.Untested); diff != "" {
		t.Errorf("untested (-want +got):\n%s", diff)
	}
	if written := r.repo.Git("status", "--porcelain", "--ignored"); written != "" {
		t.Errorf("a dry run wrote:\n%s", written)
	}
}
