package report

import (
	"cmp"
	"slices"
	"strings"

	"towline/internal/job/publishing"
	"towline/internal/ship/publish"
)

// publishVerdict sums up the publish job in one line, with a count for each status.
func publishVerdict(r publishing.PublishResult) string {
	var parts []string
	if len(r.Faults) > 0 {
		parts = append(parts, "nothing was uploaded, because of "+countOf(len(r.Faults), "fault"))
	}
	words := map[publish.Status]string{publish.Exists: "already there", publish.Planned: "would be published"}
	byStatus := map[publish.Status]int{}
	for _, p := range r.Packages {
		byStatus[p.Status]++
	}
	for _, status := range []publish.Status{publish.Failed, publish.Skipped, publish.Published, publish.Staged, publish.Planned, publish.Exists} {
		n := byStatus[status]
		if n > 0 {
			parts = append(parts, countOf(n, "package")+" "+cmp.Or(words[status], string(status)))
		}
	}
	if r.Stopped != "" {
		parts = append(parts, r.Stopped)
	}
	verdict := passedOrFailed(r.Failed()) + ": " + cmp.Or(strings.Join(parts, "; "), "no member is publishable")
	if r.DryRun {
		verdict += " (dry run)"
	}
	return verdict
}

// destination names a package's registry, and the dist-tag of a new upload.
func destination(p publish.Package) string {
	if p.DistTag == "" || p.Status == publish.Exists {
		return p.Registry
	}
	return p.Registry + " as " + p.DistTag
}

// packageStatus says what happened to a package.
func packageStatus(p publish.Package) string {
	switch {
	case p.Detail != "":
		return string(p.Status) + ": " + p.Detail
	case p.Provenance:
		return string(p.Status) + " with provenance"
	}
	return string(p.Status)
}

// Publish writes the publish job's report.
func (p Page) Publish(r publishing.PublishResult) string {
	s := p.start(r.Failed(), publishVerdict(r))
	p.addPublishing(s, r)
	return s.finish()
}

// addPublishing adds the sections that the publish and release reports share.
func (p Page) addPublishing(s *pageBuilder, r publishing.PublishResult) {
	s.add(warningQuotes(s.bytesLeft()/10, "", r.Warnings))
	s.add(p.failuresSection(s.bytesLeft()/2, r.Work))
	if len(r.Faults) > 0 {
		s.add("#### Faults\n\n" + joinWhatFits(s.bytesLeft()/2, len(r.Faults), "fault", func(i int) string {
			return "- " + codeSpan(r.Faults[i].Name) + " " + escapeText(r.Faults[i].Message) + "\n"
		}))
	}
	// The table may be cut short, so failures go first and versions that were already published go last.
	packages := slices.Clone(r.Packages)
	rank := map[publish.Status]int{publish.Failed: -1, publish.Exists: 1}
	slices.SortStableFunc(packages, func(a, b publish.Package) int { return rank[a.Status] - rank[b.Status] })
	if len(packages) > 0 {
		s.add(tableHead("Package", "Version", "Registry", "Status") + joinWhatFits(s.bytesLeft(), len(packages), "package", func(i int) string {
			return tableRow(codeSpan(packages[i].Name), escapeText(packages[i].Version), escapeText(destination(packages[i])), escapeText(packageStatus(packages[i])))
		}))
	}
}

// PublishText is a line for each package and fault, then the verdict.
func PublishText(r publishing.PublishResult) string {
	return joinSections(packageLines(r.Packages), failureLines(r.Work), faultLines(r.Faults), publishVerdict(r)+"\n")
}

// packageLines returns a line for each package, with its destination and status.
func packageLines(packages []publish.Package) string {
	rows := make([][]string, len(packages))
	for i, p := range packages {
		rows[i] = []string{p.Name + "@" + p.Version, destination(p), packageStatus(p)}
	}
	return alignColumns("", rows)
}

// PackText is a line for each tarball and fault.
func PackText(r publishing.PackResult) string {
	rows := make([][]string, len(r.Packages))
	for i, p := range r.Packages {
		rows[i] = []string{p.Name + "@" + p.Version, p.Path}
	}
	var parts []string
	if r.Review == nil || len(r.Packages) > 0 {
		parts = append(parts, countOf(len(r.Packages), "tarball")+" written")
	}
	if r.Review != nil {
		parts = append(parts, countOf(len(r.Review.Packages), "package")+" reviewed")
	}
	verdict := passedOrFailed(r.Failed()) + ": " + strings.Join(append(parts, reviewCounts(r.Review)...), "; ") + "\n"
	return joinSections(alignColumns("", rows), reviewText(r.Review), failureLines(r.Work), faultLines(r.Faults), verdict)
}

// faultLines lists the faults that prevent an upload.
func faultLines(faults []publish.Fault) string {
	lines := make([]string, len(faults))
	for i, fault := range faults {
		lines[i] = fault.Name + ": " + fault.Message
	}
	return headedList("Faults", lines)
}
