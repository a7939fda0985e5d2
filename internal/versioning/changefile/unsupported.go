package changefile

import (
	"slices"

	"towline/internal/platform/document"
	"towline/internal/platform/suggest"
)

var followed = []string{
	"$schema", "access", "baseBranch", "bumpVersionsWithWorkspaceProtocolOnly", "fixed", "ignore", "linked",
	"privatePackages", "snapshot", "updateInternalDependencies", experimental,
}

// unsupported are the settings of Changesets that Towline follows only where they have a harmless value.
var unsupported = []struct {
	key      string
	harmless []string
	instead  string
}{
	{"changelog", []string{"false", "@changesets/cli/changelog", "@changesets/changelog-git"}, "Towline writes its own changelog entries, with links to commits and pull requests"},
	{"commit", []string{"false"}, "`towline change` and `towline version` make no commit"},
	{"changedFilePatterns", []string{"**"}, `every file of a member counts as a change, except those under "ignore" in towline.json`},
	{"format", []string{"false", "auto"}, "Towline runs no formatter on the files that it writes"},
	{"prettier", []string{"false"}, "Towline runs no formatter on the files that it writes"},
	{"stagedPublishing", []string{"false"}, "Towline stages packages only with `--stage`, or the action's `stage` input"},
}

func (r *settingsReader) nameUnsupported(file setting) {
	known := slices.Clone(followed)
	for _, u := range unsupported {
		known = append(known, u.key)
		if s := file.get(u.key); s.node != nil && !slices.Contains(u.harmless, soleValue(s.node)) {
			r.warn(s.doc, s.node.KeyStart, "%q is not followed: %s. Remove the setting to end this warning.", u.key, u.instead)
		}
	}
	r.nameUnknown(file, known...)
	r.nameUnknown(file.get("snapshot"), "useCalculatedVersion", "prereleaseTemplate")
	r.nameUnknown(file.get(experimental), "onlyUpdatePeerDependentsWhenOutOfRange", "updateInternalDependents", "useCalculatedVersionForSnapshots")
}

// soleValue returns a scalar's text, also from a list that holds nothing else but null.
func soleValue(node *document.Node) string {
	if items := node.Items(); len(items) == 1 || len(items) == 2 && items[1].Is(document.Null) {
		return items[0].Scalar()
	}
	return node.Scalar()
}

func (r *settingsReader) nameUnknown(object setting, known ...string) {
	for _, field := range object.node.Fields() {
		if !slices.Contains(known, field.Key) {
			r.warn(object.doc, field.KeyStart, "%q is no setting that Towline knows, and is not followed.%s Correct it, or remove it.", field.Key, suggest.Hint(field.Key, known))
		}
	}
}

func (r *settingsReader) nameUnsupportedOfPNPM(versioning, file setting) {
	for _, field := range versioning.node.Fields() {
		isEmpty := field.Scalar() == "" && len(field.Children) == 0
		switch {
		case isEmpty, field.Key == "changelog" && len(field.Children) == 1 && field.Get("storage").Scalar() == "repository":
		case field.Key != "fixed" && field.Key != "ignore":
			r.warn(versioning.doc, field.KeyStart, `"versioning.%s" is not followed: of pnpm's release settings, Towline takes only "fixed" and "ignore".`, field.Key)
		case file.get(field.Key).node != nil && !file.get(field.Key).node.Equal(&field):
			r.warn(versioning.doc, field.KeyStart, `"versioning.%s" is not followed, since %s sets %[1]q too. Keep one of them.`, field.Key, configFile)
		}
	}
}
