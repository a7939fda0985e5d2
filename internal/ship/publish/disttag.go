package publish

import (
	"fmt"
	"strings"

	"towline/internal/js/npm"
	"towline/internal/js/spec"
)

// latest is the dist-tag that `npm install name` uses.
const latest = "latest"

// chooseDistTag returns the dist-tag for a version and, for the debug log, the reason. configured is
// what the settings name. Otherwise, a prerelease or a backport never gets "latest", since every new install would then get it.
func chooseDistTag(version *spec.Version, configured string, packument npm.Packument) (distTag, reason string) {
	if configured != "" && configured != latest {
		return configured, "a setting names it"
	}
	if version.Prerelease() != "" {
		firstIdentifier, _, _ := strings.Cut(version.Prerelease(), ".")
		channel := trimSnapshotTime(firstIdentifier)
		if spec.ValidTag(channel) && channel != latest {
			return channel, "the version is a prerelease in this channel"
		}
		return "next", "the version is a prerelease whose channel cannot be its dist-tag"
	}
	current := latestStableVersion(packument)
	if current != nil && version.LessThan(current) {
		return fmt.Sprintf("release-%d.%d", version.Major(), version.Minor()), "the version is a backport, below " + current.String()
	}
	return latest, "the version is stable, and no backport"
}

// trimSnapshotTime turns "preview-20260101120000" into "preview", so that successive snapshots share a dist-tag.
func trimSnapshotTime(id string) string {
	const timeDigits = 14
	if rest := strings.TrimRight(id, "0123456789"); len(id)-len(rest) == timeDigits {
		return strings.TrimSuffix(rest, "-")
	}
	return id
}

// latestStableVersion returns the version that "latest" points at. If that is missing or a prerelease,
// it returns the highest stable version that is not deprecated, or nil.
func latestStableVersion(packument npm.Packument) *spec.Version {
	if tagged, err := spec.ParseVersion(packument.DistTags[latest]); err == nil && tagged.Prerelease() == "" {
		return tagged
	}
	var highest *spec.Version
	for _, text := range packument.Versions {
		version, err := spec.ParseVersion(text)
		if err != nil || version.Prerelease() != "" || packument.Deprecated[text] {
			continue
		}
		if highest == nil || version.GreaterThan(highest) {
			highest = version
		}
	}
	return highest
}
