// Package bump decides the next versions of members, and works out the edits that bring them about.
package bump

import (
	"time"

	"towline/internal/workspace"
)

// Level is how far a version moves.
type Level string

// The levels. None leaves the version as it is.
const (
	None  Level = "none"
	Patch Level = "patch"
	Minor Level = "minor"
	Major Level = "major"
)

// Change is a change file or a commit that asks for bumps.
type Change struct {
	// File is the change file's path from the root, or "" for a commit.
	File  string
	Bumps []Bump
	// Summary is Markdown in a change file, and plain text from a commit.
	Summary string
	// Commit and PullRequest say where the change came from, where that is known.
	Commit      string
	PullRequest int
	// Prereleased is set for a change file that a prerelease has used. It counts again for the stable version.
	Prereleased bool
}

// Bump is what a Change asks for one member. From a commit, Major moves a 0.x version only to the next minor.
type Bump struct {
	Member *workspace.Member
	Level  Level
}

// Settings are the rules of a plan, from .changeset/config.json and towline.json.
type Settings struct {
	// Fixed groups are always released together, at one version. Linked ones share a version when released.
	Fixed, Linked [][]*workspace.Member
	Ignored       map[*workspace.Member]bool
	// VersionPrivate and TagPrivate extend versions and tags to private members that have a version.
	VersionPrivate, TagPrivate bool
	// UpdateRanges is the least bump that also moves a released dependent's range that still fits.
	UpdateRanges Level
	// AlwaysBumpDependents bumps a dependent also where its range still fits.
	AlwaysBumpDependents bool
	// PeersOnlyOutOfRange leaves a peer's range alone while it fits.
	PeersOnlyOutOfRange bool
	// WorkspaceProtocolOnly follows only workspace: specs.
	WorkspaceProtocolOnly bool
	NoChangelog           bool
	// Channel, such as "beta", makes prereleases. LeavingChannel gives every prerelease its stable version.
	Channel        string
	LeavingChannel bool
	// SnapshotTemplate and SnapshotFromNext are Changesets' snapshot.prereleaseTemplate and useCalculatedVersion.
	SnapshotTemplate string
	SnapshotFromNext bool
	// Branch is the release branch, and Access what npm is told of a package. Either may be "".
	Branch, Access string
}

// Snapshot asks for throwaway versions.
type Snapshot struct {
	Tag, Commit string
	Time        time.Time
}

// Plan is the next release.
type Plan struct {
	// Releases come dependencies first. Each moves a version.
	Releases []Release
	// Used are the changes that the plan takes care of, also those that bump nothing.
	Used     []Change
	Settings Settings
	// IsSnapshot is set where the versions are not to be committed.
	IsSnapshot bool
}

// Release is one member's next version.
type Release struct {
	Member   *workspace.Member
	From, To string
	Level    Level
	// Reason is one line, such as `needs lib 2.0.0, which "workspace:^" (^1.0.0) would exclude`.
	Reason string
	// Notes are the member's own changes, in the order of Plan.Used.
	Notes []Note
}

// Note is a change, with the level that it asks for one member.
type Note struct {
	Change
	Level Level
}

// Edit gives a file, by its path from the root, new bytes. Nil removes the file.
type Edit struct {
	Path string
	Data []byte
}
