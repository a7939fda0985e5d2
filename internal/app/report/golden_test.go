package report_test

import (
	"errors"
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/app/report"
	"towline/internal/job/bundling"
	"towline/internal/job/ci"
	"towline/internal/job/inspect"
	"towline/internal/job/project"
	"towline/internal/job/publishing"
	"towline/internal/job/releasebot"
	"towline/internal/job/versions"
	"towline/internal/platform/textfile"
	"towline/internal/ship/publish"
	"towline/internal/task/run"
	"towline/internal/versioning/bump"
	"towline/internal/workspace/check"
)

var update = flag.Bool("update", false, "rewrite the golden files in testdata")

const repositoryURL = "https://git.example/acme/shop"

var goldenPage = report.Page{Limit: 65_000, RunURL: repositoryURL + "/actions/runs/9", FileURL: repositoryURL + "/blob/2222222bbb/"}

// wantGolden compares a report with testdata/NAME.golden. With -update, it first rewrites the file.
func wantGolden(t *testing.T, name, got string) {
	t.Helper()
	file := filepath.Join("testdata", name+".golden")
	if *update {
		if err := textfile.WriteAtomic(file, []byte(got), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(file)
	if err != nil {
		t.Fatalf("%v. Run `go test ./internal/app/report -update` to write it.", err)
	}
	if diff := cmp.Diff(string(want), got); diff != "" {
		t.Errorf("%s differs (-want +got). If that is intended, run `go test ./internal/app/report -update`.\n%s", file, diff)
	}
}

func sampleReleases() []versions.PlannedRelease {
	note := versions.ReleaseNote{Bump: bump.Minor, Summary: "Add a date picker, which fixes #12", Commit: "3333333ccc"}
	return []versions.PlannedRelease{
		{Name: "@s/ui", From: "1.0.0", To: "1.1.0", Reason: "1 change file", Notes: []versions.ReleaseNote{note}},
		{Name: "app", From: "2.0.0", To: "2.0.1", Reason: "depends on @s/ui"},
	}
}

func passedPullRequest() ci.PullRequestResult {
	result := sample()
	result.Findings = nil
	result.Tasks[1] = run.Task{Name: "app", Dir: "app", Script: "build", Status: run.Cached}
	result.Tasks = append(result.Tasks, run.Task{Name: "core", Dir: "core", Script: "build", Status: run.Passed, Ms: 300, Prerequisite: true})
	return result
}

func TestGoldenPullRequest(t *testing.T) {
	passed := passedPullRequest()
	passed.WouldRelease = &versions.Preview{Releases: sampleReleases(), Unbumped: []string{"docs"}}

	failed := sample()
	failed.Warnings = []string{"The lockfile could not be read."}
	failed.Findings = append(failed.Findings, check.Finding{
		Rule: "range-mismatch", Severity: check.Warning, Message: `Use "^2.0.0".`, Preexisting: true,
		Position: textfile.Position{File: "app/package.json", Line: 7, Column: 18},
	})

	sharded := passedPullRequest()
	sharded.Shard = &project.Part{}
	sharded.Shard.Index = 1
	sharded.Shard.Count = 2

	incomplete := passedPullRequest()
	incomplete.Tasks = incomplete.Tasks[:1]
	incomplete.Incomplete = []string{"Shard 2/2 has no result."}
	delete(incomplete.Links, "app")

	for name, result := range map[string]ci.PullRequestResult{"passed": passed, "failed": failed, "sharded": sharded, "incomplete": incomplete} {
		wantGolden(t, "pull-request-"+name+".md", goldenPage.PullRequest(result))
		wantGolden(t, "pull-request-"+name+".txt", report.PullRequestText(result))
	}
}

// plannedTasks are a build at the root, a member's build, and a test at the root.
func plannedTasks() []run.Task {
	return []run.Task{
		{
			ID: ".#build", Name: "shop", Dir: ".", Script: "build", Command: "node codegen.js", Part: true,
			Reason: "the root's build runs it", Status: run.Planned,
		},
		{
			ID: "ui#build", Name: "@s/ui", Dir: "ui", Script: "build", Command: "tsc -b", Needs: []string{".#build"},
			Reason: "the root's build runs it: pnpm -r build", Status: run.Planned,
		},
		{
			ID: ".#test", Name: "shop", Dir: ".", Script: "test", Command: "vitest run | tee `date`.log", Part: true, Needs: []string{".#build", "ui#build"},
			Reason: "the root's test runs it; it runs as written, since it has a pipe", Status: run.Planned,
		},
	}
}

func TestGoldenDryRun(t *testing.T) {
	planned := passedPullRequest()
	planned.DryRun = true
	planned.Tasks = plannedTasks()
	wantGolden(t, "dry-run-ci.txt", report.PullRequestText(planned))
	wantGolden(t, "dry-run-run.txt", report.RunText(ci.RunResult{Work: planned.Work, DryRun: true}))

	reached := inspect.AffectedResult{Base: planned.Base, Head: planned.Head, Members: planned.Affected, Tasks: planned.Tasks}
	wantGolden(t, "affected-tasks.md", goldenPage.Affected(reached))
}

func TestGoldenCoverage(t *testing.T) {
	atRoot := passedPullRequest()
	atRoot.Tasks = plannedTasks()
	for i := range atRoot.Tasks {
		atRoot.Tasks[i].Status = run.Passed
		atRoot.Tasks[i].Ms = 1200
	}
	atRoot.Tasks[2].Status = run.Failed
	atRoot.Tasks[2].ExitCode = 1
	atRoot.Tasks[2].LogTail = "1 test failed\n"

	noTest := passedPullRequest()
	noTest.Untested = []string{"@s/ui", "app"}
	noTest.LikelyTests = []string{"test:unit", "e2e"}

	partlyTested := passedPullRequest()
	partlyTested.Tasks = append(partlyTested.Tasks, run.Task{Name: "@s/ui", Dir: "ui", Script: "test", Status: run.Passed, Ms: 500})
	partlyTested.Untested = []string{"app"}

	for name, result := range map[string]ci.PullRequestResult{"root-tasks": atRoot, "no-test": noTest, "partly-tested": partlyTested} {
		wantGolden(t, "pull-request-"+name+".md", goldenPage.PullRequest(result))
		wantGolden(t, "pull-request-"+name+".txt", report.PullRequestText(result))
	}
}

func TestGoldenInspection(t *testing.T) {
	reached := inspect.AffectedResult{Base: "1111111aaa", Head: "2222222bbb", Members: sample().Affected}
	wantGolden(t, "affected.md", goldenPage.Affected(reached))
	wantGolden(t, "affected.txt", report.AffectedText(reached))
	wantGolden(t, "why.txt", report.WhyText(inspect.WhyResult{AffectedResult: reached, Member: "app", Chain: reached.Members}))
	wantGolden(t, "why-not.txt", report.WhyText(inspect.WhyResult{AffectedResult: reached, Member: "docs"}))

	listed := inspect.ListResult{Members: []inspect.ListedMember{
		{Name: "@s/ui", Dir: "ui", Version: "1.0.0"},
		{Dir: "app", Private: true, DependsOn: []string{"ui"}},
	}}
	wantGolden(t, "list.txt", report.ListText(listed))
	wantGolden(t, "list.mermaid", report.Mermaid(listed))

	mismatch := check.Finding{
		Rule: "range-mismatch", Severity: check.Error, Message: `Use "^2.0.0".`, Dependency: "@s/ui", Fixable: true,
		Position: textfile.Position{File: "app/package.json", Line: 7, Column: 18},
	}
	checked := inspect.CheckResult{Findings: append(sample().Findings, mismatch)}
	wantGolden(t, "check.md", goldenPage.Check(checked))
	wantGolden(t, "check.txt", report.CheckText(checked))
	wantGolden(t, "check-fixed.txt", report.CheckText(inspect.CheckResult{Fixed: []check.Finding{mismatch}}))
}

func TestGoldenPublishing(t *testing.T) {
	packed := publishing.PackResult{Packages: []publishing.Tarball{{Name: "@s/ui", Version: "1.1.0", Path: "dist/s-ui-1.1.0.tgz"}}}
	wantGolden(t, "pack.txt", report.PackText(packed))

	const registry = "https://registry.example/"
	published := publishing.PublishResult{Packages: []publish.Package{
		{Name: "core", Version: "1.0.0", Registry: registry, DistTag: "latest", Status: publish.Exists},
		{Name: "@s/ui", Version: "1.0.0", Registry: registry, DistTag: "latest", Status: publish.Published, Provenance: true},
		{Name: "app", Version: "2.0.0", Registry: registry, DistTag: "latest", Status: publish.Failed, Detail: "the token may not write"},
	}}
	wantGolden(t, "publish.md", goldenPage.Publish(published))
	wantGolden(t, "publish.txt", report.PublishText(published))

	refused := publishing.PublishResult{Faults: []publish.Fault{{Name: "app", Message: "dist/index.js is missing."}}, DryRun: true}
	wantGolden(t, "publish-fault.md", goldenPage.Publish(refused))
	wantGolden(t, "publish-fault.txt", report.PublishText(refused))

	released := releasebot.Result{
		PublishResult: publishing.PublishResult{Packages: published.Packages[:2]},
		Tags:          []string{"@s/ui@1.0.0"},
		Releases:      sampleReleases(),
		PullRequest:   &releasebot.PullRequest{Number: 8, URL: repositoryURL + "/pull/8", State: "opened"},
	}
	wantGolden(t, "release.md", goldenPage.Release(released))
	wantGolden(t, "release.txt", report.ReleaseText(released))
	wantGolden(t, "release-pull-request.md", report.Proposal(repositoryURL, sampleReleases(), nil, []string{"docs has no version."}, goldenPage.Limit))
}

func TestGoldenVersion(t *testing.T) {
	bumped := versions.VersionResult{Releases: sampleReleases(), Files: []string{"ui/package.json", "app/package.json"}}
	wantGolden(t, "version.txt", report.VersionText(bumped))
}

func TestGoldenRun(t *testing.T) {
	wantGolden(t, "run.txt", report.RunText(ci.RunResult{Work: sample().Work}))
}

func TestGoldenBundle(t *testing.T) {
	bundled := bundling.Result{Bundles: []bundling.WrittenBundle{{Name: "app", Dir: "deploy", Members: []string{"@s/ui", "core"}, Packages: 12}}}
	wantGolden(t, "bundle.md", goldenPage.Bundle(bundled))
	wantGolden(t, "bundle.txt", report.BundleText(bundled))
}

func TestGoldenFailure(t *testing.T) {
	wantGolden(t, "failure.md", goldenPage.Failure(errors.New("package.json:3:1: the JSON ends early")))
}
