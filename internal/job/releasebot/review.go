package releasebot

import (
	"context"
	"slices"

	"towline/internal/job/publishing"
	"towline/internal/workspace"
)

// reviewNextRelease reviews the selected members that the next release bumps, or returns nil if that was not asked for.
// Nothing here fails the job: the pull request is where a maintainer learns what stands in the release's way.
func (b bot) reviewNextRelease(ctx context.Context) *publishing.Review {
	if !b.opts.ReviewPackages {
		return nil
	}
	planned := map[string]string{}
	for _, release := range b.next.Releases {
		planned[release.Member.Dir] = release.To
	}
	members := slices.DeleteFunc(slices.Clone(b.selected), func(m *workspace.Member) bool { return planned[m.Dir] == "" })
	ctx, cancel := b.opts.Upload.Execution.WithTimeout(ctx)
	defer cancel()
	review, _, err := publishing.BuildAndReview(ctx, b.project, publishing.ReviewRequest{Members: members, Planned: planned, Build: b.opts.Upload})
	if err != nil {
		return publishing.NotReviewed(err.Error())
	}
	return review
}
