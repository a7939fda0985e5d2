package bump

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"towline/internal/js/spec"
)

// Levels lists every level, lowest first.
var Levels = []Level{None, Patch, Minor, Major}

// Exceeds reports whether l is a higher level than other.
func (l Level) Exceeds(other Level) bool {
	return slices.Index(Levels, l) > slices.Index(Levels, other)
}

// increment returns the next stable version at a level. A prerelease already includes a bump,
// so 1.1.0-beta.0 gives 1.1.0 for a patch or a minor, and 2.0.0 for a major.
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

// nextPrereleaseNumber returns 3 for 1.0.0-beta.2, and 0 for a version that has no such number.
// As in Changesets, the number does not restart when the channel or the level changes.
func nextPrereleaseNumber(v *spec.Version) uint64 {
	parts := strings.Split(v.Prerelease(), ".")
	const safeIntegerBits = 53 // npm reads the number as a JavaScript number.
	count, err := strconv.ParseUint(parts[len(parts)-1], 10, safeIntegerBits)
	if err != nil || len(parts) < 2 {
		return 0
	}
	return count + 1
}
