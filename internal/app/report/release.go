package report

import (
	"cmp"
	"fmt"
	"net/url"
	"strings"

	"towline/internal/job/publishing"
	"towline/internal/job/releasebot"
	"towline/internal/job/versions"
)

// VersionText is a line for each release, with its reason.
func VersionText(r versions.VersionResult) string {
	verdict := countOf(len(r.Releases), "member") + " bumped, in " + countOf(len(r.Files), "file")
	switch {
	case len(r.Releases) == 0:
		verdict = "Nothing to release: no change file or commit asks for a bump" + clearedFilesNote(r)
	case r.DryRun:
		verdict = countOf(len(r.Releases), "member") + " would be bumped (dry run)"
	}
	return joinSections(releaseLines("", r.Releases), verdict+"\n")
}

// clearedFilesNote names the files that were removed or moved although nothing is released, such as empty
// change files.
func clearedFilesNote(r versions.VersionResult) string {
	if len(r.Files) == 0 {
		return ""
	}
	verb := "were"
	if r.DryRun {
		verb = "would be"
	}
	return ".\nFiles that lead to no release " + verb + " cleared away: " + Plain(strings.Join(r.Files, ", "))
}

// releaseLines returns a line for each release: the member, both versions and the reason.
func releaseLines(indent string, releases []versions.PlannedRelease) string {
	rows := make([][]string, len(releases))
	for i, r := range releases {
		rows[i] = []string{r.Name, r.From + " → " + r.To, r.Reason}
	}
	return alignColumns(indent, rows)
}

// ChangeText names the file that was written.
func ChangeText(r versions.ChangeFileResult) string {
	return "Wrote " + Plain(r.File) + ". Commit it with your change.\n"
}

// ChannelText says what the next versions will be.
func ChannelText(r versions.ChannelResult) string {
	if r.Channel == "" {
		return "The next versions are stable. Commit .changeset/pre.json.\n"
	}
	return "The next versions are prereleases in " + r.Channel + ". Commit .changeset/pre.json.\n"
}

// releaseTable is the Markdown table of planned releases, or "" if there are none.
func releaseTable(room int, releases []versions.PlannedRelease) string {
	if len(releases) == 0 {
		return ""
	}
	return tableHead("Member", "From", "To", "Why") + joinWhatFits(room, len(releases), "release", func(i int) string {
		r := releases[i]
		return tableRow(codeSpan(r.Name), versionText(r.From), "**"+versionText(r.To)+"**", escapeText(r.Reason))
	})
}

// versionText escapes a version for a table cell. The first dot needs no escape, because "1." starts no
// list there.
func versionText(version string) string {
	return strings.Replace(escapeText(version), `\.`, ".", 1)
}

// Proposal writes the body of the release pull request. Users' text in it can neither mention nor close anything.
func Proposal(repositoryURL string, releases []versions.PlannedRelease, review *publishing.Review, warnings []string, limit int) string {
	s := &pageBuilder{limit: limit, footer: "\n<sub>Towline writes this pull request anew when the plan changes. Edits to its branch last until then.</sub>\n"}
	s.WriteString("Merging this pull request publishes " + countOf(len(releases), "new version") + ".\n")
	s.add(warningQuotes(s.bytesLeft()/10, "", warnings))
	s.add(releaseTable(s.bytesLeft()*3/4, releases))
	s.add(reviewSection(s.bytesLeft()/3, review))
	s.add(changelogs(s.bytesLeft(), repositoryURL, releases))
	return s.finish()
}

// changelogs lists the changes of each release that has its own, or returns "" if none has.
func changelogs(room int, repositoryURL string, releases []versions.PlannedRelease) string {
	var changed []versions.PlannedRelease
	for _, release := range releases {
		if len(release.Notes) > 0 {
			changed = append(changed, release)
		}
	}
	roomForEach := max(room/max(1, len(changed)), 2*maxInline)
	return joinWhatFits(room, len(changed), "changelog", func(i int) string {
		r := changed[i]
		return "#### " + codeSpan(r.Name+"@"+r.To) + "\n\n" + joinWhatFits(roomForEach, len(r.Notes), "change", func(j int) string {
			return releaseNoteLine(repositoryURL, r.Notes[j])
		}) + "\n"
	})
}

// releaseNoteLine returns a changelog item. The link to the commit comes before the summary: after a
// summary that ends in "fixes", GitHub would read the link as something to close.
func releaseNoteLine(repositoryURL string, c versions.ReleaseNote) string {
	origin := ""
	if repositoryURL != "" && c.Commit != "" {
		origin = fmt.Sprintf(" [%s](%s/commit/%s)", codeSpan(shortCommit(c.Commit)), repositoryURL, c.Commit)
	}
	return fmt.Sprintf("- **%s**%s %s\n", c.Bump, origin, escapeText(c.Summary))
}

