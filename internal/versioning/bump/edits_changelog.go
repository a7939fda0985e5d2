package bump

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/textfile"
	"towline/internal/versioning/changelog"
	"towline/internal/workspace"
)

// changelogEdits returns the changelog of each released member, and the root's if that lists the whole release.
func (e editor) changelogEdits(repositoryURL string) ([]Edit, error) {
	releases := slices.Clone(e.Releases)
	if e.Settings.ChangelogStyle.HasRootChangelog && len(releases) > 0 {
		releases = slices.DeleteFunc(releases, func(release Release) bool { return release.Member.Dir == "." })
		releases = append(releases, e.rootRelease())
	}
	var edits []Edit
	for _, release := range releases {
		edit, err := e.changelogEdit(release, repositoryURL)
		if err != nil {
			return nil, err
		}
		edits = append(edits, edit)
	}
	return edits, nil
}

// changelogEdit returns the member's changelog with a section for the release. It creates the changelog if there is none.
func (e editor) changelogEdit(release Release, repositoryURL string) (Edit, error) {
	file, err := e.readChangelog(release.Member)
	if err != nil {
		return Edit{}, err
	}
	log := changelog.Parse(file)
	style := e.styleOf(log)
	entry := changelog.Entry{
		Style:         style,
		Version:       release.To,
		Dependencies:  e.updatedDependencies(release),
		RepositoryURL: cmp.Or(style.RepositoryURL, repositoryURL),
		Name:          release.Member.Label(),
		Date:          e.date(),
		Tag:           e.tagOf(release.Member, release.To),
		PreviousTag:   e.previousTag(release, log),
		Ranges:        e.rangeUpdates(release.Member),
	}
	if style.Name == changelog.Generated {
		entry.Dependencies, entry.DependencyItems = e.dependenciesForGenerator(release)
	}
	promotesPrerelease := strings.HasPrefix(release.From, release.To+"-")
	if promotesPrerelease {
		entry.Prerelease = release.From
	}
	for _, note := range release.Notes {
		item := changelog.Item{Summary: note.Summary, IsPlain: note.isCommit(), Commit: note.Commit, PullRequest: note.PullRequest, Breaking: note.Breaking}
		item.Message = note.Message
		item.Credit = note.Credit
		switch note.Level {
		case Major:
			entry.Major = append(entry.Major, item)
		case Minor:
			entry.Minor = append(entry.Minor, item)
		case Patch:
			entry.Patch = append(entry.Patch, item)
		}
	}
	return wholeFileEdit(file, changelog.Insert(file, release.Member.Label(), entry))
}

// readChangelog returns the member's changelog, or an empty file if it has none. A merge conflict in it is an error.
func (e editor) readChangelog(m *workspace.Member) (*textfile.File, error) {
	file, err := changelog.Read(e.ws.FS, m.Dir)
	if err != nil {
		return nil, err
	}
	if file == nil {
		return textfile.Decode(path.Join(m.Dir, changelog.FileName), nil)
	}
	return file, file.Conflict()
}

// updatedDependencies returns the changelog's list of updated dependencies, as name@version.
// A dependency is listed if this release's published manifest asks for a later version of it than before.
func (e editor) updatedDependencies(release Release) []string {
	var updated []string
	m := release.Member
	for _, link := range slices.Concat(m.Links, e.unlinkedPeers(m)) {
		target, isReleased := e.releaseOf[link.To]
		isSourceImport := link.Field == manifest.Source
		isDevOnly := link.Field == manifest.DevDependencies || (isSourceImport && link.Weak())
		if !isReleased || isDevOnly {
			continue
		}
		written := resolveCatalog(e.ws, link.Dependency)
		parsed := spec.Parse(written.Spec)
		// If the spec has no version, packing fills in the new version.
		isFilledIn := isSourceImport || parsed.Kind == spec.Path || (parsed.Kind == spec.Workspace && isWorkspaceShorthand(parsed.Range))
		use := rangeUse{Dependency: written, target: link.To, isPeer: link.Field == manifest.PeerDependencies, updateInRange: true}
		if isFilledIn || e.updatedSpec(use) != written.Spec {
			updated = append(updated, link.To.Label()+"@"+target.To)
		}
	}
	slices.Sort(updated)
	return slices.Compact(updated)
}
