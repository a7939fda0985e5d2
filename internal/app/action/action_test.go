package action

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.yaml.in/yaml/v3"

	"towline/internal/job/bundling"
	"towline/internal/job/inspect"
	"towline/internal/job/project"
	"towline/internal/platform/ghactions"
	"towline/internal/platform/textfile"
	"towline/internal/task/remotecache"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace/affected"
	"towline/internal/workspace/gitdiff"
)

func TestActionFileAgrees(t *testing.T) {
	var file struct {
		Inputs, Outputs map[string]struct{ Description, Default string }
	}
	data, err := os.ReadFile("../../../action.yml")
	if err == nil {
		err = yaml.Unmarshal(data, &file)
	}
	if err != nil {
		t.Fatal(err)
	}
	want, got := map[string]string{}, map[string]string{}
	for _, input := range new(inputs).declared() {
		want[input.name] = input.defaultValue
	}
	want["github-token"] = "${{ github.token }}"
	for name, input := range file.Inputs {
		got[name] = input.Default
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("inputs (-code +action.yml):\n%s", diff)
	}
	if diff := cmp.Diff(slices.Sorted(slices.Values(outputNames)), slices.Sorted(maps.Keys(file.Outputs))); diff != "" {
		t.Errorf("outputs (-code +action.yml):\n%s", diff)
	}
}

func TestInputs(t *testing.T) {
	got, err := parseInputs(map[string]string{"bail": "TRUE", "install": "False", "timeout": "1.5", "concurrency": "3"})
	want := inputs{
		command: "auto", workingDirectory: ".", install: project.InstallNever, comment: true, gitHubRelease: true,
		results:   []string{"towline-results"},
		execution: project.Execution{Concurrency: 3, Bail: true, Timeout: 90 * time.Second, Caching: project.Caching{Remote: remotecache.Auto}},
		bundling:  bundling.Options{Out: "bundle"}, build: true,
	}
	if diff := cmp.Diff(want, got, cmp.AllowUnexported(inputs{})); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
}

func TestBadInputsNameTheRemedy(t *testing.T) {
	for _, c := range [][3]string{
		{"command", "chek", `Did you mean "check"?`},
		{"comment", "yes", "true or false"},
		{"concurrency", "0", "from 1 up"},
		{"install", "always", "auto, true, false"},
		{"scripts", ", ,", "lists nothing"},
		{"timeout", "-5s", "Use minutes"},
		{"script", "lint", `Did you mean "scripts"?`},
		{"colour", "blue", "Remove it"},
	} {
		_, err := parseInputs(map[string]string{c[0]: c[1]})
		if err == nil || !strings.Contains(err.Error(), c[0]) || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: %s gives %v, want %q", c[0], c[1], err, c[2])
		}
	}
}

func workflowFor(t *testing.T, event, payload string) ghactions.Context {
	t.Helper()
	workflow := ghactions.Context{EventName: event, Repository: "acme/shop"}
	if err := json.Unmarshal([]byte(payload), &workflow.Event); err != nil {
		t.Fatal(err)
	}
	return workflow
}

func TestEventsGiveTheirCommits(t *testing.T) {
	const pull = `{"number":7,"base":{"ref":"main","sha":"b"},"head":{"sha":"h"}}`
	for payload, want := range map[string]gitdiff.Event{
		`{"before":"old head","pull_request":` + pull + `}`:                            {Name: "pull_request", PullRequest: 7, BaseBranch: "main", BaseSHA: "b", HeadSHA: "h"},
		`{"workflow_run":{"head_sha":"r","pull_requests":[` + pull + `]}}`:             {Name: "workflow_run", PullRequest: 7, BaseBranch: "main", BaseSHA: "b", HeadSHA: "r"},
		`{"merge_group":{"base_ref":"refs/heads/main","base_sha":"b","head_sha":"h"}}`: {Name: "merge_group", BaseBranch: "main", BaseSHA: "b", HeadSHA: "h"},
		`{"before":"b","after":"h","forced":true}`:                                     {Name: "push", BaseSHA: "b", HeadSHA: "h", Forced: true},
		`{"repository":{"default_branch":"trunk"}}`:                                    {Name: "workflow_dispatch", DefaultBranch: "trunk"},
	} {
		if diff := cmp.Diff(&want, changeRequest(workflowFor(t, want.Name, payload), inputs{}).Event); diff != "" {
			t.Errorf("%s:\n%s", want.Name, diff)
		}
	}
}

func TestOnlyOwnCodeRunsUnderPrivilegedEvents(t *testing.T) {
	for _, c := range []struct {
		event, payload string
		runs           bool
	}{
		{"pull_request", `{"pull_request":{"head":{"repo":{"full_name":"fork/shop"}}}}`, true},
		{"pull_request_target", `{"pull_request":{"head":{"repo":{"full_name":"Acme/Shop"}}}}`, true},
		{"pull_request_target", `{"pull_request":{"head":{"repo":{"full_name":"fork/shop"}}}}`, false},
		{"pull_request_target", `{"pull_request":{"head":{"repo":null}}}`, false},
		{"pull_request_target", `{}`, false},
		{"workflow_run", `{"workflow_run":{"head_repository":{"full_name":"acme/shop"}}}`, true},
		{"workflow_run", `{"workflow_run":{"head_repository":{"full_name":"fork/shop"}}}`, false},
		{"workflow_run", `{"workflow_run":{"head_repository":{}}}`, false},
	} {
		if reason := reasonNotToRun(workflowFor(t, c.event, c.payload)); (reason == "") != c.runs {
			t.Errorf("%s %s: reason %q, want runs=%v", c.event, c.payload, reason, c.runs)
		}
	}
}

func TestMatrixLosesNoMember(t *testing.T) {
	for _, size := range []int{0, 256, 257, 5000} {
		var members []affected.Member
		for i := range size {
			members = append(members, affected.Member{Dir: fmt.Sprintf("packages/g%d/m%d", i%7, i)})
		}
		entries, seen := memberMatrix(members).Include, map[string]bool{}
		for _, entry := range entries {
			if entry.Dirs == nil {
				seen[entry.Dir] = true
			}
			for _, dir := range entry.Dirs {
				seen[dir] = true
				if !strings.HasPrefix(dir+"/", entry.Dir+"/") {
					t.Errorf("%s is not in %s", dir, entry.Dir)
				}
			}
		}
		if entries == nil || len(entries) > 256 || len(seen) != size {
			t.Errorf("%d members: %d entries cover %d", size, len(entries), len(seen))
		}
	}
}

func TestPathsInACheckoutWithAPath(t *testing.T) {
	checkouts := testrepo.Folder(t, testrepo.Files{"repo/web/package.json": `{"workspaces":["*"]}`, "repo/web/a/package.json": `{}`})
	repo := testrepo.At(t, checkouts.Path("repo"))
	repo.Git("init", "-q")
	place, err := findPaths(checkouts.Dir, "repo/web/a")
	if err != nil {
		t.Fatal(err)
	}
	if got := place.relativeToRepository(textfile.Position{File: "a/package.json"}).File; got != "web/a/package.json" {
		t.Errorf("annotations go to %s", got)
	}
	a := actionRun{paths: place, workflow: ghactions.Context{Workspace: "/github/workspace"}}
	file, err := a.saveResult(inspect.CheckResult{})
	if err != nil || filepath.IsAbs(file) || !strings.Contains(checkouts.Read(file), "findings") {
		t.Errorf("the host is told to read %s (%v)", file, err)
	}
}
