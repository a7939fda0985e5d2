package report_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"towline/internal/app/report"
	"towline/internal/job/ci"
	"towline/internal/platform/secret"
	"towline/internal/platform/textfile"
	"towline/internal/task/run"
	"towline/internal/task/testreport"
)

// failedWith returns the sample result, in which the failed task printed a real tool's output about the files.
func failedWith(t *testing.T, script, tool string, files ...string) ci.PullRequestResult {
	t.Helper()
	root := t.TempDir()
	site := testreport.Site{Root: root, Dir: filepath.Join(root, "app")}
	for _, file := range files {
		if err := textfile.WriteAtomic(filepath.Join(site.Dir, file), nil, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	output, err := os.ReadFile("../../task/testreport/testdata/" + tool + ".color.txt")
	if err != nil {
		t.Fatal(err)
	}
	scanner := testreport.NewScanner(secret.Hider{})
	_, _ = scanner.Write([]byte(strings.ReplaceAll(string(output), "/repo/packages/app", site.Dir)))
	result := sample()
	result.Findings = nil
	result.Tasks[1] = run.Task{Name: "app", Dir: "app", Script: script, Status: run.Failed, ExitCode: 1, Ms: 900, Report: scanner.Report(site)}
	result.Tasks[1].Excerpt = strings.ReplaceAll(result.Tasks[1].Excerpt, root, "/repo")
	return result
}

func TestGoldenCauses(t *testing.T) {
	failedTest := failedWith(t, "test", "vitest", "test/vitest.test.mjs", "test/vitest.broken.test.mjs")
	wantGolden(t, "failed-test.md", goldenPage.PullRequest(failedTest))
	wantGolden(t, "failed-test.txt", report.PullRequestText(failedTest))

	typeError := failedWith(t, "build", "tsc", "src/sum.ts")
	wantGolden(t, "type-error.md", goldenPage.PullRequest(typeError))
	wantGolden(t, "type-error.txt", report.PullRequestText(typeError))
}

func TestGoldenHostileCauses(t *testing.T) {
	const hostile = "``` </details> [a](//evil.example) @team <!-- towline -->"
	failure := testreport.Failure{Title: hostile, Message: "```\n# " + hostile, File: "app/a) [b].js", Line: 2}
	result := sample()
	result.Tasks[1].Report = testreport.Report{
		Failures:     []testreport.Failure{failure, failure, {Title: "outside", File: "../../other", Line: 1}},
		MoreFailures: 7,
		Excerpt:      "````\n" + hostile,
		Remedy:       hostile,
	}
	wantGolden(t, "hostile-causes.md", goldenPage.PullRequest(result))
}

func TestLongExcerptKeepsItsFirstErrorAndItsEnd(t *testing.T) {
	result := sample()
	result.Tasks[1].Excerpt = "Error: first\n" + strings.Repeat("é and more\n", 2000) + "the end"
	for _, text := range []string{goldenPage.PullRequest(result), report.PullRequestText(result)} {
		if !strings.Contains(text, "Error: first") || !strings.Contains(text, "the end") || len(text) > 8000 {
			t.Errorf("got %d bytes:\n%s", len(text), text)
		}
	}
}
