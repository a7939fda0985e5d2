package pkgmanager

import "towline/internal/platform/document"

// PackageManifests are the names that any manager accepts for a package's manifest, by precedence.
var PackageManifests = []string{"package.json", "package.json5", "package.yaml"}

// MemberRules say where a manager looks for members, and which folders it accepts.
type MemberRules struct {
	// Manifests are the names that a member's package manifest may have, by precedence.
	Manifests []string
	// ReadsWorkspaceYAML is set where pnpm-workspace.yaml lists the members, in place of package.json.
	ReadsWorkspaceYAML bool
	// SharedNames allows two members to have one name.
	SharedNames bool
	// NeedsNameAndVersion ignores a folder whose manifest lacks either.
	NeedsNameAndVersion bool
	// Nested follows the "workspaces" of members too.
	Nested bool
	// RootIsLinkable lets a plain range link to the root, as to a member.
	RootIsLinkable bool
	// ListedRootIsLinkable does so only if the patterns list ".".
	ListedRootIsLinkable bool
	// LooseJSON accepts comments and trailing commas in package.json.
	LooseJSON bool
}

var onlyPackageJSON = []string{"package.json"}

var memberRules = map[Kind]MemberRules{
	NPM:   {Manifests: onlyPackageJSON, ListedRootIsLinkable: true},
	PNPM:  {Manifests: PackageManifests, ReadsWorkspaceYAML: true, SharedNames: true, RootIsLinkable: true},
	Yarn1: {Manifests: onlyPackageJSON, NeedsNameAndVersion: true, ListedRootIsLinkable: true},
	Yarn4: {Manifests: onlyPackageJSON, Nested: true, RootIsLinkable: true},
	Bun:   {Manifests: onlyPackageJSON, LooseJSON: true},
	Deno:  {Manifests: onlyPackageJSON, LooseJSON: true},
}

// MemberRules returns the manager's rules.
func (k Kind) MemberRules() MemberRules {
	return memberRules[k]
}

// MemberList says where one kind of file keeps its patterns for members.
type MemberList struct {
	// Key holds the patterns. If its value is an object, they are under InnerKey in that object.
	Key, InnerKey string
	// Reader is the manager whose rules apply to the patterns, and to the folders that they match.
	Reader Kind
}

// The lists in the files that belong to one manager.
var (
	ListInWorkspaceYAML = MemberList{Key: "packages", Reader: PNPM}
	ListInDenoJSON      = MemberList{Key: "workspace", InnerKey: "members", Reader: Deno}
)

// ListInPackageJSON returns the list in package.json, which each manager reads by its own rules.
func (k Kind) ListInPackageJSON() MemberList {
	return MemberList{Key: "workspaces", InnerKey: "packages", Reader: k}
}

// Find returns the value in doc that should hold the patterns, or nil.
func (l MemberList) Find(doc *document.Document) *document.Node {
	node := doc.Root.Get(l.Key)
	if l.InnerKey != "" && node.Is(document.Object) {
		return node.Get(l.InnerKey)
	}
	return node
}
