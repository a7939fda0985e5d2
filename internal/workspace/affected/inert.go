package affected

import (
	"path"
	"slices"
	"strings"
)

var (
	inertFolders = []string{"docs", ".changeset", ".vscode", ".idea", ".zed", ".cursor", ".fleet", ".helix", ".vs", "LICENSES"}
	licenceNames = []string{"license", "licence", "licenses", "unlicense", "copying"}
)

// isInert reports whether a file outside every member can change no build or test.
func isInert(file string) bool {
	name := strings.ToLower(path.Base(file))
	if ext := path.Ext(name); ext == ".md" || ext == ".markdown" || isLicence(name) {
		return true
	}
	top, rest, nested := strings.Cut(file, "/")
	if top == ".github" {
		return !strings.HasPrefix(rest, "workflows/") && !strings.HasPrefix(rest, "actions/")
	}
	return nested && slices.Contains(inertFolders, top)
}

// isLicence takes LICENSE, LICENSE.txt and LICENSE-APACHE-2.0, but not license-check.js.
func isLicence(name string) bool {
	if !slices.Contains([]string{"", ".txt", ".rst", ".mit", ".apache", ".lesser", ".0"}, path.Ext(name)) {
		return false
	}
	stem, _, _ := strings.Cut(strings.ReplaceAll(name, ".", "-"), "-")
	return slices.Contains(licenceNames, stem)
}
