package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"towline/internal/job/publishing"
	"towline/internal/ship/publish"
)

func publishVerdict(r publishing.PublishResult) string {
	var parts []string
	if len(r.Faults) > 0 {
		parts = append(parts, "nothing was uploaded, because of "+count(len(r.Faults), "fault"))
	}
	words := map[publish.Status]string{publish.Exists: "already there", publish.Planned: "would be published"}
	for _, status := range []publish.Status{publish.Failed, publish.Skipped, publish.Published, publish.Staged, publish.Planned, publish.Exists} {
		n := len(slices.DeleteFunc(slices.Clone(r.Packages), func(p publish.Package) bool { return p.Status != status }))
		if n > 0 {
			parts = append(parts, count(n, "package")+" "+cmp.Or(words[status], string(status)))
		}
	}
	if r.Stopped != "" {
		parts = append(parts, r.Stopped)
	}
	verdict := outcome(r.Failed()) + ": " + cmp.Or(strings.Join(parts, "; "), "no member is publishable")
	if r.DryRun {
		verdict += " (dry run)"
	}
	return verdict
}

func destination(p publish.Package) string {
	if p.DistTag == "" || p.Status == publish.Exists {
		return p.Registry
	}
	return p.Registry + " as " + p.DistTag
}

func fate(p publish.Package) string {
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
	s.addPublishing(r)
	return s.finish()
}

func (s *sheet) addPublishing(r publishing.PublishResult) {
	s.add(notes(s.room()/10, "", r.Warnings))
	s.add(failures(s.room()/2, r.Work))
	if len(r.Faults) > 0 {
		s.add("#### Faults\n\n" + fitting(s.room()/2, len(r.Faults), "fault", func(i int) string {
			return "- " + code(r.Faults[i].Name) + " " + text(r.Faults[i].Message) + "\n"
		}))
	}
	// What was there already is the first to be cut.
	packages := slices.Clone(r.Packages)
	rank := map[publish.Status]int{publish.Failed: -1, publish.Exists: 1}
	slices.SortStableFunc(packages, func(a, b publish.Package) int { return rank[a.Status] - rank[b.Status] })
	if len(packages) > 0 {
		s.add(tableHead("Package", "Version", "Registry", "Status") + fitting(s.room(), len(packages), "package", func(i int) string {
			return row(code(packages[i].Name), text(packages[i].Version), text(destination(packages[i])), text(fate(packages[i])))
		}))
	}
}

// PublishText is a line for each package and fault, then the verdict.
func PublishText(r publishing.PublishResult) string {
	return sections(packageLines(r.Packages), failureLines(r.Work), faultLines(r.Faults), publishVerdict(r)+"\n")
}

func packageLines(packages []publish.Package) string {
	rows := make([][]string, len(packages))
	for i, p := range packages {
		rows[i] = []string{p.Name + "@" + p.Version, destination(p), fate(p)}
	}
	return columns("", rows)
}

// PackText is a line for each tarball and fault.
func PackText(r publishing.PackResult) string {
	rows := make([][]string, len(r.Packages))
	for i, p := range r.Packages {
		rows[i] = []string{p.Name + "@" + p.Version, p.Path}
	}
	verdict := fmt.Sprintf("%s: %s written\n", outcome(r.Failed()), count(len(r.Packages), "tarball"))
	return sections(columns("", rows), failureLines(r.Work), faultLines(r.Faults), verdict)
}

func faultLines(faults []publish.Fault) string {
	lines := make([]string, len(faults))
	for i, fault := range faults {
		lines[i] = fault.Name + ": " + fault.Message
	}
	return list("Faults", lines)
}
