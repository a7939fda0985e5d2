package bump

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"towline/internal/js/spec"
)

// Levels are the levels, from the least up.
var Levels = []Level{None, Patch, Minor, Major}

// Exceeds reports whether a level moves a version further than another.
func (l Level) Exceeds(other Level) bool {
	return slices.Index(Levels, l) > slices.Index(Levels, other)
}

// increment returns the next stable version. A prerelease already stands for a bump, so
// 1.1.0-beta.0 gives 1.1.0 for a patch and for a minor.
func increment(v *spec.Version, level Level) string {
	major, minor, patch := v.Major(), v.Minor(), v.Patch()
	isStable := v.Prerelease() == ""
	switch {
	case level == Major && (isStable || minor > 0 || patch > 0):
		major, minor, patch = major+1, 0, 0
	case level == Minor && (isStable || patch > 0):
		minor, patch = minor+1, 0
	case isStable:
		patch++
	}
	return fmt.Sprintf("%d.%d.%d", major, minor, patch)
}

// nextCount returns the number of the prerelease after v. It runs on across channels and levels, as in Changesets.
func nextCount(v *spec.Version) uint64 {
	parts := strings.Split(v.Prerelease(), ".")
	count, err := strconv.ParseUint(parts[len(parts)-1], 10, 53)
	if err != nil || len(parts) < 2 {
		return 0
	}
	return count + 1
}
