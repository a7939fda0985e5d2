package releasebot

import (
	"context"
	"errors"
	"slices"

	"towline/internal/platform/github"
	"towline/internal/ship/ghrelease"
	"towline/internal/versioning/changelog"
)

// makeTagsAndReleases makes on GitHub what is due. After a tag fails it tries no more tags,
// but still makes the releases of the tags that exist.
func (b bot) makeTagsAndReleases(ctx context.Context, due []dueRelease, result *Result) error {
	p := b.project
	var tagged []ghrelease.Release
	var tagErr error
	for _, release := range due {
		if release.tagAt != "" {
			if tagErr == nil {
				tagErr = b.makeTag(ctx, release)
			}
			if tagErr != nil {
				continue
			}
			p.Log.Notice("Tag: " + release.tag)
			result.Tags = append(result.Tags, release.tag)
		}
		tagged = append(tagged, ghrelease.Release{Tag: release.tag, Packages: release.packages, PassedOver: b.passedOverVersions(release)})
	}
	if !b.opts.GitHubReleases {
		return tagErr
	}
	releaseErr := ghrelease.New(b.opts.GitHub, p.Workspace.FS, p.Log.Notice, p.Warnings).MakeMissing(ctx, tagged)
	return errors.Join(tagErr, releaseErr)
}

// makeTag tags the commit that is due. A workflow job's token may not tag a commit whose workflows
// have changed since, so it then tags the checkout, unless that would hide an unreleased change.
func (b bot) makeTag(ctx context.Context, release dueRelease) error {
	head := b.source.Head()
	err := b.opts.GitHub.EnsureTag(ctx, release.tag, release.tagAt)
	mayUseHead := github.MayBeForWorkflows(err) && release.tagAt != head && !b.hasUnreleasedChange(release.member)
	if !mayUseHead {
		return err
	}
	if b.opts.GitHub.EnsureTag(ctx, release.tag, head) != nil {
		return err
	}
	b.project.Warnings.Addf("The tag %s is at %.7s, since the token may not tag %.7s, which has other workflows.", release.tag, head, release.tagAt)
	return nil
}

// passedOverVersions returns the versions in a member's changelog that lie between a release and the last
// tagged one. They were merged but never came out, so this release is the first to have their changes.
func (b bot) passedOverVersions(release dueRelease) []string {
	m := release.member
	file, err := changelog.Read(b.project.Workspace.FS, m.Dir)
	if err != nil || !b.opts.GitHubReleases {
		return nil // The notes warn of a changelog that cannot be read.
	}
	earlier := changelog.Parse(file).VersionsBefore(m.Version)
	lastTagged := slices.IndexFunc(earlier, func(version string) bool { return b.source.Commits.HasTagFor(m, version) })
	if lastTagged >= 0 {
		return earlier[:lastTagged]
	}
	// With no tag at all, the earlier versions may as well have come out before the repository made tags.
	if len(earlier) > 0 && release.tagAt != "" {
		b.project.Warnings.Addf("The GitHub release %s lacks the notes of %s and earlier, which have no tag. If those never came out, add their notes by hand.", release.tag, earlier[0])
	}
	return nil
}
