package pkgmanager

import "io/fs"

// PublishRules say how a manager's own pack differs from the plain contents of a member's folder.
type PublishRules struct {
	// Overrides are the keys of publishConfig that replace the manifest's fields of the same name.
	Overrides []string
	// Directory packs the folder that publishConfig.directory names, with the manifest in it.
	Directory bool
	// ExecutableFiles honours publishConfig.executableFiles.
	ExecutableFiles bool
	// RootLicense copies the root's licence files into a member that has none.
	RootLicense bool
	// RootIgnores applies the ignore files of the folders from the root down to the member.
	RootIgnores bool
	// Changelog packs the member's changelog, whatever "files" says.
	Changelog bool
	// Prepublish runs the prepublish script when publishing. npm and Bun do not.
	Prepublish bool
}

var publishRules = map[Kind]PublishRules{
	NPM: {RootIgnores: true},
	PNPM: {
		Overrides: []string{
			"name", "type", "main", "module", "browser", "bin", "exports", "imports", "types", "typings", "typesVersions",
			"esnext", "es2015", "unpkg", "umd:main", "cpu", "os", "libc", "engines",
		},
		Directory: true, ExecutableFiles: true, RootLicense: true, RootIgnores: true, Prepublish: true,
	},
	Yarn1: {Prepublish: true},
	Yarn4: {
		Overrides:       []string{"type", "main", "module", "browser", "bin", "exports", "imports", "types", "typings"},
		ExecutableFiles: true, Changelog: true, Prepublish: true,
	},
}

// PublishRules returns the manager's rules.
func (k Kind) PublishRules() PublishRules {
	return publishRules[k]
}

// PublishRules returns the rules of the version that the repository in fsys uses.
func (m Manager) PublishRules(fsys fs.FS) PublishRules {
	rules := publishRules[m.Kind]
	if m.Kind == PNPM && (m.predates("11.13.0") || m.isBeforePNPM9(fsys)) {
		rules.RootIgnores = false
	}
	return rules
}
