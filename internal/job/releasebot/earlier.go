package releasebot

import (
	"context"
	"slices"
	"strings"

	"towline/internal/versioning/changelog"
	"towline/internal/workspace"
)

// earlierVersions is what a member's changelog has below its current version.
type earlierVersions struct {
	// untagged are the versions above lastTagged, newest first.
	untagged []string
	// lastTagged is the newest version that has a tag, or "".
	lastTagged string
}

func (b bot) earlierVersionsOf(m *workspace.Member) earlierVersions {
	file, err := changelog.Read(b.project.Workspace.FS, m.Dir)
	if err != nil {
		return earlierVersions{} // The notes warn of a changelog that cannot be read.
	}
	versions := changelog.Parse(file).VersionsBefore(m.Version)
	i := slices.IndexFunc(versions, func(version string) bool { return b.source.Commits.HasTagFor(m, version) })
	if i < 0 {
		return earlierVersions{untagged: versions}
	}
	return earlierVersions{untagged: versions[:i], lastTagged: versions[i]}
}

// passedOver returns the versions that were merged but never came out, so that the current one is the first to
// have their changes. With no tag at all, they may as well have come out before the repository made tags.
func (e earlierVersions) passedOver() []string {
	if e.lastTagged == "" {
		return nil
	}
	return e.untagged
}

// warnOfUnannounced names the versions before the newly tagged ones whose notes may be in no GitHub release.
func (b bot) warnOfUnannounced(ctx context.Context, due []dueRelease, newTags []string) error {
	var unannounced, previousTags []string
	for _, release := range due {
		if !slices.Contains(newTags, release.tag) {
			continue
		}
		earlier := b.earlierVersionsOf(release.member)
		prefix := strings.TrimSuffix(release.tag, release.member.Version)
		switch {
		case earlier.lastTagged != "" && b.source.Commits.HasTag(prefix+earlier.lastTagged):
			previousTags = append(previousTags, prefix+earlier.lastTagged)
		case earlier.lastTagged == "" && len(earlier.untagged) > 0:
			unannounced = append(unannounced, prefix+earlier.untagged[0])
		}
	}
	missing, err := b.opts.GitHub.MissingReleases(ctx, previousTags)
	unannounced = append(unannounced, missing...)
	if len(unannounced) > 0 {
		b.project.Warnings.Addf("The notes of these earlier versions are in no GitHub release that Towline can find: %s. If they should be, copy them from the changelog.",
			strings.Join(unannounced, ", "))
	}
	return err
}
