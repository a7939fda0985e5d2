// Package review compares a packed member with its latest published version, and warns of what
// would surprise its consumers. It reads no disk and asks no registry: publish.Inspector does.
package review

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"towline/internal/js/npm"
	"towline/internal/js/spec"
	"towline/internal/ship/publish"
)

// Status says whether a package could be compared.
type Status string

// NotCompared means that a tarball was missing, the member's or the registry's.
const (
	Compared       Status = "compared"
	NeverPublished Status = "never-published"
	NotCompared    Status = "not-compared"
)

// Package is the review of one member.
type Package struct {
	Name string `json:"name"`
	Dir  string `json:"dir"`
	// Version is the one that would ship: the planned one, or else the manifest's.
	Version string `json:"version"`
	Status  Status `json:"status"`
	// Published is the version that it was compared with.
	Published string `json:"published,omitempty"`
	// Files counts the packed files, and Bytes is their size once unpacked.
	Files          int      `json:"files"`
	Bytes          int      `json:"bytes"`
	PublishedBytes int      `json:"publishedBytes,omitempty"`
	Added          []string `json:"added,omitempty"`
	Removed        []string `json:"removed,omitempty"`
	Changes        []Change `json:"changes,omitempty"`
	// Faults are why the preflight would refuse the package.
	Faults   []string `json:"faults,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// Note says what a registry left unanswered.
	Note string `json:"note,omitempty"`
}

// Compare reviews an inspected package. planned is its next version, or "" if no bump is planned.
func Compare(in publish.Inspection, planned string) Package {
	pkg := Package{
		Name:     in.Packed.Name,
		Dir:      in.Packed.Member.Dir,
		Version:  cmp.Or(planned, in.Packed.Version),
		Status:   NotCompared,
		Files:    len(in.Files),
		Bytes:    sizeOf(in.Files),
		Faults:   in.Faults,
		Warnings: secretWarnings(in.Files),
	}
	if in.Unanswered != nil {
		pkg.Note = "Not everything could be checked: " + in.Unanswered.Error()
	}
	switch {
	case in.PublishedFiles != nil:
		pkg.compareWith(in)
	case in.Files != nil && in.Unanswered == nil:
		pkg.Status = NeverPublished
	}
	return pkg
}

func (p *Package) compareWith(in publish.Inspection) {
	before, err := readContents(in.PublishedFiles)
	if err != nil {
		p.Note = fmt.Sprintf("The registry's %s@%s cannot be read: %v", p.Name, in.Published, err)
		return
	}
	after := contents{manifest: in.Packed.Manifest.Root, files: in.Files}
	p.Status = Compared
	p.Published = in.Published
	p.PublishedBytes = sizeOf(before.files)
	p.Added = onlyIn(after.files, before.files)
	p.Removed = onlyIn(before.files, after.files)
	p.Changes = manifestChanges(before.manifest, after.manifest)
	if isBreaking(p.Published, p.Version) {
		return
	}
	remedy := fmt.Sprintf("%s is no breaking release after %s: plan a %s bump, or undo this.", p.Version, p.Published, breakingBump(p.Published))
	if p.Version == p.Published {
		remedy = fmt.Sprintf("No bump is planned: plan a %s one, or undo this.", breakingBump(p.Published))
	}
	for _, loss := range slices.Concat(lostEntryPoints(before, after), narrowedPeers(p.Changes)) {
		p.Warnings = append(p.Warnings, loss+" "+remedy)
	}
}

// Baseline returns the published version to compare the next one with: that of the dist-tag latest.
// Where latest is ahead, as for a backport, or is not set, it is the highest version up to the next one.
func Baseline(packument npm.Packument, next string) string {
	latest := packument.DistTags["latest"]
	if !slices.Contains(packument.Versions, latest) {
		latest = ""
	}
	if latest != "" && compareVersions(latest, next) <= 0 {
		return latest
	}
	earlier := slices.DeleteFunc(slices.Clone(packument.Versions), func(version string) bool {
		// Snapshots such as 0.0.0-preview would be below every version.
		return strings.Contains(version, "-") || compareVersions(version, next) > 0
	})
	if len(earlier) > 0 {
		return slices.MaxFunc(earlier, compareVersions)
	}
	return cmp.Or(latest, slices.MaxFunc(packument.Versions, compareVersions))
}

// compareVersions orders two versions. One that is invalid equals any other.
func compareVersions(a, b string) int {
	first, firstErr := spec.ParseVersion(a)
	second, secondErr := spec.ParseVersion(b)
	if firstErr != nil || secondErr != nil {
		return 0
	}
	return first.Compare(second)
}

// isBreaking reports whether next is beyond what a caret range on the published version takes.
func isBreaking(published, next string) bool {
	compatible, rangeErr := spec.ParseRange("^" + published)
	version, versionErr := spec.ParseVersion(next)
	return rangeErr == nil && versionErr == nil && compareVersions(next, published) > 0 && !compatible.ContainsPrerelease(version)
}

// breakingBump names the least bump that isBreaking accepts.
func breakingBump(published string) string {
	switch {
	case strings.HasPrefix(published, "0.0."):
		return "patch"
	case strings.HasPrefix(published, "0."):
		return "minor"
	}
	return "major"
}

func sizeOf(files map[string][]byte) int {
	size := 0
	for _, data := range files {
		size += len(data)
	}
	return size
}

// onlyIn returns the sorted names of the files that the others lack.
func onlyIn(files, others map[string][]byte) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(files)), func(name string) bool {
		_, isShared := others[name]
		return isShared
	})
}
