package report

import (
	"strconv"

	"towline/internal/job/bundling"
)

// bundleVerdict sums up the bundle job in one line.
func bundleVerdict(r bundling.Result) string {
	switch {
	case r.Stopped != "":
		return "Failed: no bundle was written; " + r.Stopped
	case r.Failed():
		return "Failed: no bundle was written, because the install or a build failed"
	case len(r.Bundles) == 0:
		return "Passed: no service is affected"
	}
	return "Passed: " + countOf(len(r.Bundles), "bundle") + " written"
}

// bundleContents counts what a bundle holds.
func bundleContents(b bundling.WrittenBundle) string {
	return "with " + countOf(len(b.Members), "member") + " and " + countOf(b.Packages, "pinned package")
}

// Bundle writes the bundle job's report.
func (p Page) Bundle(r bundling.Result) string {
	s := p.start(r.Failed(), bundleVerdict(r))
	s.add(warningQuotes(s.bytesLeft()/10, "", r.Warnings))
	s.add(p.failuresSection(s.bytesLeft()/2, r.Work))
	if len(r.Bundles) > 0 {
		s.add(tableHead("Service", "Folder", "Members", "Pinned packages") + joinWhatFits(s.bytesLeft(), len(r.Bundles), "bundle", func(i int) string {
			b := r.Bundles[i]
			return tableRow(codeSpan(b.Name), codeSpan(b.Dir), firstFewAsCode(b.Members), strconv.Itoa(b.Packages))
		}))
	}
	return s.finish()
}

// BundleText is a line for each bundle, then the verdict.
func BundleText(r bundling.Result) string {
	rows := make([][]string, len(r.Bundles))
	for i, b := range r.Bundles {
		rows[i] = []string{b.Name, b.Dir, bundleContents(b)}
	}
	return joinSections(alignColumns("", rows), failureLines(r.Work), bundleVerdict(r)+"\n")
}
