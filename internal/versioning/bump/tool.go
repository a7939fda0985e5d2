package bump

import (
	"towline/internal/js/manifest"
	"towline/internal/workspace"
)

// ToolRules are the rules of a release tool that works from commits, such as release-please or Lerna.
// Where they are set, they replace Towline's own rules for which members are bumped, and how far.
type ToolRules struct {
	// File is the tool's settings file, for messages.
	File string
	// Members holds the members that the tool releases. No other member is bumped.
	Members map[*workspace.Member]MemberRules
	// EveryCommitCounts makes any commit ask for at least a patch, whatever its message.
	// It also counts a nested member's files for the members around it.
	EveryCommitCounts bool
	// ReadsNestedMessages takes further Conventional Commits from a message's body, and counts an empty commit for every member.
	ReadsNestedMessages bool
	// DependentFields are the fields through which a release brings its dependents along, whatever their ranges accept.
	DependentFields []manifest.Field
	// FollowsWorkspacePeers adds the peers that have the workspace: protocol.
	FollowsWorkspacePeers bool
	// PinsRanges replaces a released member's range for another with the bare version.
	PinsRanges bool
	// Shared lists the groups that have one version.
	Shared []SharedVersion
	// VersionsFile is a JSON object from each member's folder to its version, or "".
	VersionsFile string
}

// MemberRules are a tool's rules for one member.
type MemberRules struct {
	// Types lists the types of commit that cause a release. A breaking change does so whatever its type.
	Types []string
	// IsIgnoredFile, where set, reports whether a change to a file causes no release. The path is from the workspace's root.
	IsIgnoredFile func(name string) bool
	// DropsIgnoredFiles leaves a commit of such files out altogether. Otherwise it is a passive bump.
	DropsIgnoredFiles bool
	// BreakingBeforeOne and FeatureBeforeOne are the levels of such commits while the version is 0.x.
	BreakingBeforeOne, FeatureBeforeOne Level
	// OnlyLevel, where set, is the level of every bump.
	OnlyLevel Level
	// LowestBase is the version that the tool has on record, or "". A lower version in the manifest is bumped from there.
	LowestBase string
	// Next is the version of the next release, or "". NextReason is then its Release.Reason.
	Next, NextReason string
	// IsForced puts the member in every release.
	IsForced   bool
	Prerelease PrereleaseRule
	// PrereleaseName follows the "-" when StartPrerelease bumps a stable version, as in "beta" or "beta.0".
	PrereleaseName string
	ExtraFiles     []ExtraFile
}

// PrereleaseRule says how a tool treats prereleases. A channel that Towline is in, or is leaving, wins over it.
type PrereleaseRule int

// The rules, each with what a patch makes of 1.0.0-beta.1.
const (
	// StayInChannel gives 1.0.0-beta.2. A stable version stays stable.
	StayInChannel PrereleaseRule = iota
	// KeepSuffix gives 1.0.1-beta.1.
	KeepSuffix
	// StartPrerelease gives 1.0.0-beta.2, and makes a stable version a prerelease.
	StartPrerelease
	// EndPrerelease gives 1.0.0.
	EndPrerelease
)

// SharedVersion is a group whose released members all get the highest of their next versions.
type SharedVersion struct {
	Members []*workspace.Member
	// ReleasesAll releases every member whenever one is. Otherwise only a breaking bump does.
	ReleasesAll bool
	// File is a JSON file whose "version" is the group's, or "".
	File string
}

// ExtraFile is a file, other than a manifest, that holds a member's version.
type ExtraFile struct {
	// Path is relative to the root.
	Path string
	// Values, where set, selects the values that hold the version, in a file of the Format "json", "yaml" or "toml".
	Values ValuePath
	Format string
	// HasMarkers also updates the lines that release-please's comments mark. DateFormat is for those that mark a date.
	HasMarkers bool
	DateFormat string
}

// TagPrefixes holds the text before the version in each member's tags. A member that it lacks has Towline's own form.
type TagPrefixes map[*workspace.Member]string

// TagName returns the tag that a release of the member's current version gets.
func (t TagPrefixes) TagName(m *workspace.Member) string {
	return t.Prefix(m) + m.Version
}

// Prefix returns the text before the version in a member's tags.
func (t TagPrefixes) Prefix(m *workspace.Member) string {
	if prefix, isSet := t[m]; isSet {
		return prefix
	}
	if m.Dir == "." && !m.IsRootOfMonorepo() {
		return "v"
	}
	return m.Label() + "@"
}

// leavesOut reports whether there is a tool, and it does not release a member.
func (t *ToolRules) leavesOut(m *workspace.Member) bool {
	if t == nil {
		return false
	}
	_, isListed := t.Members[m]
	return !isListed
}
