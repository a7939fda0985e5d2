package pkgmanager

import (
	"slices"
	"strings"
)

// LockfileRules describe a manager's lockfile.
type LockfileRules struct {
	// names are the file names that the lockfile may have, by precedence.
	names []string
	// SelfContained is set where the lockfile can be parsed before the members are known.
	SelfContained bool
	// OmitsMembers is set where it has no entry for a member, even if a third-party package depends on the member.
	OmitsMembers bool
	// PerMember is set where a setting can give each member a lockfile of its own.
	PerMember bool
	// RecordsOverrideSelectors is set where it is known to record an override that is limited to a
	// parent or a range, such as "a>b", under the key as written.
	RecordsOverrideSelectors bool
	// FrozenChecks are the comparisons that make a frozen install fail.
	FrozenChecks []FrozenCheck
}

// FrozenCheck is one comparison of a lockfile with the manifests. The rule lockfile-stale, in
// internal/workspace/check, implements each of them.
type FrozenCheck int

// The comparisons. Each comment says what must hold.
const (
	MembersLocked        FrozenCheck = iota // Every member is in the lockfile.
	NoRemovedMembers                        // Every member in the lockfile still exists.
	SpecsSatisfied                          // The locked versions satisfy the specs, whatever their text.
	SpecsAndFieldsEqual                     // Each spec is recorded as written, under the same field.
	SpecsEqual                              // Each spec is recorded as written.
	RootSpecsLocked                         // The root's specs are in the lockfile. The members' need not be.
	RequestsEqual                           // Each member asks for the same registry packages and ranges.
	NoUnusedPackages                        // Something still needs each package that a member had.
	CatalogsEqual                           // The catalog entries in use are recorded as written.
	OverridesEqual                          // The overrides are recorded as written.
	ResolutionsSatisfied                    // The locked versions satisfy the resolutions.
)

var lockfileRules = map[Kind]LockfileRules{
	NPM: {
		names:        []string{"npm-shrinkwrap.json", "package-lock.json"},
		FrozenChecks: []FrozenCheck{MembersLocked, SpecsSatisfied},
	},
	PNPM: {
		names:         []string{"pnpm-lock.yaml"},
		SelfContained: true, PerMember: true, RecordsOverrideSelectors: true,
		FrozenChecks: []FrozenCheck{SpecsAndFieldsEqual, CatalogsEqual, OverridesEqual},
	},
	Yarn1: {
		names:        []string{"yarn.lock"},
		OmitsMembers: true,
		FrozenChecks: []FrozenCheck{RootSpecsLocked},
	},
	Yarn4: {
		names:        []string{"yarn.lock"},
		FrozenChecks: []FrozenCheck{MembersLocked, NoRemovedMembers, SpecsEqual, ResolutionsSatisfied},
	},
	Bun: {
		names:        []string{"bun.lock", "bun.lockb"},
		FrozenChecks: []FrozenCheck{MembersLocked, SpecsSatisfied, NoUnusedPackages, CatalogsEqual, OverridesEqual},
	},
	Deno: {
		names:        []string{"deno.lock"},
		FrozenChecks: []FrozenCheck{RequestsEqual, OverridesEqual},
	},
}

// LockfileRules returns the manager's rules.
func (k Kind) LockfileRules() LockfileRules {
	return lockfileRules[k]
}

// Lockfiles returns the names that a manager's lockfile may have, by precedence.
func (k Kind) Lockfiles() []string {
	return slices.Clone(lockfileRules[k].names)
}

// IsLockfile reports whether any manager's lockfile has the name.
func IsLockfile(name string) bool {
	return slices.ContainsFunc(Kinds, func(k Kind) bool { return slices.Contains(lockfileRules[k].names, name) })
}

// UsesLockfile reports whether the root has a lockfile that the manager reads.
// The "lock" of a deno.json can switch the lockfile off, or name another file.
func (m Manager) UsesLockfile(s Settings) bool {
	if m.Lockfile == "" {
		return false
	}
	if !m.Kind.UsesDenoJSON() {
		return true
	}
	// "lock" is a boolean, a path, or an object with a path.
	lock := table(s.Deno, "lock").Node
	setting := lock.Get("path").Scalar() + lock.Scalar()
	return setting == "" || setting == "true" || strings.TrimPrefix(setting, "./") == m.Lockfile
}
