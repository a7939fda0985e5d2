package pkgmanager

// MemberRules say which matched folders a manager takes as members.
type MemberRules struct {
	// Manifests are the names that a member's package manifest may have, by precedence.
	Manifests []string
	// SharedNames allows two members to have one name.
	SharedNames bool
	// NeedsNameAndVersion ignores a folder whose manifest lacks either.
	NeedsNameAndVersion bool
	// Nested follows the "workspaces" of members too.
	Nested bool
	// RootIsLinkable lets a plain range link to the root, as to a member.
	RootIsLinkable bool
	// LooseJSON accepts comments and trailing commas in package.json.
	LooseJSON bool
}

// MemberRules returns the manager's rules.
func (k Kind) MemberRules() MemberRules {
	rules := MemberRules{Manifests: []string{"package.json"}, NeedsNameAndVersion: k == Yarn1, Nested: k == Yarn4, RootIsLinkable: k == Yarn4 || k == PNPM}
	rules.LooseJSON = k == Bun || k == Deno
	if k == PNPM {
		rules.Manifests = append(rules.Manifests, "package.json5", "package.yaml")
		rules.SharedNames = true
	}
	return rules
}