// releaseVerdict sums up the release job in one line.
func releaseVerdict(r releasebot.Result) string {
	var parts []string
	if len(r.Packages)+len(r.Faults) > 0 {
		_, published, _ := strings.Cut(publishVerdict(r.PublishResult), ": ")
		parts = append(parts, published)
	}
	if len(r.Tags) > 0 {
		parts = append(parts, countOf(len(r.Tags), "tag")+" made")
	}
	if r.PullRequest != nil {
		parts = append(parts, "release pull request "+r.PullRequest.State)
	} else if len(r.Releases) > 0 && r.DryRun {
		parts = append(parts, countOf(len(r.Releases), "version")+" would be proposed")
	}
	return passedOrFailed(r.Failed()) + ": " + cmp.Or(strings.Join(parts, "; "), "nothing to release")
}

// Release writes the release bot's report.
func (p Page) Release(r releasebot.Result) string {
	s := p.start(r.Failed(), releaseVerdict(r))
	p.addPublishing(s, r.PublishResult)
	if r.PullRequest != nil {
		s.add(fmt.Sprintf("[Release pull request %d](%s)\n", r.PullRequest.Number, r.PullRequest.URL))
	}
	s.add(reviewSection(s.bytesLeft()/3, r.Review))
	s.add(releaseTable(s.bytesLeft(), r.Releases))
	return s.finish()
}

// ReleaseText is what was published and what is proposed, then the verdict.
func ReleaseText(r releasebot.Result) string {
	proposed := releaseLines("  ", r.Releases)
	if r.PullRequest != nil {
		proposed = "Release pull request: " + r.PullRequest.URL + "\n" + proposed
	}
	return joinSections(packageLines(r.Packages), failureLines(r.Work), faultLines(r.Faults), proposed, reviewText(r.Review), releaseVerdict(r)+"\n")
}

// remedyForUnbumped says how to request a bump in this repository.
func remedyForUnbumped(o *versions.Preview) string {
	if o.FromCommits {
		return "To release them, start the title or a commit with `fix:` or `feat:`."
	}
	return "To release them, add a change file with `towline change`."
}

// releasePreviewSection shows what merging the pull request would release, and the changed members that
// have no bump request.
func (p Page) releasePreviewSection(room int, o *versions.Preview) string {
	const shown = 10
	if o == nil {
		return ""
	}
	link := p.changeFileLink(room/4, o.Suggested)
	table := releaseTable(room-len(link), o.Releases)
	if len(o.Releases) > shown {
		table = folded(countOf(len(o.Releases), "release"), table)
	}
	if text := changelogs(room-len(link)-len(table), "", o.Releases); text != "" {
		table = joinSections(table, folded("Changelog", text))
	}
	var names []string
	for _, name := range o.Unbumped[:min(3*shown, len(o.Unbumped))] {
		names = append(names, codeSpan(name))
	}
	if more := len(o.Unbumped) - len(names); more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	unbumped := ""
	if len(names) > 0 {
		unbumped = "Changed with no bump: " + strings.Join(names, ", ") + ". " + cmp.Or(link, remedyForUnbumped(o)) + "\n"
	}
	if table == "" {
		return unbumped
	}
	return joinSections("#### Would release\n\n"+table, unbumped)
}

// changeFileLink is remedyForUnbumped with a link to GitHub's editor, where the file is filled in.
// It is "" where there is no such page, or the address would be too long.
func (p Page) changeFileLink(room int, file *versions.SuggestedFile) string {
	// GitHub refuses an address of more than about 8 kB.
	const maxAddress = 6000
	if file == nil || p.NewFileURL == "" {
		return ""
	}
	address := p.NewFileURL + url.QueryEscape(file.Path) + "&value=" + url.QueryEscape(file.Text)
	if len(address) > min(room, maxAddress) {
		return ""
	}
	return "To release them, [add a change file](" + address + ") here, or with `towline change`."
}

// releasePreviewText is the terminal's form of releasePreviewSection.
func releasePreviewText(o *versions.Preview) string {
	if o == nil {
		return ""
	}
	var releases, unbumped string
	if len(o.Releases) > 0 {
		releases = "Would release:\n" + releaseLines("  ", o.Releases)
	}
	if len(o.Unbumped) > 0 {
		unbumped = "Changed with no bump: " + Plain(strings.Join(o.Unbumped, ", ")) + ". " + remedyForUnbumped(o) + "\n"
	}
	return joinSections(releases, unbumped)
}
