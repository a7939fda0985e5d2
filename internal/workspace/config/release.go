package config

import (
	"slices"
	"strings"

	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/suggest"
)

// The values of "source", which says where bump requests come from.
const (
	ChangeFiles = "change-files"
	Commits     = "commits"
)

// ReleaseKeys are the settings under "release".
var ReleaseKeys = []string{"source", "branch", "prerelease", "tagFormat", "fixed", "linked", "ignore", "changelog", "afterVersion", "privatePackages"}

// ChangelogStyles are the values of "changelog", besides false.
var ChangelogStyles = []string{"default", "release-please", "conventional"}

// Release is the release settings. A setting here wins over its equivalent in .changeset/config.json.
type Release struct {
	// Doc is towline.json, for the positions in errors. It is nil if there are no release settings.
	Doc *document.Document
	// Source is ChangeFiles, Commits, or "" for whichever the repository uses.
	Source             string
	Branch, Prerelease string
	// TagFormat is the form of new tags, such as "{name}-v{version}", or nil.
	TagFormat *document.Node
	// Fixed, Linked, Ignore and PrivatePackages have Changesets' forms, and are read together with its file.
	Fixed, Linked, Ignore, PrivatePackages *document.Node
	// Changelog is one of ChangelogStyles, or "". NoChangelog is set where the setting is false.
	Changelog   string
	NoChangelog bool
	// AfterVersion is a shell command. HasAfterVersion is set even if that is "".
	AfterVersion    string
	HasAfterVersion bool
}

func readRelease(doc *document.Document, object *document.Node) (Release, error) {
	if object == nil {
		return Release{}, nil
	}
	if err := expectKeys(doc, object, "release setting", ReleaseKeys); err != nil {
		return Release{}, err
	}
	for key, example := range map[string]string{"source": `"commits"`, "branch": `"main"`, "prerelease": `"beta"`, "afterVersion": `"node scripts/sync-version.js"`} {
		if err := doc.Expect(object.Get(key), document.String, example); err != nil {
			return Release{}, err
		}
	}
	r := Release{
		Doc:             doc,
		TagFormat:       object.Get("tagFormat"),
		Source:          object.Get("source").Scalar(),
		Branch:          object.Get("branch").Scalar(),
		Prerelease:      object.Get("prerelease").Scalar(),
		Fixed:           object.Get("fixed"),
		Linked:          object.Get("linked"),
		Ignore:          object.Get("ignore"),
		PrivatePackages: object.Get("privatePackages"),
		AfterVersion:    strings.TrimSpace(object.Get("afterVersion").Scalar()),
		HasAfterVersion: object.Get("afterVersion").Is(document.String),
	}
	sources := []string{ChangeFiles, Commits}
	if r.Source != "" && !slices.Contains(sources, r.Source) {
		return r, doc.Errorf(object.Get("source").Start, "%q is not a source of bumps.%s Use %s.", r.Source, suggest.Hint(r.Source, sources), strings.Join(sources, " or "))
	}
	if r.Prerelease != "" && !spec.ValidChannel(r.Prerelease) {
		return r, doc.Errorf(object.Get("prerelease").Start, `%q cannot be part of a version. Use letters, digits and "-", as in "beta".`, r.Prerelease)
	}
	return r, r.readChangelog(object.Get("changelog"))
}

// readChangelog reads "changelog": the name of a style, or false.
func (r *Release) readChangelog(node *document.Node) error {
	switch {
	case node == nil || node.Is(document.Null):
	case node.Is(document.Bool) && !node.Truthy():
		r.NoChangelog = true
	case slices.Contains(ChangelogStyles, node.Scalar()):
		r.Changelog = node.Scalar()
	default:
		return r.Doc.Errorf(node.Start, `"changelog" names no style of changelog.%s Use %s, or false for none.`,
			suggest.Hint(node.Scalar(), ChangelogStyles), strings.Join(ChangelogStyles, ", "))
	}
	return nil
}
