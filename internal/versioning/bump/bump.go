// Package bump decides the next version of each member, and writes it to the repository.
//
// It works in three stages, so that a plan can be shown without touching a file:
//
//  1. NewPlan turns bump requests, from change files or commits, into releases (plan*.go).
//  2. Plan.Edits computes the new contents of manifests and changelogs (edits*.go).
//  3. Apply writes the edits and updates the lockfile, and undoes both on failure (apply.go, relock*.go).
package bump

import (
	"time"

	"towline/internal/versioning/changelog"
	"towline/internal/workspace"
)

// Level is the part of a version that a bump raises.
type Level string

// The levels. None leaves the version as it is.
const (
	None  Level = "none"
	Patch Level = "patch"
	Minor Level = "minor"
	Major Level = "major"
)

// Request is a bump request: a change file or a commit, and the bumps that it asks for.
type Request struct {
	// File is the change file's path from the root, or "" for a commit.
	File  string
	Bumps []Bump
	// Summary is Markdown in a change file, and plain text from a commit.
	Summary string
	// Message is a commit's message in parts, for the styles of changelog that group commits by type.
	Message changelog.Message
	// Breaking holds the texts of a commit's BREAKING CHANGE footers.
	Breaking []string
	// Commit and PullRequest say where the request came from. They are empty if that is unknown.
	Commit      string
	PullRequest int
	// Credit is what a change file says of its own origin.
	Credit changelog.Credit
	// Prereleased is set for a change file that a prerelease has already used.
	// Further prereleases skip the file, and the stable release uses it again.
	Prereleased bool
}

// Bump is the level that a bump request asks for one member.
// A commit that asks for Major raises a 0.x version only to the next minor.
type Bump struct {
	Member *workspace.Member
	Level  Level
	// Version is the exact version that a commit asks for, or "".
	Version string
	// Previous is the version of the member's last release, if its current version was set by hand since.
	Previous string
	// IsPassive is set for a bump that causes no release, but counts if the member is released anyway.
	IsPassive bool
}

// Settings are the release settings, from .changeset/config.json and towline.json.
type Settings struct {
	// Fixed lists groups whose members are always released together, at the same version.
	Fixed [][]*workspace.Member
	// Linked lists groups whose members get the same version if they are released in the same plan.
	Linked [][]*workspace.Member
	// Ignored members are never bumped.
	Ignored map[*workspace.Member]bool
	// VersionPrivate and TagPrivate extend versions and tags to private members that have a version.
	VersionPrivate, TagPrivate bool
	// UpdateRanges is the lowest level of bump that updates a released dependent's range
	// even though the range accepts the new version.
	UpdateRanges Level
	// AlwaysBumpDependents releases a dependent even if its range accepts the new version.
	AlwaysBumpDependents bool
	// PeersOnlyOutOfRange updates a peer range only if it excludes the new version.
	PeersOnlyOutOfRange bool
	// PeersCauseMajor gives a member a major when its peer gets a minor or a major, as in Changesets 2.
	// With PeersOnlyOutOfRange, it does so only if the range excludes the new version.
	PeersCauseMajor bool
	// WorkspaceRangesAlwaysMove sets UpdateRanges and PeersOnlyOutOfRange aside for workspace: specs, as Changesets did before 2.31.
	WorkspaceRangesAlwaysMove bool
	// RootKeepsRanges leaves a range of the root that accepts the new version, as in Changesets 2.
	RootKeepsRanges bool
	// WorkspaceProtocolOnly counts only workspace: specs as dependencies between members.
	WorkspaceProtocolOnly bool
	// NoChangelog leaves the changelogs unedited.
	NoChangelog bool
	// ChangelogStyle is the layout of new sections. With no name, each changelog keeps the style of its latest section.
	ChangelogStyle changelog.Style
	// Channel, such as "beta", makes the new versions prereleases.
	Channel string
	// LeavingChannel gives every prerelease its stable version.
	LeavingChannel bool
	// KeepPrereleases keeps a prerelease in its own channel, where neither of the two above is set.
	KeepPrereleases bool
	// SnapshotTemplate and SnapshotFromNext are Changesets' snapshot.prereleaseTemplate and useCalculatedVersion.
	SnapshotTemplate string
	SnapshotFromNext bool
	// Branch is the release branch, or "".
	Branch string
	// Access is npm's access level for the packages: "public", "restricted" or "".
	Access string
	// Tool holds the rules of release-please or Lerna, or is nil.
	Tool *ToolRules
	// Tags gives the form of the members' tags.
	Tags TagPrefixes
}

// Snapshot asks for versions that are published but never committed, such as 0.0.0-preview-20260101120000.
// Its fields fill in the template of the version's suffix.
type Snapshot struct {
	Tag, Commit string
	Time        time.Time
}

// Plan is the next release.
type Plan struct {
	// Releases lists the members that get a new version, dependencies first.
	Releases []Release
	// Consumed lists the bump requests that the plan consumes, including requests that bump nothing.
	Consumed []Request
	Settings Settings
	// IsSnapshot is set if the versions must not be committed.
	IsSnapshot bool
	// Date is the day that changelogs give the release. The zero time stands for today.
	Date time.Time
}

// Release is one member's next version.
type Release struct {
	Member   *workspace.Member
	From, To string
	Level    Level
	// Reason says in one line why the member is released, such as `needs lib 2.0.0, which "workspace:^" (^1.0.0) would exclude`.
	Reason string
	// Notes are the bump requests that name the member, in the order of Plan.Used.
	Notes []Note
}

// Note is a bump request as it applies to one member. It becomes an item in that member's changelog.
type Note struct {
	Request
	Level Level
	// IsPassive is that of the Bump.
	IsPassive bool
}

// Edit is the whole new content of a file. Path is relative to the root, and nil Data removes the file.
type Edit struct {
	Path string
	Data []byte
}
