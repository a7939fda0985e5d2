package releasebot

import (
	"context"
	"errors"
	"slices"

	"towline/internal/platform/github"
	"towline/internal/ship/ghrelease"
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
		tagged = append(tagged, ghrelease.Release{Tag: release.tag, Packages: release.packages, PassedOver: b.earlierVersionsOf(release.member).passedOver()})
	}
	if !b.opts.GitHubReleases {
		return tagErr
	}
	releaseErr := ghrelease.New(b.opts.GitHub, p.Workspace.FS, p.Log.Notice, p.Warnings).MakeMissing(ctx, tagged)
	if releaseErr == nil {
		releaseErr = b.warnOfUnannounced(ctx, due, result.Tags)
	}
	return errors.Join(tagErr, releaseErr)
}

// makeTag tags the commit that is due. A workflow job's token may not tag a commit whose workflows
// have changed since, so it then tags the checkout, unless that would hide an unreleased change.
func (b bot) makeTag(ctx context.Context, release dueRelease) error {
	head := b.source.Head()
	err := b.opts.GitHub.EnsureTag(ctx, release.tag, release.tagAt)
	mayUseHead := github.MayBeForWorkflows(err) && release.tagAt != head && !b.hasUnreleasedChange(release.member) &&
		!slices.ContainsFunc(release.others, b.hasUnreleasedChange)
	if !mayUseHead {
		return err
	}
	if b.opts.GitHub.EnsureTag(ctx, release.tag, head) != nil {
		return err
	}
	b.project.Warnings.Addf("The tag %s is at %.7s, since the token may not tag %.7s, which has other workflows.", release.tag, head, release.tagAt)
	return nil
}
