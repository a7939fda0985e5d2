package bump

import (
	"path"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/textfile"
	"towline/internal/versioning/changelog"
)

func (e editor) changelog(release Release, repositoryURL string) (Edit, error) {
	m := release.Member
	file, err := changelog.Read(e.ws.FS, m.Dir)
	if err == nil && file == nil {
		file, err = textfile.Decode(path.Join(m.Dir, changelog.FileName), nil)
	}
	if err == nil {
		err = file.Conflict()
	}
	if err != nil {
		return Edit{}, err
	}
	entry := changelog.Entry{Version: release.To, Dependencies: e.updatedDependencies(release), RepositoryURL: repositoryURL}
	if strings.HasPrefix(release.From, release.To+"-") {
		entry.Prerelease = release.From
	}
	lists := map[Level]*[]changelog.Item{Major: &entry.Major, Minor: &entry.Minor, Patch: &entry.Patch}
	for _, note := range release.Notes {
		if list := lists[note.Level]; list != nil {
			*list = append(*list, changelog.Item{Summary: note.Summary, IsPlain: note.File == "", Commit: note.Commit, PullRequest: note.PullRequest})
		}
	}
	return editOf(file, changelog.Insert(file, m.Label(), entry))
}

// updatedDependencies returns, as name@version, the released members of which the published manifest now asks for a later version.
func (e editor) updatedDependencies(release Release) (updated []string) {
	m := release.Member
	for _, link := range slices.Concat(m.Links, e.unlinkedPeers(m)) {
		target, isReleased := e.releaseOf[link.To]
		if !isReleased || link.Field == manifest.DevDependencies || link.Field == manifest.Source && link.Weak() {
			continue
		}
		written := throughCatalog(e.ws, link.Dependency)
		parsed := spec.Parse(written.Spec)
		// Where no range is written, packing fills in the version.
		isFilledIn := link.Field == manifest.Source || parsed.Kind == spec.Path || parsed.Kind == spec.Workspace && slices.Contains([]string{"", "*", "^", "~"}, parsed.Range)
		if isFilledIn || e.movedSpec(rangeUse{written, link.To, link.Field == manifest.PeerDependencies, true}) != written.Spec {
			updated = append(updated, link.To.Label()+"@"+target.To)
		}
	}
	slices.Sort(updated)
	return slices.Compact(updated)
}
