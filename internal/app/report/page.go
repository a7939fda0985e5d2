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
}

// sheet collects a page's sections within its limit.
type sheet struct {
	strings.Builder
	limit  int
	footer string
}

func (p Page) start(failed bool, headline string, footnotes ...string) *sheet {
	icon, name := "✅", "Towline"
	if failed {
		icon = "❌"
	}
	if p.Title != "" {
		name += " " + code(clip(p.Title, 200))
	}
	if p.RunURL != "" {
		footnotes = append(footnotes, "[Full log]("+p.RunURL+")")
	}
	s := &sheet{limit: p.Limit}
	if len(footnotes) > 0 {
		s.footer = "\n<sub>" + strings.Join(footnotes, " · ") + "</sub>\n"
	}
	fmt.Fprintf(s, "### %s %s · %s\n", icon, name, text(headline))
	return s
}

// room is what is left, less a margin for a section's heading and folds.
func (s *sheet) room() int {
	return s.limit - s.Len() - len(s.footer) - 300
}

// add appends a section that fits, and drops one that does not.
func (s *sheet) add(section string) {
	if section != "" && s.Len()+1+len(section)+len(s.footer) <= s.limit {
		s.WriteString("\n" + section)
	}
}

func (s *sheet) finish() string {
	return s.String() + s.footer
}

// Affected lists the affected members.
func (p Page) Affected(r inspect.AffectedResult) string {
	s := p.start(false, count(len(r.Members), "member")+" affected", compared(r.Base, r.Head)...)
	s.add(memberTable(s.room(), r.Members, nil, nil))
	return s.finish()
}

// Check lists the findings.
func (p Page) Check(r inspect.CheckResult) string {
	s := p.start(r.Failed(), outcome(r.Failed())+": "+findingCounts(r.Findings))
	s.add(p.findings(s.room(), r.Findings))
	return s.finish()
}

// Failure says why the job could not be done.
func (p Page) Failure(err error) string {
	s := p.start(true, "Failed: the job could not be done")
	s.add(block(clip(err.Error(), max(0, s.room()/4)), max(0, s.room()/3)))
	return s.finish()
}

func compared(base, head string) []string {
	if base == "" {
		return nil
	}
	return []string{"Compared " + code(short(base)) + " with " + code(short(head))}
}

// findings folds the errors that the base had too apart from the rest.
func (p Page) findings(room int, findings []check.Finding) string {
	old := slices.DeleteFunc(slices.Clone(findings), func(f check.Finding) bool { return !f.Preexisting })
	fresh := slices.DeleteFunc(slices.Clone(findings), func(f check.Finding) bool { return f.Preexisting })
	var current, earlier string
	if len(old) > 0 {
		earlier = folded(count(len(old), "error")+" that the base commit already had", p.findingList(room/3, old))
	}
	if len(fresh) > 0 {
		current = "#### Findings\n\n" + p.findingList(room-len(earlier), fresh)
	}
	return sections(current, earlier)
}

// findingList puts errors first, so that they are the last to be cut.
func (p Page) findingList(room int, findings []check.Finding) string {
	ordered := slices.Concat(withSeverity(findings, check.Error), withSeverity(findings, check.Warning))
	return fitting(room, len(ordered), "finding", func(i int) string {
		f := ordered[i]
		place := code(fmt.Sprint(f.Position))
		if p.FileURL != "" {
			path := strings.NewReplacer("(", "%28", ")", "%29").Replace((&url.URL{Path: f.File}).EscapedPath())
			place = fmt.Sprintf("[%s](%s%s#L%d)", place, p.FileURL, path, f.Line)
		}
		return fmt.Sprintf("- **%s** %s %s (%s)\n", f.Severity, place, text(f.Message), f.Rule)
	})
}
