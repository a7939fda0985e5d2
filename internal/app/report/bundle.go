package report

import (
	"strconv"
	"strings"

	"towline/internal/job/bundling"
)

func bundleVerdict(r bundling.Result) string {
	switch {
	case r.Stopped != "":
		return "Failed: no bundle was written; " + r.Stopped
	case r.Failed():
		return "Failed: no bundle was written, because the install or a build failed"
	case len(r.Bundles) == 0:
		return "Passed: no service is affected"
	}
	return "Passed: " + count(len(r.Bundles), "bundle") + " written"
}

func contents(b bundling.WrittenBundle) string {
	return "with " + count(len(b.Members), "member") + " and " + count(b.Packages, "pinned package")
}

// Bundle writes the bundle job's report.
func (p Page) Bundle(r bundling.Result) string {
	s := p.start(r.Failed(), bundleVerdict(r))
	s.add(notes(s.room()/10, "", r.Warnings))
	s.add(failures(s.room()/2, r.Work))
	if len(r.Bundles) > 0 {
		s.add(tableHead("Service", "Folder", "Members", "Pinned packages") + fitting(s.room(), len(r.Bundles), "bundle", func(i int) string {
			b := r.Bundles[i]
			return row(code(b.Name), code(b.Dir), text(strings.Join(b.Members, ", ")), strconv.Itoa(b.Packages))
		}))
	}
	return s.finish()
}

// BundleText is a line for each bundle, then the verdict.
func BundleText(r bundling.Result) string {
	rows := make([][]string, len(r.Bundles))
	for i, b := range r.Bundles {
		rows[i] = []string{b.Name, b.Dir, contents(b)}
	}
	return sections(columns("", rows), failureLines(r.Work), bundleVerdict(r)+"\n")
}
