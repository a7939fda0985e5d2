package pkgmanager

import (
	"bytes"
	"cmp"
	"io/fs"
)

// LinkRules say for which specs a manager uses a local member.
type LinkRules struct {
	// WorkspaceProtocol is set where the manager can install a workspace: spec.
	WorkspaceProtocol bool
	// InnerWorkspacePaths lets a workspace: spec name a folder inside a member, as "workspace:../lib/dist" does.
	InnerWorkspacePaths bool
	// Ranges links a plain range that the member's version satisfies.
	Ranges bool
	// RangesSwitchedOff is set where the repository chose that plain ranges never link.
	RangesSwitchedOff bool
	// StarTakesAny lets "*" match a prerelease, or a member with no version.
	StarTakesAny bool
	// BoundsOnly lets a range take any prerelease between its bounds, and a member with no version.
	BoundsOnly bool
	// Tags links a dist-tag such as "latest", always or for some answers of the registry.
	Tags bool
	// Aliases links "npm:name@range" by the rule for plain ranges.
	Aliases bool
	// InstallsPeers is set where a peer that nothing provides is downloaded.
	InstallsPeers bool
	// OverridesPeers is set where an override also replaces a peer's range.
	OverridesPeers bool
	// PublishDirectory links the folder that a member's publishConfig.directory names, in place of the member's own.
	PublishDirectory bool
}

var linkRules = map[Kind]LinkRules{
	NPM:   {Ranges: true, StarTakesAny: true, InstallsPeers: true, OverridesPeers: true},
	PNPM:  {WorkspaceProtocol: true, InnerWorkspacePaths: true, StarTakesAny: true, Aliases: true, InstallsPeers: true, OverridesPeers: true, PublishDirectory: true},
	Yarn1: {Ranges: true},
	Yarn4: {WorkspaceProtocol: true, Ranges: true, Aliases: true},
	Bun:   {WorkspaceProtocol: true, InnerWorkspacePaths: true, Ranges: true, StarTakesAny: true, Tags: true, Aliases: true, InstallsPeers: true},
	Deno:  {WorkspaceProtocol: true, Ranges: true, StarTakesAny: true, BoundsOnly: true, Aliases: true},
}

// LinkRules returns the manager's rules under the repository's settings.
func (m Manager) LinkRules(fsys fs.FS, s Settings) LinkRules {
	rules := linkRules[m.Kind]
	rules.WorkspaceProtocol = rules.WorkspaceProtocol || m.Assumed
	rules.InnerWorkspacePaths = rules.InnerWorkspacePaths || m.Assumed
	switch m.Kind {
	case PNPM:
		link := m.pnpmSetting(fsys, s, "linkWorkspacePackages", "link-workspace-packages")
		rules.Ranges = link == "true" || link == "deep" || link == "" && m.isBeforePNPM9(fsys)
		// Even without preferWorkspacePackages, a tag links unless the registry has a later version.
		rules.Tags = rules.Ranges
		rules.InstallsPeers = m.pnpmSetting(fsys, s, "autoInstallPeers", "auto-install-peers") != "false"
	case Yarn4:
		rules.RangesSwitchedOff = table(s.Yarn, "enableTransparentWorkspaces").Node.Scalar() == "false"
	case Bun:
		rules.RangesSwitchedOff = lineSetting(fsys, "bunfig.toml", "linkWorkspacePackages") == "false"
	}
	if rules.RangesSwitchedOff {
		rules.Ranges = false
		rules.Tags = false
	}
	return rules
}

// pnpmSetting reads pnpm-workspace.yaml, then the .npmrc that pnpm read before version 11.
func (m Manager) pnpmSetting(fsys fs.FS, s Settings, key, npmrcKey string) string {
	value := table(s.PNPM, key).Node.Scalar()
	if major, _ := m.Major(); major >= 11 {
		return value
	}
	return cmp.Or(value, lineSetting(fsys, ".npmrc", npmrcKey))
}

// isBeforePNPM9 reports whether the pin, or else the lockfile's format, is that of pnpm 8 or older.
// Those versions link plain ranges by default.
func (m Manager) isBeforePNPM9(fsys fs.FS) bool {
	if major, pinned := m.Major(); pinned {
		return major < 9
	}
	start := bytes.ReplaceAll(lockfileHeader(fsys, "pnpm-lock.yaml"), []byte("'"), nil)
	return bytes.Contains(start, []byte("lockfileVersion: 6")) || bytes.Contains(start, []byte("lockfileVersion: 5"))
}
