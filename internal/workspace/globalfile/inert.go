package globalfile

import (
	"path"
	"slices"
	"strings"
)

var (
	// inertFolders are the folders at the root that hold documentation, change files or editors' settings.
	inertFolders = []string{"docs", ".changeset", ".vscode", ".idea", ".zed", ".cursor", ".fleet", ".helix", ".vs", "LICENSES"}
	licenceNames = []string{"license", "licence", "licenses", "unlicense", "copying"}
	// licenceExtensions has ".0" for names such as LICENSE-APACHE-2.0.
	licenceExtensions = []string{"", ".txt", ".rst", ".mit", ".apache", ".lesser", ".0"}
)

// IsInert reports whether a file outside the members is of a kind that no build or test reads:
// documentation, a licence, an editor's settings, or GitHub's settings other than workflows and actions.
func IsInert(file string) bool {
	name := strings.ToLower(path.Base(file))
	if isMarkdown(name) || isLicence(name) {
		return true
	}
	topFolder, rest, inFolder := strings.Cut(file, "/")
	if topFolder == ".github" {
		runsInCI := strings.HasPrefix(rest, "workflows/") || strings.HasPrefix(rest, "actions/")
		return !runsInCI
	}
	return inFolder && slices.Contains(inertFolders, topFolder)
}

func isMarkdown(name string) bool {
	extension := path.Ext(name)
	return extension == ".md" || extension == ".markdown"
}

// isLicence reports whether a file name, in lower case, is that of a licence text.
// It accepts license, license.txt and license-apache-2.0, but not license-check.js.
func isLicence(name string) bool {
	if !slices.Contains(licenceExtensions, path.Ext(name)) {
		return false
	}
	firstWord, _, _ := strings.Cut(strings.ReplaceAll(name, ".", "-"), "-")
	return slices.Contains(licenceNames, firstWord)
}

// isLocalAction reports whether a file defines an action in .github/, but outside the usual .github/actions/.
func isLocalAction(file string) bool {
	isDefinition := path.Base(file) == "action.yml" || path.Base(file) == "action.yaml"
	return isDefinition && strings.HasPrefix(file, ".github/") && IsInert(file)
}
