package bump

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/Masterminds/semver/v3"
)

// snapshotTimeLayout is the format of {datetime} in a snapshot's version.
const snapshotTimeLayout = "20060102150405"

// IsSnapshotVersion reports whether a version ends in a date and time, as the default snapshot template writes it.
func IsSnapshotVersion(version string) bool {
	lastPart := version[strings.LastIndexByte(version, '-')+1:]
	_, err := time.Parse(snapshotTimeLayout, lastPart)
	return err == nil
}

// suffix fills in the template, and returns the text that follows the "-" in every version of the snapshot.
func (s Snapshot) suffix(template string) (string, error) {
	if s.Commit == "" && strings.Contains(template, "{commit") {
		return "", errors.New(`"snapshot.prereleaseTemplate" asks for a commit, but there is none. Commit first, or change the template`)
	}
	suffix := strings.NewReplacer(
		"{tag}", s.Tag,
		"{commit}", s.Commit,
		"{commit-short}", fmt.Sprintf("%.7s", s.Commit),
		"{timestamp}", strconv.FormatInt(s.Time.UnixMilli(), 10),
		"{datetime}", s.Time.UTC().Format(snapshotTimeLayout),
	).Replace(cmp.Or(template, "{tag}-{datetime}"))
	// npm drops what follows a "+", so two snapshots that differ only there would have the same version.
	if _, err := semver.StrictNewVersion("0.0.0-" + suffix); err != nil || strings.Contains(suffix, "+") {
		remedy := `Use letters, digits and "-" in the snapshot's tag`
		if template != "" {
			remedy += `, and in "snapshot.prereleaseTemplate" also {tag}, {commit}, {commit-short}, {timestamp} or {datetime}`
		}
		return "", fmt.Errorf("%q cannot be part of a version. %s", suffix, remedy)
	}
	return suffix, nil
}

// applyTo replaces the plan's new versions with snapshot versions.
func (s Snapshot) applyTo(plan *Plan) error {
	suffix, err := s.suffix(plan.Settings.SnapshotTemplate)
	if err != nil {
		return err
	}
	plan.IsSnapshot = true
	for i := range plan.Releases {
		release := &plan.Releases[i]
		if !plan.Settings.SnapshotFromNext {
			release.To = "0.0.0"
		}
		release.To += "-" + suffix
	}
	return nil
}
