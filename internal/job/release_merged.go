package job

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"towline/internal/announce"
	"towline/internal/bump"
	"towline/internal/changelog"
	"towline/internal/commits"
	"towline/internal/publish"
	"towline/internal/textfile"
	"towline/internal/workspace"
)

// finishMerged publishes the merged versions that have no tag yet. The tag records that a version is out.
func (r *releasing) finishMerged(ctx context.Context) error {
	merged, err := r.mergedVersions(ctx)
	if err != nil {
		return err
	}
	untagged := slices.DeleteFunc(slices.Clone(merged), func(v commits.Version) bool { return v.Tag != "" })
	source := r.sourceCommit(untagged)
	if len(untagged) > 0 {
		published, err := r.publishAt(ctx, source, untagged)
		if err != nil {
			return err
		}
		r.result.PublishResult = published
	}
	if r.opts.Publishing.DryRun || ctx.Err() != nil {
		return nil
	}
	return r.tagAndAnnounce(ctx, merged, source)
}

// mergedVersions returns the versions that a release brought in, however it was merged, newest
// first. Those have a changelog section; a version that was set by hand, or never changed, has none.
func (r *releasing) mergedVersions(ctx context.Context) ([]commits.Version, error) {
	settings := r.folder.Settings
	members := slices.DeleteFunc(r.versioned(), func(m *workspace.Member) bool {
		file, err := changelog.Read(r.ws.FS, m.Dir)
		return m.Private && !settings.TagPrivate || err == nil && !settings.NoChangelog && !changelog.Parse(file).Has(m.Version)
	})
	versions, err := r.log.Versions(ctx, r.ws, members)
	return slices.DeleteFunc(versions, func(v commits.Version) bool { return v.SetBy == "" }), err
}

// sourceCommit is the checkout, so that a later commit can mend a broken build. But a change that
// waits for the next version must not go out under this one.
func (r *releasing) sourceCommit(untagged []commits.Version) string {
	for _, v := range untagged {
		if slices.ContainsFunc(r.next.Releases, func(next bump.Release) bool { return next.Member == v.Member && len(next.Notes) > 0 }) {
			return untagged[0].SetBy
		}
	}
	return r.head()
}

func (r *releasing) publishAt(ctx context.Context, commit string, versions []commits.Version) (PublishResult, error) {
	p := r.project
	if commit != r.head() {
		r.Log.Notice(fmt.Sprintf("Later changes wait for the next release, so this one is built from %.7s, where it was merged.", commit))
		dir, remove, err := r.history.repo.Worktree(ctx, commit)
		if err != nil {
			return PublishResult{}, err
		}
		defer remove()
		if p, err = r.openCopy(filepath.Join(dir, r.history.repo.Prefix)); err != nil {
			return PublishResult{}, err
		}
		defer func() { r.warnings = append(r.warnings, p.warnings...) }()
	}
	members := p.ws.InOrder(func(m *workspace.Member) bool {
		return slices.ContainsFunc(versions, func(v commits.Version) bool { return v.Member.Label() == m.Label() && v.Member.Version == m.Version })
	})
	plan, err := publish.NewPlan(p.ws, members, "", false)
	if err != nil {
		return PublishResult{}, err
	}
	return p.publish(ctx, plan, r.opts.Publishing)
}

// openCopy opens the workspace in another work tree, with the .npmrc that an earlier step may have written.
func (r *releasing) openCopy(root string) (*project, error) {
	if npmrc, err := os.ReadFile(filepath.Join(r.root, ".npmrc")); err == nil {
		if err := textfile.WriteAtomic(filepath.Join(root, ".npmrc"), npmrc, 0o600); err != nil {
			return nil, err
		}
	}
	setup := r.Setup
	setup.Dir = root
	return open(setup)
}

// tagAndAnnounce also makes the GitHub releases that an earlier run left missing for the last merge.
func (r *releasing) tagAndAnnounce(ctx context.Context, merged []commits.Version, source string) error {
	announcer := announce.New(r.opts.GitHub, r.ws.FS, r.Log.Notice, func(text string) { r.warn(text) })
	var due []announce.Release
	var tagErr error
	for _, v := range slices.Backward(merged) {
		packages, isOut := r.packagesOf(v)
		tag := commits.TagName(v.Member)
		if v.Tag == "" && isOut && tagErr == nil {
			commit := v.SetBy
			if slices.ContainsFunc(packages, func(p publish.Package) bool { return p.Status != publish.Exists }) {
				commit = source
			}
			if tagErr = r.opts.GitHub.EnsureTag(ctx, tag, commit); tagErr == nil {
				r.Log.Notice("Tag: " + tag)
				r.result.Tags, due = append(r.result.Tags, tag), append(due, announce.Release{Tag: tag, Packages: packages})
			}
		} else if v.Tag == tag && v.SetBy == merged[0].SetBy {
			due = append(due, announce.Release{Tag: tag, Packages: packages})
		}
	}
	if !r.opts.GitHubReleases {
		return tagErr
	}
	return errors.Join(tagErr, announcer.MakeMissing(ctx, due))
}

// packagesOf returns a version's packages, and whether all are out. A member with none only gets a tag.
func (r *releasing) packagesOf(v commits.Version) (packages []publish.Package, isOut bool) {
	packages = slices.DeleteFunc(slices.Clone(r.result.Packages), func(p publish.Package) bool { return p.Dir != v.Member.Dir })
	if len(packages) == 0 {
		own := publish.Package{Name: v.Member.Label(), Version: v.Member.Version, Dir: v.Member.Dir, Status: publish.Exists, DistTag: r.opts.Publishing.DistTag}
		return []publish.Package{own}, !r.result.Failed()
	}
	return packages, !slices.ContainsFunc(packages, func(p publish.Package) bool { return p.Status == publish.Failed || p.Status == publish.Skipped })
}
