package bump

import (
	"fmt"

	"towline/internal/js/spec"
	"towline/internal/workspace"
)

// IsVersioned reports whether a plan may bump a member.
func (s Settings) IsVersioned(m *workspace.Member) bool {
	return s.WhyUnversioned(m) == ""
}

// WhyUnversioned returns the reason that a member cannot be bumped, and the remedy, or "" if it can be.
// The text has no final period, since callers put it inside a sentence.
func (s Settings) WhyUnversioned(m *workspace.Member) string {
	switch {
	case m.IsRootOfMonorepo() && !m.IsListed:
		return `it is the root, and only members are released. Name a member, or add "." to the workspace's patterns`
	case s.Ignored[m]:
		return `the release setting "ignore" names it. Take it off that list`
	case s.Tool.leavesOut(m):
		return s.Tool.File + ` does not list it under "packages". Add it there`
	case m.Version == "":
		return `it has no version. Give its manifest a "version"`
	case m.Private && !s.VersionPrivate:
		return `it is private. To version private members, set "release.privatePackages" to {"version": true} in towline.json`
	case m.Name == "" && !s.VersionPrivate:
		return `it has no name. Give its manifest a "name"`
	}
	if _, err := spec.ParseVersion(m.Version); err != nil {
		return fmt.Sprintf(`its version, %q, is not valid. Write one such as "1.0.0"`, m.Version)
	}
	return ""
}
