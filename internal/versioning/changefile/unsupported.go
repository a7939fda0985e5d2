package changefile

import (
	"slices"

	"towline/internal/platform/document"
	"towline/internal/platform/suggest"
)

// supportedKeys are the settings of config.json that Towline follows.
var supportedKeys = []string{
	"$schema", "access", "baseBranch", "bumpVersionsWithWorkspaceProtocolOnly", "changelog", "fixed", "ignore", "linked",
	"privatePackages", "snapshot", "updateInternalDependencies", experimentalKey,
}

// unsupported lists the settings of Changesets that Towline does not follow. A harmless value matches what
// Towline does anyway. Any other value gets a warning that says what Towline does instead.
var unsupported = []struct {
	key      string
	harmless []string
	instead  string
}{
	{"commit", []string{"false"}, "`towline change` and `towline version` make no commit"},
	{"changedFilePatterns", []string{"**"}, `every file of a member counts as a change, except those under "ignore" in towline.json`},
	{"format", []string{"false", "auto"}, "Towline runs no formatter on the files that it writes"},
	{"prettier", []string{"false"}, "Towline runs no formatter on the files that it writes"},
	{"stagedPublishing", []string{"false"}, "Towline stages packages only with `--stage`, or the action's `stage` input"},
}

// warnOfUnsupported warns of each setting in config.json that Towline does not follow or does not know.
func (r *settingsReader) warnOfUnsupported(file setting) {
	known := slices.Clone(supportedKeys)
	for _, u := range unsupported {
		known = append(known, u.key)
		if s := file.get(u.key); s.node != nil && !slices.Contains(u.harmless, singleValue(s.node)) {
			r.warn(s.doc, s.node.KeyStart, "%q is not followed: %s. Remove the setting to end this warning.", u.key, u.instead)
		}
	}
	r.warnOfUnknown(file, known...)
	r.warnOfUnknown(file.get("snapshot"), "useCalculatedVersion", "prereleaseTemplate")
	r.warnOfUnknown(file.get(experimentalKey), "onlyUpdatePeerDependentsWhenOutOfRange", "updateInternalDependents", "useCalculatedVersionForSnapshots")
}

// singleValue returns the text of "a", ["a"] or ["a", null]. Changesets writes a module without options in all three ways.
func singleValue(node *document.Node) string {
	items := node.Items()
	if len(items) == 1 || (len(items) == 2 && items[1].Is(document.Null)) {
		return items[0].Scalar()
	}
	return node.Scalar()
}

// warnOfUnknown warns of each key in an object that is not among the known keys.
func (r *settingsReader) warnOfUnknown(object setting, known ...string) {
	for _, field := range object.node.Fields() {
		if !slices.Contains(known, field.Key) {
			r.warn(object.doc, field.KeyStart, "%q is not a setting that Towline knows, and is not followed.%s Correct it, or remove it.", field.Key, suggest.Hint(field.Key, known))
		}
	}
}

// warnOfUnsupportedInPNPM warns of each of pnpm's `versioning` settings that Towline does not follow, or that config.json overrides.
func (r *settingsReader) warnOfUnsupportedInPNPM(versioning, file setting) {
	for _, field := range versioning.node.Fields() {
		isEmpty := field.Scalar() == "" && len(field.Children) == 0
		matchesTowline := field.Key == "changelog" && len(field.Children) == 1 && field.Get("storage").Scalar() == "repository"
		if isEmpty || matchesTowline {
			continue
		}
		switch {
		case field.Key != "fixed" && field.Key != "ignore":
			r.warn(versioning.doc, field.KeyStart, `"versioning.%s" is not followed: of pnpm's release settings, Towline takes only "fixed" and "ignore".`, field.Key)
		case file.get(field.Key).node != nil && !file.get(field.Key).node.Equal(&field):
			r.warn(versioning.doc, field.KeyStart, `"versioning.%s" is not followed, since %s sets %[1]q too. Keep one of them.`, field.Key, configFile)
		}
	}
}
