package report

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"

	"towline/internal/job/ci"
	"towline/internal/job/inspect"
	"towline/internal/workspace/affected"
	"towline/internal/workspace/check"
)

// ListText is a line for each member.
func ListText(r inspect.ListResult) string {
	rows := make([][]string, len(r.Members))
	for i, m := range r.Members {
		rows[i] = []string{cmp.Or(m.Name, "-"), cmp.Or(m.Version, "-"), m.Dir}
		if m.Private {
			rows[i][2] += " (private)"
		}
	}
	return alignColumns("", rows)
}

// AffectedText is a line for each affected member, with its reason.
func AffectedText(r inspect.AffectedResult) string {
	return reasonLines("", r.Members)
}

// NothingAffected explains an empty answer.
func NothingAffected(r inspect.AffectedResult) string {
	return "No member is affected by the changes since " + shortCommit(r.Base) + "."
}

// CheckText is a line for each finding, then their count.
func CheckText(r inspect.CheckResult) string {
	var fixed []string
	for _, f := range r.Fixed {
		fixed = append(fixed, fmt.Sprintf("%s: %s [%s]", f.Position, cmp.Or(f.Dependency, f.Member), f.Rule))
	}
	verdict := passedOrFailed(r.Failed()) + ": " + findingCounts(r.Findings)
	fixable := 0
	for _, finding := range r.Findings {
		if finding.Fixable {
			fixable++
		}
	}
	if fixable > 0 {
		verdict += fmt.Sprintf("; `towline check --fix` fixes %d", fixable)
	}
	return joinSections(headedList("Fixed", fixed), findingLines(r.Findings)+verdict+"\n")
}

// WhyText is the chain from the change to a member, with a member on each line.
func WhyText(r inspect.WhyResult) string {
	if len(r.Chain) == 0 {
		return Plain(r.Member) + " is not affected by the changes since " + shortCommit(r.Base) + ".\n"
	}
	lines := []string{r.Chain[0].Reason.Detail, "→ " + memberLabel(r.Chain[0].Name, r.Chain[0].Dir)}
	for _, m := range r.Chain[1:] {
		lines = append(lines, "→ "+memberLabel(m.Name, m.Dir)+", which "+m.Reason.Detail)
	}
	for i := range lines {
		lines[i] = Plain(lines[i]) + "\n"
	}
	return strings.Join(lines, "")
}

// RunText names the failures again, since their logs may have scrolled away, then counts the tasks.
func RunText(r ci.RunResult) string {
	if r.DryRun {
		return joinSections(plannedText(r.Tasks), "Dry run: "+taskCounts(r.Tasks)+"\n")
	}
	verdict := passedOrFailed(r.Failed()) + ": " + taskCounts(r.Tasks)
	if r.Stopped != "" {
		verdict += "; " + r.Stopped
	}
	return joinSections(failureLines(r.Work), verdict+"\n")
}

// PullRequestText is the pull-request job's report. It ends with the verdict.
func PullRequestText(r ci.PullRequestResult) string {
	var members, notRun string
	if len(r.Affected) > 0 {
		members = "Affected:\n" + reasonLines("  ", r.Affected)
	}
	if r.NotRun != "" {
		notRun = "Nothing was installed or run: " + r.NotRun + "\n"
	}
	var planned, untested string
	if r.DryRun {
		planned = plannedText(r.Tasks)
	}
	if r.NotRun == "" && !r.NoTestRan() {
		untested = headedList("Covered by no test", r.Untested)
	}
	return joinSections(members, planned, untested, releasePreviewText(r.WouldRelease), reviewText(r.Review), findingLines(r.Findings),
		failureLines(r.Work), headedList("Incomplete", r.Incomplete), notRun, Verdict(r)+"\n")
}

// joinSections joins the parts that are not empty, with an empty line between them.
func joinSections(parts ...string) string {
	var filled []string
	for _, part := range parts {
		if part != "" {
			filled = append(filled, part)
		}
	}
	return strings.Join(filled, "\n")
}

// reasonLines returns a line for each member, with the reason why it is affected.
func reasonLines(indent string, members []affected.Member) string {
	rows := make([][]string, len(members))
	for i, m := range members {
		rows[i] = []string{memberLabel(m.Name, m.Dir), m.Reason.Detail}
	}
	return alignColumns(indent, rows)
}

// findingLines returns a line for each finding.
func findingLines(findings []check.Finding) string {
	var out strings.Builder
	for _, f := range findings {
		out.WriteString(FindingLine(f) + "\n")
	}
	return out.String()
}

// alignColumns returns the rows as lines with aligned columns.
func alignColumns(indent string, rows [][]string) string {
	var out strings.Builder
	table := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	for _, cells := range rows {
		for i := range cells {
			cells[i] = Plain(cells[i])
		}
		fmt.Fprintln(table, indent+strings.Join(cells, "\t"))
	}
	_ = table.Flush() // A strings.Builder cannot fail.
	return out.String()
}

// headedList returns a heading and its indented lines, or "" if there are no lines.
func headedList(heading string, lines []string) string {
	if len(lines) == 0 {
		return ""
	}
	var out strings.Builder
	out.WriteString(heading + ":\n")
	for _, line := range lines {
		out.WriteString("  " + Plain(line) + "\n")
	}
	return out.String()
}
