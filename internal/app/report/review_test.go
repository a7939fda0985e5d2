package report_test

import (
	"fmt"
	"strings"
	"testing"

	"towline/internal/app/report"
	"towline/internal/job/ci"
	"towline/internal/job/project"
	"towline/internal/job/publishing"
	"towline/internal/job/versions"
	"towline/internal/ship/review"
	"towline/internal/task/run"
	"towline/internal/workspace/affected"
)

func reviewedPullRequest() ci.PullRequestResult {
	result := ci.PullRequestResult{MemberCount: 9, Base: "1111111aaa", Head: "2222222bbb", Links: map[string][]string{}, Work: project.NoWork()}
	for _, name := range []string{"ui", "icons", "cli"} {
		dir := "packages/" + name
		result.Affected = append(result.Affected, affected.Member{Name: "@acme/" + name, Dir: dir, Reason: affected.Reason{Detail: "its files changed"}})
		result.Tasks = append(result.Tasks, run.Task{Name: "@acme/" + name, Dir: dir, Script: "test", Status: run.Passed, Ms: 1200})
		result.Links[dir] = nil
	}
	result.WouldRelease = &versions.Preview{
		Releases: []versions.PlannedRelease{{
			Name: "@acme/ui", From: "1.4.2", To: "1.5.0", Reason: "a change file",
			Notes: []versions.ReleaseNote{{Bump: "minor", Summary: "Add a <Tooltip>, thanks to @octocat </details>"}},
		}},
		Unbumped:  []string{"@acme/cli"},
		Suggested: &versions.SuggestedFile{Path: ".changeset/change-2222222.md", Text: "---\n\"@acme/cli\": patch\n---\n\nAdd tooltips (at last) & [more]\n"},
	}
	result.Review = &publishing.Review{Packages: []review.Package{
		{
			Name: "@acme/ui", Version: "1.5.0", Status: review.Compared, Published: "1.4.2", Files: 42, Bytes: 131_400, PublishedBytes: 118_000,
			Added: []string{".env", "dist/tooltip.js"}, Removed: []string{"dist/legacy.js"},
			Changes: []review.Change{
				{Field: "exports", Key: "./legacy", From: "./dist/legacy.js"},
				{Field: "engines", Key: "node", From: ">=18", To: ">=20"},
				{Field: "dependencies", Key: "@acme/icons", To: "^0.1.0"},
				{Field: "peerDependencies", Key: "react", From: "^18 || ^19", To: "^19"},
			},
			Warnings: []string{
				`.env would be packed, and a file of that name often holds secrets. Leave it out with "files" or an .npmignore.`,
				`The entry point "./legacy" is gone. 1.5.0 is no breaking release after 1.4.2: plan a major bump, or undo this.`,
			},
		},
		{Name: "@acme/icons", Version: "0.1.0", Status: review.NeverPublished, Files: 7, Bytes: 9100},
		{Name: "@acme/cli", Version: "2.0.1", Status: review.Compared, Published: "2.0.1", Files: 3, Bytes: 800, PublishedBytes: 950},
	}}
	return result
}

func TestGoldenPackageReview(t *testing.T) {
	page := goldenPage
	page.NewFileURL = repositoryURL + "/new/topic?filename="
	wantGolden(t, "pull-request-package-review.md", page.PullRequest(reviewedPullRequest()))
	wantGolden(t, "pack-review.txt", report.PackText(publishing.PackResult{Review: reviewedPullRequest().Review}))
}

func TestAFaultAmongManyPackagesIsShown(t *testing.T) {
	result := reviewedPullRequest()
	for i := range 500 {
		pkg := result.Review.Packages[0]
		pkg.Name = fmt.Sprint("member-", i)
		result.Review.Packages = append(result.Review.Packages, pkg)
	}
	result.Review.Packages[500].Faults = []string{"the last fault"}
	page := goldenPage.PullRequest(result)
	for _, want := range []string{"Failed", "1 package fault", "the last fault", "What 503 packages would ship", "Changelog"} {
		if !strings.Contains(page, want) || len(page) > goldenPage.Limit {
			t.Errorf("the page has %d bytes, and should hold %q", len(page), want)
		}
	}
}
