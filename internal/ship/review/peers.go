package review

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"towline/internal/js/spec"
)

// versionInRange matches a version, whole or partial, and captures its numbers.
var versionInRange = regexp.MustCompile(`(\d+)(?:\.(\d+))?(?:\.(\d+))?(?:-[0-9A-Za-z.-]+)?`)

// narrowedPeers has a sentence for each peer whose range no longer takes a version that it took.
func narrowedPeers(changes []Change) []string {
	var losses []string
	for _, c := range changes {
		if c.Field == peersField && c.From != "" && c.To != "" && isNarrowed(c.From, c.To) {
			losses = append(losses, fmt.Sprintf("The range of the peer %s has narrowed from %s to %s.", c.Key, c.From, c.To))
		}
	}
	return losses
}

// isNarrowed reports whether the first range takes a version that the second does not.
// The lowest such version lies at a bound of one of them, so only the bounds are tried.
func isNarrowed(from, to string) bool {
	before, beforeErr := spec.ParseLooseRange(from)
	after, afterErr := spec.ParseLooseRange(to)
	if beforeErr != nil || afterErr != nil {
		return false
	}
	return slices.ContainsFunc(boundsOf(from+" "+to), func(text string) bool {
		version, err := spec.ParseVersion(text)
		return err == nil && before.Contains(version) && !after.Contains(version)
	})
}

// boundsOf returns each version that ranges name, and the next patch, minor and major after it.
func boundsOf(ranges string) []string {
	bounds := []string{"0.0.0"}
	for _, match := range versionInRange.FindAllStringSubmatch(ranges, -1) {
		// A number that is left out counts as 0.
		major, _ := strconv.Atoi(match[1])
		minor, _ := strconv.Atoi(match[2])
		patch, _ := strconv.Atoi(match[3])
		bounds = append(bounds, match[0],
			fmt.Sprintf("%d.%d.%d", major, minor, patch),
			fmt.Sprintf("%d.%d.%d", major, minor, patch+1),
			fmt.Sprintf("%d.%d.0", major, minor+1),
			fmt.Sprintf("%d.0.0", major+1))
	}
	return bounds
}
