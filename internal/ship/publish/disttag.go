package publish

import (
	"fmt"
	"strings"

	"towline/internal/js/npm"
	"towline/internal/js/spec"
)

const latest = "latest"

// chooseDistTag keeps prereleases and backports off "latest". configured is publishConfig's tag.
func chooseDistTag(version *spec.Version, configured string, known npm.Packument) string {
	if configured != "" && configured != latest {
		return configured
	}
	if version.Prerelease() != "" {
		if id, _, _ := strings.Cut(version.Prerelease(), "."); spec.ValidTag(withoutTime(id)) && withoutTime(id) != latest {
			return withoutTime(id)
		}
		return "next"
	}
	if current := currentRelease(known); current != nil && version.LessThan(current) {
		return fmt.Sprintf("release-%d.%d", version.Major(), version.Minor())
	}
	return latest
}

// withoutTime gives all snapshots of one tag, such as preview-20260101120000, one dist-tag.
func withoutTime(id string) string {
	const timeDigits = 14
	if rest := strings.TrimRight(id, "0123456789"); len(id)-len(rest) == timeDigits {
		return strings.TrimSuffix(rest, "-")
	}
	return id
}

// currentRelease is what "latest" points at or, where that is no release, the highest one.
func currentRelease(known npm.Packument) *spec.Version {
	if tagged, err := spec.ParseVersion(known.DistTags[latest]); err == nil && tagged.Prerelease() == "" {
		return tagged
	}
	var highest *spec.Version
	for _, text := range known.Versions {
		v, err := spec.ParseVersion(text)
		if err == nil && v.Prerelease() == "" && !known.Deprecated[text] && (highest == nil || v.GreaterThan(highest)) {
			highest = v
		}
	}
	return highest
}
