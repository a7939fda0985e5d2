package pkgmanager

import (
	"io/fs"
	"slices"
)

// PublishRules say how a manager's own pack differs from the plain contents of a member's folder.
type PublishRules struct {
	// Directory packs the folder that publishConfig.directory names, with the manifest in it.
	Directory bool
	// ExecutableFiles honours publishConfig.executableFiles.
	ExecutableFiles bool
	// RootLicense copies the root's licence files into a member that has none.
	RootLicense bool
	// CopyingIsLicense counts a file named COPYING among the licence files.
	CopyingIsLicense bool
	// RootIgnores applies the ignore files of the folders from the root down to the member.
	RootIgnores bool
	// OwnIgnoreFileWins sets those aside for a member that has an .npmignore.
	OwnIgnoreFileWins bool
	// OwnDialect is set where the manager reads "files" and ignore files otherwise than npm.
	OwnDialect bool
	// Symlinks packs a symbolic link as such. npm leaves it out.
	Symlinks bool
	// Prepublish runs the prepublish script when publishing. npm and Bun do not.
	Prepublish bool
}

var publishRules = map[Kind]PublishRules{
	NPM: {RootIgnores: true},
	PNPM: {
		Directory: true, ExecutableFiles: true, RootLicense: true, CopyingIsLicense: true,
		RootIgnores: true, OwnIgnoreFileWins: true, Symlinks: true, Prepublish: true,
	},
	Yarn1: {OwnDialect: true, Symlinks: true, Prepublish: true},
	Yarn4: {OwnDialect: true, Symlinks: true, ExecutableFiles: true, Prepublish: true},
	Bun:   {OwnDialect: true},
}

var publishOverrides = map[Kind][]string{
	PNPM: {
		"type", "main", "module", "browser", "bin", "exports", "imports", "types", "typings", "typesVersions",
		"esnext", "es2015", "unpkg", "umd:main", "cpu", "os", "libc", "engines",
	},
	Yarn4: {"type", "main", "module", "browser", "bin", "exports", "imports", "types", "typings"},
}

// PublishRules returns the rules of the version that the repository in fsys uses.
func (m Manager) PublishRules(fsys fs.FS) PublishRules {
	rules := publishRules[m.Kind]
	if m.Kind != PNPM {
		return rules
	}
	isOld := m.isBeforePNPM9(fsys)
	rules.RootIgnores = !isOld && !m.predates("11.13.0")
	rules.Symlinks = !isOld && !m.predates("12.7.0")
	rules.CopyingIsLicense = !isOld && !m.predates("12.0.0")
	return rules
}

// PublishConfigOverrides reports whether a key of publishConfig replaces the manifest's field of the same name.
func (m Manager) PublishConfigOverrides(key string) bool {
	if key == "name" {
		return m.Kind == PNPM && !m.predates("11.18.0")
	}
	return slices.Contains(publishOverrides[m.Kind], key)
}
