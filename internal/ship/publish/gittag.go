package publish

import (
	"fmt"
	"log/slog"
	"maps"
	"path"
	"slices"
	"strings"

	"towline/internal/js/spec"
	"towline/internal/platform/suggest"
	"towline/internal/ship/pack"
	"towline/internal/workspace"
)

// GitTag is a tag that says what to publish. The zero value is no tag.
type GitTag struct {
	Name string
	// Prefixes holds the text before the version in each member's tags, where the release settings give a form.
	Prefixes map[*workspace.Member]string
}

// inConfiguredForm returns the targets whose configured form the tag has, and its version. The longest prefix wins.
func (g GitTag) inConfiguredForm(all []*Target) (named []*Target, version string) {
	longest := -1
	for _, t := range all {
		prefix, isSet := g.Prefixes[t.Member]
		rest, hasPrefix := strings.CutPrefix(strings.TrimPrefix(g.Name, "refs/tags/"), prefix)
		parsed, err := spec.ParseVersion(rest)
		if !isSet || !hasPrefix || err != nil || parsed.String() != rest || len(prefix) < longest {
			continue
		}
		if len(prefix) > longest {
			named = nil
		}
		longest = len(prefix)
		named = append(named, t)
		version = pack.CleanVersion(rest)
	}
	return named, version
}

// tagCandidate is one way to split a git tag into a member's name and a version. An empty name means every member.
type tagCandidate struct {
	name, version string
}

// parseGitTag returns every way to read a tag such as v1.0.0, lib@1.0.0, lib-v1.0.0 or lib/v1.0.0, shortest name first.
// There can be several, since both a name and a prerelease may contain "-".
func parseGitTag(tag string) []tagCandidate {
	var found []tagCandidate
	addIfVersion := func(name, version string) {
		version = strings.TrimPrefix(version, "v")
		if parsed, err := spec.ParseVersion(version); err == nil && parsed.String() == version {
			found = append(found, tagCandidate{name, pack.CleanVersion(version)})
		}
	}
	addIfVersion("", tag)
	for i := 1; i < len(tag); i++ {
		if tag[i] == '@' || tag[i] == '/' || tag[i] == '-' {
			addIfVersion(tag[:i], tag[i+1:])
		}
	}
	return found
}

// targetsForGitTag returns the targets that a git tag names, or an error if there are none.
// With stamp, it gives the targets the tag's version. Without, it keeps the targets that have that version.
func targetsForGitTag(ws *workspace.Workspace, all []*Target, gitTag GitTag, stamp bool) ([]*Target, error) {
	tag := strings.TrimPrefix(gitTag.Name, "refs/tags/")
	if named, version := gitTag.inConfiguredForm(all); len(named) > 0 {
		slog.Debug("git tag has a configured form", "tag", tag, "version", version, "versionFromTag", stamp)
		return targetsAtVersion(named, tag, version, stamp)
	}
	candidates := parseGitTag(tag)
	if len(candidates) == 0 {
		return nil, fmt.Errorf("the tag %q names no version. Use v1.2.3, name@1.2.3 or name-v1.2.3, or narrow the workflow's tags", tag)
	}
	for _, candidate := range candidates {
		named, err := targetsNamed(all, candidate.name)
		switch {
		case err != nil:
			return nil, fmt.Errorf("the tag %q %w", tag, err)
		case len(named) == 0:
			continue
		}
		slog.Debug("git tag read", "tag", tag, "name", candidate.name, "version", candidate.version, "versionFromTag", stamp)
		return targetsAtVersion(named, tag, candidate.version, stamp)
	}
	return nil, noTargetError(ws, tag, candidates[0].name)
}

