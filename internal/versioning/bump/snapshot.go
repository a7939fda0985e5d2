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

const snapshotTime = "20060102150405"

// IsSnapshotVersion reports whether a version ends in a snapshot's time, as those of the default template do.
func IsSnapshotVersion(version string) bool {
	_, err := time.Parse(snapshotTime, version[strings.LastIndexByte(version, '-')+1:])
	return err == nil
}

// suffix returns what follows the "-" in every version of the snapshot.
func (s Snapshot) suffix(template string) (string, error) {
	if s.Commit == "" && strings.Contains(template, "{commit") {
		return "", errors.New(`"snapshot.prereleaseTemplate" asks for a commit, but there is none. Commit first, or change the template`)
	}
	suffix := strings.NewReplacer(
		"{tag}", s.Tag,
		"{commit}", s.Commit,
		"{commit-short}", fmt.Sprintf("%.7s", s.Commit),
		"{timestamp}", strconv.FormatInt(s.Time.UnixMilli(), 10),
		"{datetime}", s.Time.UTC().Format(snapshotTime),
	).Replace(cmp.Or(template, "{tag}-{datetime}"))
	// npm drops what follows a "+", so two such snapshots would be one version.
	if _, err := semver.StrictNewVersion("0.0.0-" + suffix); err != nil || strings.Contains(suffix, "+") {
		remedy := `Use letters, digits and "-" in the snapshot's tag`
		if template != "" {
			remedy += `, and in "snapshot.prereleaseTemplate" also {tag}, {commit}, {commit-short}, {timestamp} or {datetime}`
		}
		return "", fmt.Errorf("%q cannot be part of a version. %s", suffix, remedy)
	}
	return suffix, nil
}

// stamp turns the versions of a plan into throwaway ones.
func (s Snapshot) stamp(plan *Plan) error {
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
