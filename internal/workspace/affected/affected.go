// Package affected finds the members that a change reaches, each with a reason.
//
// Take a workspace in which app depends on ui, ui depends on core, and api and log stand alone.
// A pull request changes three files:
//
//	packages/core/index.ts
//	pnpm-lock.yaml           (qs, which only api installs, has a new version)
//	README.md
//
// Find first marks the members that the files reach directly, and then follows the links upwards:
//
//	core  file        packages/core/index.ts changed
//	api   lockfile    pnpm-lock.yaml: qs went from 6.11.0 to 6.13.0
//	ui    dependency  depends on core
//	app   dependency  depends on ui
//
// Nothing reaches log. The lockfile lies outside the members, but comparing its two states shows
// exactly which members it affects, so it is "explained". No build reads README.md. Had the pull
// request changed tsconfig.base.json, which nothing explains, every member would be affected.
// Package globalfile defines such files.
//
// Links are not all: if log's tests imported core, log would be affected too, with the kind "import".
// Package coupling finds such reads. And if only a test of core had changed, nothing but core would be.
//
// A missed member lets a broken pull request pass. So whenever something cannot be read, Find
// marks every member and adds a warning; it never returns an error.
package affected

import (
	"io/fs"

	"towline/internal/platform/warning"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
	"towline/internal/workspace/coupling"
	"towline/internal/workspace/gitdiff"
)

// Input is a change, with the state of the repository before it (the base) and after it (the head).
type Input struct {
	// Workspace is the workspace at the head.
	Workspace *workspace.Workspace
	Settings  config.Config
	Change    gitdiff.Change
	// JobScripts are the scripts that the job names, if any. A change to a root script of such a name affects every member.
	JobScripts []string
	// BaseFS holds the files at the base. It is read only if a manifest, a lockfile, a patch
	// or a root settings file changed.
	BaseFS fs.FS
	// FindFilesContaining returns, for each of the texts, the files at the head that contain the text.
	FindFilesContaining func(texts []string) (map[string][]string, error)
	// Couplings says what the members' files read. If it is nil, only the manifests count,
	// and every file of a member reaches the member's dependents.
	Couplings *coupling.Index
	// TaskLinks returns what the task configuration adds to the links. It must be set if Couplings is.
	TaskLinks func() []TaskLink
	// Warnings receives the causes that made every member count as affected, and other problems.
	Warnings *warning.List
}

// Find returns the members that a change reaches. If it cannot tell, a member is affected.
func Find(in Input) Set {
	f := newFinder(in)
	if in.Change.NoBaseReason != "" {
		f.giveUp(in.Change.NoBaseReason)
	} else {
		// A member keeps the first reason that it gets, so the most specific reasons come first.
		f.markMembersWithChangedFiles()
		f.markMembersBelowChangedPaths()
		f.markRootSettingsUsers()
		f.markLockfileUsers()
		f.markPatchUsers()
		f.markMembershipChanges()
		f.markRootForUnreadFiles()
		f.markAllIfGlobalFileChanged()
		f.markDependents()
		f.markUsersOfTaskInputs()
		f.markReaders()
		f.markUsersOfSharedSettings()
		f.markUsersOfProvidedMembers()
		f.markAllIfSharedConfigurationIsAffected()
		f.markRootIfItReadsInertFile()
	}
	if f.reasonForAll != nil {
		for _, m := range in.Workspace.All() {
			f.affected.mark(m, *f.reasonForAll)
		}
	}
	f.logDecisions()
	return f.affected
}