// TagNamesRoot reports whether a git tag has the name of a root that can be released. A shared tag such as v1.0.0 has no name.
// It counts all the same if it is the root's configured form.
func TagNamesRoot(ws *workspace.Workspace, tag GitTag) bool {
	all := possibleTargets(ws, ws.Releasable())
	if named, _ := tag.inConfiguredForm(all); len(named) > 0 {
		return ws.IsReleasable(ws.Root) && slices.ContainsFunc(named, func(t *Target) bool { return t.Member == ws.Root })
	}
	for _, candidate := range parseGitTag(strings.TrimPrefix(tag.Name, "refs/tags/")) {
		if candidate.name == "" {
			return false
		}
		named, _ := targetsNamed(all, candidate.name) // A name that fits several members does not name the root.
		if len(named) > 0 {
			return named[0].Member == ws.Root
		}
	}
	return false
}

// targetsAtVersion gives the targets a tag's version or, without stamp, keeps those that have it.
func targetsAtVersion(named []*Target, tag, version string, stamp bool) ([]*Target, error) {
	if stamp {
		for _, t := range named {
			t.Version = version
			t.versionFromTag = true
		}
		return named, nil
	}
	matching := filterTargets(named, func(t *Target) bool { return t.Version == version })
	if len(matching) == 0 {
		return nil, fmt.Errorf("the tag %q fits no member's version. Found %s. Tag one of those, or set the version to %s first, or use version-from-tag",
			tag, describeVersions(named), version)
	}
	return matching, nil
}

// targetsNamed returns the targets of the member that a name in a git tag refers to, or all targets for "".
// It tries the full name, then the name without its scope, then the folder. A name that fits two members is an error.
func targetsNamed(all []*Target, name string) ([]*Target, error) {
	if name == "" {
		return all, nil
	}
	byFullName := func(t *Target) bool { return t.Name == name || t.Member.Name == name }
	byUnscopedName := func(t *Target) bool { return path.Base(t.Name) == name }
	byFolder := func(t *Target) bool { return t.Dir == name || path.Base(t.Dir) == name }
	for _, isMatch := range []func(*Target) bool{byFullName, byUnscopedName, byFolder} {
		matches := filterTargets(all, isMatch)
		if len(matches) == 0 {
			continue
		}
		first := matches[0]
		for _, other := range matches {
			if other.Member != first.Member {
				return nil, fmt.Errorf("could mean %s or %s. Tag with the whole name, and give each member its own", first.Dir, other.Dir)
			}
		}
		// The member may have another name on its other registry.
		return filterTargets(all, func(t *Target) bool { return t.Member == first.Member }), nil
	}
	return nil, nil
}

// noTargetError explains why the name in a git tag matches no target.
func noTargetError(ws *workspace.Workspace, tag, name string) error {
	named := ws.Named(name)
	switch {
	case name == "":
		return fmt.Errorf(`the tag %q has nothing to publish: every member is private or has no name. Remove "private" from those to publish`, tag)
	case len(named) == 0:
		return fmt.Errorf("the tag %q names no publishable member.%s Use v1.2.3, name@1.2.3 or name-v1.2.3", tag, suggest.Hint(name, ws.Names()))
	case !ws.IsReleasable(named[0]):
		return fmt.Errorf(`the tag %q names the workspace's root, which is never published unless the workspace's patterns list ".". Tag a member`, tag)
	}
	return fmt.Errorf(`the tag %q names %s, which is private. Remove its "private" to publish it`, tag, name)
}

// describeVersions lists the targets by version for a message, as in "1.0.0 (a, b), 2.0.0 (c)".
func describeVersions(targets []*Target) string {
	const maxVersions, maxNames = 20, 3
	names := map[string][]string{}
	for _, t := range targets {
		if !slices.Contains(names[t.Version], t.Name) {
			names[t.Version] = append(names[t.Version], t.Name)
		}
	}
	var parts []string
	for _, version := range slices.Sorted(maps.Keys(names)) {
		list := joinAtMost(names[version], maxNames)
		if version == "" {
			version = "no version"
		}
		parts = append(parts, fmt.Sprintf("%s (%s)", version, list))
	}
	return joinAtMost(parts, maxVersions)
}

// joinAtMost joins items with commas, and shortens a long list to "a, b and 3 more".
func joinAtMost(items []string, limit int) string {
	if len(items) <= limit {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:limit], ", "), len(items)-limit)
}
