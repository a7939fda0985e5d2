// Package globalfile defines which files count for every member of a workspace.
//
// A file is global if the "global" setting lists it. So is a file outside the members, such as
// tsconfig.base.json, unless the "ignore" setting lists it or it is inert, as a README is.
//
// Two packages use this definition. Package affected marks every member when a global file
// changes, and the task cache puts the global files into every key. They differ in the cases
// below, mostly because affected can compare a file before and after a change, while the cache
// sees one state only and must assume that all of a file matters.
//
//	File                        affected marks                Every cache key holds
//	the manager's lockfile      members that resolve          nothing: a key holds what its
//	                            something else now            own member resolves
//	another manager's lockfile  the same                      the whole file
//	a root settings file        the users of a changed        the file without its catalogs,
//	                            entry, see PerMemberKeys      even if "ignore" lists it
//	Deno's import map file      the users of a changed entry  the whole file
//	a patch                     members that install the      the whole file, even if
//	                            patched package               "ignore" lists it
//	what a "file:" dependency   the root, and else as the     the whole file, even if
//	of the root points at       file's Class says             "ignore" lists it
//	a bot's settings, a nightly the root alone, unless        the whole file
//	workflow, a package that    the root uses it for all
//	is no member                members
//	a file of a deleted member  the member's dependents       nothing: the file is gone
//
// Classify is the shared definition. InEveryCacheKey and InstalledFiles are the cache's column.
package globalfile

import (
	"slices"

	"towline/internal/workspace"
	"towline/internal/workspace/config"
)

// Class says for which members a file counts. Its text is written for the debug log.
type Class string

// The classes, in order of precedence.
const (
	// Listed is a file that the "global" setting matches. It counts for every member, wherever it lies.
	Listed Class = "listed in the global setting"
	// Ignored is a file that the "ignore" setting matches. A change to it affects no member.
	Ignored Class = "listed in the ignore setting"
	// InMember is a file in a member's folder. In a repository with one package, every file is.
	InMember Class = "in a member"
	// Inert is a file outside the members that no build or test reads, such as a README.
	Inert Class = "inert"
	// Peripheral is the settings of a bot, a host, a git hook, an editor or a coding agent. It is global
	// until package affected has found that the root's builds do not use it.
	Peripheral Class = "settings of a bot, a host or an editor"
	// Shared is any other file outside the members. Any member may read it, so it counts for all.
	Shared Class = "outside the members"
)

// Classify returns the class of a file, whose path is relative to the root.
func Classify(ws *workspace.Workspace, settings config.Config, file string) Class {
	switch {
	case settings.Global.Match(file):
		return Listed
	case settings.Ignore.Match(file):
		return Ignored
	case ws.IsSinglePackage() || ws.MemberContaining(file) != ws.Root:
		return InMember
	case !settings.ManifestsOnly && isLocalAction(file):
		return Shared
	case IsInert(file):
		return Inert
	case !settings.ManifestsOnly && isPeripheral(file):
		return Peripheral
	default:
		return Shared
	}
}

// IsGlobal reports whether files of the class count for every member.
func (c Class) IsGlobal() bool {
	return c == Listed || c == Peripheral || c == Shared
}

// InEveryCacheKey reports whether the key of every cached task must cover a file.
// That is so for the global files, with three exceptions.
func InEveryCacheKey(ws *workspace.Workspace, settings config.Config, file string) bool {
	switch {
	case ws.IsSinglePackage():
		// The only member holds every file, so its keys cover them already.
		return false
	case file == ws.Manager.Lockfile:
		// Each key covers what its member resolves. With the whole file, any update would be a miss for all.
		return false
	case IsRootSettings(file):
		// These files decide what is installed and how scripts start, whatever "ignore" says.
		return true
	default:
		return Classify(ws, settings, file).IsGlobal()
	}
}

// InstalledFiles returns the paths whose content ends up in an install that any member can load:
// the targets of the root's "file:" dependencies, and the patches. Every cache key covers them,
// whatever their class, since a lockfile need not record their content.
func InstalledFiles(ws *workspace.Workspace) []string {
	files := slices.Clone(ws.Root.LocalPaths)
	for _, patch := range ws.Patches() {
		files = append(files, patch.File)
	}
	return files
}
