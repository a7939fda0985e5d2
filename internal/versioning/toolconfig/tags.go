package toolconfig

import (
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/warning"
	"towline/internal/versioning/bump"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
)

// ApplyTagFormat gives every member's tags the form of "release.tagFormat", if that is set.
func ApplyTagFormat(ws *workspace.Workspace, own config.Release, to *bump.Settings) error {
	const example = `"{unscopedName}-v{version}"`
	if err := own.Doc.Expect(own.TagFormat, document.String, example); err != nil || !own.TagFormat.Is(document.String) {
		return err
	}
	format, endsWithVersion := strings.CutSuffix(own.TagFormat.Text, "{version}")
	fill := func(name, dir string) string {
		return strings.NewReplacer("{name}", name, "{unscopedName}", path.Base(name), "{dir}", dir).Replace(format)
	}
	sample := fill("name", "dir")
	switch {
	case !endsWithVersion || strings.ContainsAny(sample, "{}"):
		return own.Doc.Errorf(own.TagFormat.Start, `"tagFormat" must end with {version}, and may have {name}, {unscopedName} and {dir} before that, as in %s.`, example)
	case !isValidPrefix(sample):
		return own.Doc.Errorf(own.TagFormat.Start, `git does not take %q as a tag. Write a form such as %s.`, sample+"1.0.0", example)
	}
	to.Tags = bump.TagPrefixes{}
	for _, m := range ws.Releasable() {
		// The root's folder, ".", cannot start a tag.
		to.Tags[m] = strings.TrimLeft(fill(m.Label(), m.Dir), "./")
	}
	return nil
}

// isValidPrefix reports whether git takes a text and a version as a tag's name.
func isValidPrefix(prefix string) bool {
	return !regexp.MustCompile(`[\x00-\x20\x7f~^:?*\[\\]|^[-/.]|\.\.|//|/\.|@\{|\.lock/`).MatchString(prefix)
}

// WarnOfClashingTags warns if members whose versions move apart have tags of one form. One's tag would block the other's.
func WarnOfClashingTags(ws *workspace.Workspace, settings bump.Settings, warnings *warning.List) {
	groups := slices.Concat(settings.Fixed, settings.Linked)
	if settings.Tool != nil {
		for _, shared := range settings.Tool.Shared {
			groups = append(groups, shared.Members)
		}
	}
	byPrefix := map[string][]*workspace.Member{}
	for _, m := range ws.Releasable() {
		if prefix, isSet := settings.Tags[m]; isSet && settings.IsVersioned(m) && (!m.Private || settings.TagPrivate) {
			byPrefix[prefix] = append(byPrefix[prefix], m)
		}
	}
	for _, prefix := range slices.Sorted(maps.Keys(byPrefix)) {
		first := byPrefix[prefix][0]
		for _, m := range byPrefix[prefix][1:] {
			hasBoth := func(group []*workspace.Member) bool {
				return slices.Contains(group, first) && slices.Contains(group, m)
			}
			if !slices.ContainsFunc(groups, hasBoth) {
				warnings.Addf(`%s and %s both get tags such as %s1.0.0 but do not share a version, so their tags may clash. Put {name} in "release.tagFormat", or list them under "release.fixed".`,
					first.Label(), m.Label(), prefix)
				break
			}
		}
	}
}
