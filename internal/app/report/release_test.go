package report_test

import (
	"strings"
	"testing"

	"towline/internal/app/report"
	"towline/internal/job/versions"
)

func TestVersionNamesTheFilesThatItClearsWithoutARelease(t *testing.T) {
	for dryRun, want := range map[bool]string{false: "were cleared away: .changeset/a.md\n", true: "would be cleared away: .changeset/a.md\n"} {
		if got := report.VersionText(versions.VersionResult{Files: []string{".changeset/a.md"}, DryRun: dryRun}); !strings.HasSuffix(got, want) {
			t.Errorf("got %q", got)
		}
	}
}
