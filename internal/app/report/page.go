package report

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"towline/internal/job/inspect"
	"towline/internal/workspace/check"
)

// Page writes a result as Markdown, for a comment or a step summary.
type Page struct {
	// Limit is the most bytes that the page may have.
	Limit int
	// Title tells the pages of several workspaces apart. It may be empty.
	Title string
	// RunURL leads to the job's log, and FileURL is the prefix of links to files. Either may be empty.
	RunURL, FileURL string
	// NewFileURL, followed by an escaped path, leads to the page that adds that file to the pull request. It may be empty.
	NewFileURL string
}

// pageBuilder collects a page's sections, and keeps them within the size limit.
type pageBuilder struct {
	strings.Builder
	limit  int
	footer string
}

// start begins a page with its headline, and reserves room for the footer.
func (p Page) start(failed bool, headline string, footnotes ...string) *pageBuilder {
	return p.startWithIcon(verdictIcon(failed), headline, footnotes...)
}

func verdictIcon(failed bool) string {
	if failed {
		return "❌"
	}
	return "✅"
}

// startWithIcon is start for a headline that may be neither a pass nor a failure.
func (p Page) startWithIcon(icon, headline string, footnotes ...string) *pageBuilder {
	name := "Towline"
	if p.Title != "" {
		name += " " + codeSpan(truncate(p.Title, 200))
	}
	if p.RunURL != "" {
		footnotes = append(footnotes, "[Full log]("+p.RunURL+")")
	}
	s := &pageBuilder{limit: p.Limit}
	if len(footnotes) > 0 {
		s.footer = "\n<sub>" + strings.Join(footnotes, " · ") + "</sub>\n"
	}
	fmt.Fprintf(s, "### %s %s · %s\n", icon, name, escapeText(headline))
	return s
}

// bytesLeft returns the room for the next section, less a margin for its heading and folds.
func (s *pageBuilder) bytesLeft() int {
	return s.limit - s.Len() - len(s.footer) - 300
}

// add appends a section if it fits, and otherwise drops it.
func (s *pageBuilder) add(section string) {
	if section != "" && s.Len()+1+len(section)+len(s.footer) <= s.limit {
		s.WriteString("\n" + section)
	}
}

// finish returns the page with its footer.
func (s *pageBuilder) finish() string {
	return s.String() + s.footer
}

// Affected lists the affected members.
func (p Page) Affected(r inspect.AffectedResult) string {
	s := p.start(false, countOf(len(r.Members), "member")+" affected", comparedFootnote(r.Base, r.Head)...)
	s.add(warningQuotes(s.bytesLeft()/10, "", r.Warnings))
	tasks := plannedTable(s.bytesLeft()/2, r.Tasks)
	s.add(memberTable(s.bytesLeft()-len(tasks), r.Members, nil, nil))
	s.add(tasks)
	return s.finish()
}

// Check lists the findings.
func (p Page) Check(r inspect.CheckResult) string {
	s := p.start(r.Failed(), passedOrFailed(r.Failed())+": "+findingCounts(r.Findings))
	s.add(p.findingsSection(s.bytesLeft(), r.Findings))
	return s.finish()
}

// Failure says why the job could not be done.
func (p Page) Failure(err error) string {
	s := p.start(true, "Failed: the job could not be done")
	s.add(logBlock(truncate(err.Error(), max(0, s.bytesLeft()/4)), max(0, s.bytesLeft()/3)))
	return s.finish()
}

// comparedFootnote names the two commits that were compared. It is empty if there was no base.
func comparedFootnote(base, head string) []string {
	if base == "" {
		return nil
	}
	return []string{"Compared " + codeSpan(shortCommit(base)) + " with " + codeSpan(shortCommit(head))}
}

// findingsSection lists the findings. Errors that the base commit already had go in a folded list of their
// own.
func (p Page) findingsSection(room int, findingsSection []check.Finding) string {
	var old, fresh []check.Finding
	for _, finding := range findingsSection {
		if finding.Preexisting {
			old = append(old, finding)
		} else {
			fresh = append(fresh, finding)
		}
	}
	var current, earlier string
	if len(old) > 0 {
		earlier = folded(countOf(len(old), "error")+" that the base commit already had", p.findingList(room/3, old))
	}
	if len(fresh) > 0 {
		current = "#### Findings\n\n" + p.findingList(room-len(earlier), fresh)
	}
	return joinSections(current, earlier)
}

// findingList lists findings with links to their files. Errors come first, so that they are the last to be
// cut.
func (p Page) findingList(room int, findings []check.Finding) string {
	ordered := slices.Concat(withSeverity(findings, check.Error), withSeverity(findings, check.Warning))
	return joinWhatFits(room, len(ordered), "finding", func(i int) string {
		f := ordered[i]
		place := codeSpan(fmt.Sprint(f.Position))
		if p.FileURL != "" {
			path := strings.NewReplacer("(", "%28", ")", "%29").Replace((&url.URL{Path: f.File}).EscapedPath())
			place = fmt.Sprintf("[%s](%s%s#L%d)", place, p.FileURL, path, f.Line)
		}
		return fmt.Sprintf("- **%s** %s %s (%s)\n", f.Severity, place, escapeWithNames(f.Message, f.Member, f.Dependency), codeSpan(f.Rule))
	})
}
