// Package toolconfig reads the files of release-please and Lerna, and turns them into Towline's release settings.
//
// At most one tool counts: release-please if it has a config, since such repositories often keep Lerna to run
// tasks and to publish. towline.json wins over either. Each key that is not followed gets a warning.
package toolconfig

import (
	"log/slog"

	"towline/internal/platform/warning"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/changelog"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
)

// Tool is a release tool whose files a repository has.
type Tool struct {
	// Name is "release-please" or "Lerna", and File is its settings file.
	Name, File string

	read func(*reader) settings
}

// settings is what a tool's files say.
type settings struct {
	rules       bump.ToolRules
	tags        bump.TagPrefixes
	style       changelog.Style
	noChangelog bool
	skipPrivate bool
	// graduates makes every prerelease stable.
	graduates bool
	// movesRanges and movesPeerRanges update ranges of released members even if they accept the new version.
	movesRanges, movesPeerRanges bool
}

// Find returns the tool that the repository's releases are set up for, or nil.
func Find(ws *workspace.Workspace) *Tool {
	steps := workflowSteps(ws.FS)
	if tool := findReleasePlease(ws, steps); tool != nil {
		return tool
	}
	return findLerna(ws, steps)
}

// Apply adds the tool's settings to those that towline.json, as own, has given. If the tool lists the root, so does ws afterwards.
func (t *Tool) Apply(ws *workspace.Workspace, own config.Release, to *bump.Settings, warnings *warning.List) error {
	r := &reader{ws: ws, warnings: warnings, hasOwnGroups: own.Fixed != nil || own.Linked != nil}
	read := t.read(r)
	if r.err != nil {
		return r.err
	}
	slog.Debug("release settings read", "tool", t.Name, "file", t.File, "members", len(read.rules.Members))
	read.rules.File = t.File
	if _, isListed := read.rules.Members[ws.Root]; isListed && !ws.IsSinglePackage() {
		ws.ListRoot()
	}
	to.Tool = &read.rules
	to.Tags = read.tags
	if own.PrivatePackages == nil {
		to.VersionPrivate = !read.skipPrivate
		to.TagPrivate = !read.skipPrivate
	}
	to.ChangelogStyle = read.style
	to.NoChangelog = read.noChangelog
	if read.graduates && to.Channel == "" {
		to.LeavingChannel = true
	}
	to.PeersOnlyOutOfRange = !read.movesPeerRanges
	if !read.movesRanges {
		to.UpdateRanges = bump.Major
	}
	return nil
}
