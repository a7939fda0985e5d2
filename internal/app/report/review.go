package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"towline/internal/job/publishing"
	"towline/internal/ship/review"
)

// reviewSection shows what the packages would ship. Faults and warnings are open, and the rest is folded.
func reviewSection(room int, r *publishing.Review) string {
	if r == nil {
		return ""
	}
	problems := reviewProblems(r)
	open := joinWhatFits(room/2, len(problems), "remark", func(i int) string {
		p := problems[i]
		if p.name == "" {
			return "- " + p.icon + " " + escapeWithNames(p.message) + "\n"
		}
		return "- " + p.icon + " " + codeSpan(p.name) + " " + escapeWithNames(p.message) + "\n"
	})
	if open != "" {
		open = "#### Package review\n\n" + open
	}
	if len(r.Packages) == 0 {
		return open
	}
	table := tableHead("Package", "Version", "Compared with", "Files", "Unpacked") + joinWhatFits((room-len(open))/2, len(r.Packages), "package", func(i int) string {
		p := r.Packages[i]
		return tableRow(codeSpan(p.Name), versionText(p.Version), versionText(comparedWith(p)), fileCounts(p), sizeChange(p))
	})
	changed := slices.DeleteFunc(slices.Clone(r.Packages), func(p review.Package) bool { return len(p.Changes)+len(p.Added)+len(p.Removed) == 0 })
	details := joinWhatFits(room-len(open)-len(table), len(changed), "package", func(i int) string {
		return "**" + codeSpan(changed[i].Name) + "**\n\n" + differenceList(changed[i]) + "\n"
	})
	return joinSections(open, folded("What "+countOf(len(r.Packages), "package")+" would ship", joinSections(table, details)))
}

// reviewProblem is a fault, a warning or a note. name is "" for one that is not of a single package.
type reviewProblem struct {
	icon, kind, name, message string
}

// reviewProblems returns the faults, then the warnings, then each note once.
func reviewProblems(r *publishing.Review) []reviewProblem {
	var problems []reviewProblem
	for _, fault := range r.Faults() {
		problems = append(problems, reviewProblem{icon: "❌", kind: "fault", name: fault.Name, message: fault.Message})
	}
	notes := slices.Clone(r.Notes)
	for _, p := range r.Packages {
		for _, warning := range p.Warnings {
			problems = append(problems, reviewProblem{icon: "⚠️", kind: "warning", name: p.Name, message: warning})
		}
		if p.Note != "" && !slices.Contains(notes, p.Note) {
			notes = append(notes, p.Note)
		}
	}
	for _, note := range notes {
		problems = append(problems, reviewProblem{icon: "ℹ️", kind: "note", message: note})
	}
	return problems
}

// reviewCounts returns the parts of a verdict that count a review's faults and warnings.
func reviewCounts(r *publishing.Review) []string {
	if r == nil {
		return nil
	}
	byKind := map[string]int{}
	for _, problem := range reviewProblems(r) {
		byKind[problem.kind]++
	}
	var parts []string
	for _, kind := range []string{"fault", "warning"} {
		if byKind[kind] > 0 {
			parts = append(parts, countOf(byKind[kind], "package "+kind))
		}
	}
	return parts
}

// differenceList lists how a package differs from its published version.
func differenceList(p review.Package) string {
	const roomForChanges = 3000
	list := ""
	if len(p.Added) > 0 {
		list += "- Added: " + firstFewAsCode(p.Added) + "\n"
	}
	if len(p.Removed) > 0 {
		list += "- Removed: " + firstFewAsCode(p.Removed) + "\n"
	}
	return list + joinWhatFits(roomForChanges, len(p.Changes), "change", func(i int) string {
		return "- " + changeLine(p.Changes[i], codeSpan) + "\n"
	})
}

// changeLine says how a value of the manifest has changed. quote marks the manifest's own text.
func changeLine(c review.Change, quote func(string) string) string {
	place := quote(c.Field)
	if c.Key != "" {
		place += " " + quote(c.Key)
	}
	switch {
	case c.From == "":
		return place + " is new: " + quote(c.To)
	case c.To == "":
		return place + " is gone, and was " + quote(c.From)
	}
	return place + ": " + quote(c.From) + " → " + quote(c.To)
}

func comparedWith(p review.Package) string {
	if p.Status == review.NeverPublished {
		return "never published"
	}
	return cmp.Or(p.Published, "not compared")
}

// fileCounts is as in "12 (+2, −1)".
func fileCounts(p review.Package) string {
	if len(p.Added)+len(p.Removed) == 0 {
		return fmt.Sprint(p.Files)
	}
	return fmt.Sprintf("%d (+%d, −%d)", p.Files, len(p.Added), len(p.Removed))
}

// sizeChange is as in "12.5 kB (+300 B)".
func sizeChange(p review.Package) string {
	growth := p.Bytes - p.PublishedBytes
	switch {
	case p.Status != review.Compared || growth == 0:
		return packageSize(p.Bytes)
	case growth < 0:
		return packageSize(p.Bytes) + " (−" + packageSize(-growth) + ")"
	}
	return packageSize(p.Bytes) + " (+" + packageSize(growth) + ")"
}

// packageSize writes a size in npm's units.
func packageSize(bytes int) string {
	switch {
	case bytes < 1000:
		return fmt.Sprintf("%d B", bytes)
	case bytes < 1000_000:
		return fmt.Sprintf("%.1f kB", float64(bytes)/1000)
	}
	return fmt.Sprintf("%.1f MB", float64(bytes)/1000_000)
}

// reviewText is the terminal's form of reviewSection. It leaves nothing out.
func reviewText(r *publishing.Review) string {
	if r == nil {
		return ""
	}
	var packages []string
	for _, p := range r.Packages {
		against := comparedWith(p)
		if p.Status == review.Compared {
			against = "compared with " + against
		}
		packages = append(packages, fmt.Sprintf("%s@%s, %s; files: %s; unpacked: %s", p.Name, p.Version, against, fileCounts(p), sizeChange(p)))
		for _, file := range p.Added {
			packages = append(packages, "  + "+file)
		}
		for _, file := range p.Removed {
			packages = append(packages, "  - "+file)
		}
		for _, change := range p.Changes {
			packages = append(packages, "  "+changeLine(change, Plain))
		}
	}
	var problems []string
	for _, p := range reviewProblems(r) {
		problems = append(problems, strings.TrimPrefix(p.name+": "+p.kind+": "+p.message, ": "))
	}
	return joinSections(headedList("Would ship", packages), headedList("Package review", problems))
}
