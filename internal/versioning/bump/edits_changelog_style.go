package bump

// This file gathers what the styles of release-please and Lerna need beyond a release's notes.

import (
	"cmp"
	"slices"
	"time"

	"towline/internal/js/spec"
	"towline/internal/versioning/changelog"
	"towline/internal/workspace"
)

// styleOf returns the style of a changelog's next section. One without sections follows the workspace's others.
func (e editor) styleOf(log changelog.Changelog) changelog.Style {
	if version, _ := log.Latest(); version == "" {
		log = e.exampleChangelog()
	}
	return log.Complete(e.Settings.ChangelogStyle)
}

// findExampleChangelog returns the first of the members' changelogs that has a section, or an empty one.
func findExampleChangelog(ws *workspace.Workspace) changelog.Changelog {
	for _, m := range ws.Members {
		file, _ := changelog.Read(ws.FS, m.Dir) // One that cannot be read is no example.
		log := changelog.Parse(file)
		if version, _ := log.Latest(); version != "" {
			return log
		}
	}
	return changelog.Changelog{}
}

// latestTagAtRoot returns the tag that the newest heading of the root's changelog links to, or "".
func latestTagAtRoot(ws *workspace.Workspace) string {
	file, _ := changelog.Read(ws.FS, ".") // The root's own edit reports an error.
	_, tag := changelog.Parse(file).Latest()
	return tag
}

// date returns the day of the release, in UTC.
func (p Plan) date() time.Time {
	return cmp.Or(p.Date, time.Now()).UTC()
}

// previousTag returns the tag of the release before, or "" if the changelog knows of none.
// The latest heading's own link wins, since the form of tags may have changed since.
func (e editor) previousTag(release Release, log changelog.Changelog) string {
	if e.Settings.ChangelogStyle.HasRootChangelog {
		// With one version for all, the release before may have passed this member over.
		if tag := e.lastSharedTag(); tag != "" {
			return tag
		}
	}
	version, tag := log.Latest()
	switch {
	case version == "":
		return ""
	case version != release.From && release.From != release.To:
		return e.tagOf(release.Member, release.From)
	}
	return cmp.Or(tag, e.tagOf(release.Member, version))
}

// tagOf returns the name of the tag that a member's version gets.
func (e editor) tagOf(m *workspace.Member, version string) string {
	return e.Settings.Tags.Prefix(m) + version
}

// rangeUpdates returns a member's dependencies that move to a new version, in its manifest's order.
func (e editor) rangeUpdates(m *workspace.Member) []changelog.RangeUpdate {
	links := slices.Concat(m.Links, e.unlinkedPeers(m))
	links = slices.DeleteFunc(links, func(link workspace.Link) bool { return link.Doc == nil || link.Node == nil })
	slices.SortStableFunc(links, func(a, b workspace.Link) int { return a.Node.Start - b.Node.Start })
	var updates []changelog.RangeUpdate
	for _, link := range links {
		target, isReleased := e.releaseOf[link.To]
		if !isReleased {
			continue
		}
		update := changelog.RangeUpdate{Field: string(link.Field), Name: link.To.Label(), To: target.To}
		written := resolveCatalog(e.ws, link.Dependency)
		replaced, isReplaced := e.replacements[written.Doc.Path][written.Node.Start]
		switch {
		case spec.Parse(written.Spec).Kind == spec.Workspace:
			updates = append(updates, update)
		case isReplaced:
			update.From = written.Spec
			update.To = replaced.text
			updates = append(updates, update)
		}
	}
	return updates
}

// rootRelease returns the whole plan as one release of the root, with every bump request once.
// The members share a version there, so the highest one stands for all.
func (e editor) rootRelease() Release {
	root := Release{Member: e.ws.Root}
	for _, release := range e.Releases {
		root.From = higherOf(root.From, release.From)
		root.To = higherOf(root.To, release.To)
	}
	for _, request := range e.Consumed {
		note := Note{Request: request, Level: Patch}
		for _, asked := range request.Bumps {
			if asked.Level == Major || (asked.Level == Minor && note.Level == Patch) {
				note.Level = asked.Level
			}
		}
		root.Notes = append(root.Notes, note)
	}
	return root
}

// higherOf returns the higher of two versions. A valid version is higher than an invalid one.
func higherOf(a, b string) string {
	first, firstErr := spec.ParseVersion(a)
	second, secondErr := spec.ParseVersion(b)
	if firstErr != nil || (secondErr == nil && second.GreaterThan(first)) {
		return b
	}
	return a
}
