package report_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"towline/internal/app/report"
	"towline/internal/job/ci"
	"towline/internal/platform/textfile"
	"towline/internal/task/run"
	"towline/internal/workspace/affected"
	"towline/internal/workspace/check"
)

func sample() ci.PullRequestResult {
	r := ci.PullRequestResult{
		Base: "1111111aaa", Head: "2222222bbb", MemberCount: 3, Links: map[string][]string{"app": {"ui"}, "ui": {}},
		Affected: []affected.Member{
			{Name: "@s/ui", Dir: "ui", Reason: affected.Reason{Kind: affected.File, Detail: "ui/a.js changed"}},
			{Name: "app", Dir: "app", Reason: affected.Reason{Kind: affected.Dependency, Detail: "depends on @s/ui"}},
		},
	}
	r.Tasks = []run.Task{
		{Name: "@s/ui", Dir: "ui", Script: "build", Status: run.Passed, Ms: 1200},
		{Name: "app", Dir: "app", Script: "build", Status: run.Failed, ExitCode: 3, Ms: 40, LogTail: "1%\r100%\n\x1b[31mboom\x1b[0m\n"},
	}
	r.Findings = []check.Finding{{Rule: "cycle", Severity: check.Warning, Message: "Remove one link.", Position: textfile.Position{File: "a b/package.json", Line: 2, Column: 3}}}
	return r
}

func TestCommentLayout(t *testing.T) {
	want := strings.ReplaceAll(`### ❌ Towline · Failed: 2 of 3 members affected; 1 task failed, 1 passed; 1 warning

#### Failures

**'app build'** failed with exit code 3 in 40ms

'''text
100%
boom
'''


[Open the full log](https://git.example/run)

#### Findings

- **warning** ['a b/package.json:2:3'](https://git.example/f/a%20b/package.json#L2) Remove one link. ('cycle')

#### Affected members

| Member | Reason | Status | Time |
|---|---|---|---|
| 'app' | depends on '@s/ui' | ❌ 'build' failed | 40ms |
| '@s/ui' | 'ui/a.js' changed | ✅ 'build' passed | 1.2s |

<details><summary>Graph: arrows point at dependencies; bold members changed, red ones failed</summary>

'''mermaid
flowchart LR
  m0["@s/ui"]:::changed
  m1["app"]:::failed
  m1 --> m0
  classDef changed stroke-width:3px
  classDef failed stroke:#cf222e,stroke-width:3px
'''

</details>

<sub>Compared '1111111' with '2222222' · [Full log](https://git.example/run)</sub>
`, "'", "`")
	got := report.Page{Limit: 65536, RunURL: "https://git.example/run", FileURL: "https://git.example/f/"}.PullRequest(sample())
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestFiveThousandMembersFitAnyLimit(t *testing.T) {
	r := ci.PullRequestResult{MemberCount: 5000}
	for i := range 5000 {
		name := fmt.Sprintf("@scope/mémber-%d", i)
		r.Affected = append(r.Affected, affected.Member{Name: name, Dir: name, Reason: affected.Reason{Detail: "depends on " + name}})
		r.Tasks = append(r.Tasks, run.Task{Name: name, Dir: name, Script: "test", Status: run.Failed, LogTail: strings.Repeat("é", 4000)})
		r.Findings = append(r.Findings, check.Finding{Severity: check.Error, Message: strings.Repeat("*", 300)})
		r.Warnings = append(r.Warnings, name)
	}
	for _, limit := range []int{10_000, 65_000, 1 << 20} {
		page := report.Page{Limit: limit}.PullRequest(r)
		if len(page) > limit || !utf8.ValidString(page) || strings.Count(page, "<details>") != strings.Count(page, "</details>") {
			t.Errorf("limit %d: the page has %d bytes, or is cut in the middle", limit, len(page))
		}
		for _, want := range []string{"5000 tasks failed", "more failures", "more findings", "more members"} {
			if !strings.Contains(page, want) {
				t.Errorf("limit %d: no %q", limit, want)
			}
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	const hostile = "x|y\n# big `tick @someone fixes #12 <img src=x> [a](b) <!-- towline --> https://evil.example ```"
	r := sample()
	r.Affected[1].Name, r.Affected[1].Reason.Detail, r.Tasks[1].Name, r.Tasks[1].LogTail = hostile, hostile, hostile, hostile
	r.Findings[0].Message, r.Warnings = hostile, []string{hostile}
	page := report.Page{Limit: 65536}.PullRequest(r)
	prose := page
	for _, code := range []string{"(?s)\n````text\n.*?\n````\n", "(?s)```mermaid.*?```", "```` .*? ````", `\\.`, "`[^`\n]*`"} {
		prose = regexp.MustCompile(code).ReplaceAllString(prose, "")
	}
	for _, active := range []string{"@someone", "#12", "<img", "[a]", "https://evil", "\n# big", "x|y", "`"} {
		if strings.Contains(prose, active) {
			t.Errorf("%q is active in:\n%s", active, prose)
		}
	}
	if strings.Contains(page, "<!--") {
		t.Error("the page holds a forged marker")
	}
}
