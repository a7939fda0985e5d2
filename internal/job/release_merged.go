package job

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"towline/internal/platform/github"
	"towline/internal/platform/textfile"
	"towline/internal/ship/ghrelease"
	"towline/internal/ship/publish"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/changelog"
	"towline/internal/versioning/commitlog"
	"towline/internal/workspace"
)

// readVersions finds the versions that a release brought in, however it was merged. A commit changed
// the member to such a version, and it has a changelog section, which one that was set by hand lacks.
func (r *releasing) readVersions(ctx context.Context) error {
	settings := r.folder.Settings
	members := slices.DeleteFunc(r.versioned(), func(m *workspace.Member) bool { return m.Private && !settings.TagPrivate })
	versions, err := r.log.Versions(ctx, r.ws, members)
	for _, v := range versions {
		if v.SetBy != "" && (settings.NoChangelog || r.hasSection(v.Member)) {
			r.merged = append(r.merged, v)
		} else {
			r.others = append(r.others, v)
		}
	}
	return err
}

func (r *releasing) hasSection(m *workspace.Member) bool {
	file, err := changelog.Read(r.ws.FS, m.Dir)
	if err != nil {
		r.warn(fmt.Sprintf("The changelog of %s cannot be read, so %s is not taken as released: %v.", m.Dir, m.Version, err))
	}
	return changelog.Parse(file).Has(m.Version)
}

// finishMerged publishes the merged versions that have no tag yet. The tag records that a version is out.
func (r *releasing) finishMerged(ctx context.Context) error {
	if err := r.readVersions(ctx); err != nil {
		return err
	}
	untagged := slices.DeleteFunc(slices.Clone(r.merged), func(v commitlog.Version) bool { return v.Tag != "" })
	source := r.sourceCommit(untagged)
	if len(untagged) > 0 {
		published, err := r.publishAt(ctx, source, untagged)
		if err != nil {
			return err
		}
		r.result.PublishResult = published
	}
	if r.opts.Publishing.DryRun {
		return nil
	}
	if err := context.Cause(ctx); err != nil {
		return fmt.Errorf("the job was stopped before it made tags and releases (%w). The next run does what is left", err)
	}
	return r.tagAndAnnounce(ctx, source)
}

// sourceCommit is the checkout, so that a later commit can mend a broken build. But a change that
// waits for the next version must not go out under this one, not even bundled from a dependency.
func (r *releasing) sourceCommit(untagged []commitlog.Version) string {
	built := counterparts(r.ws, untagged)
	for i := 0; i < len(built); i++ {
		if r.hasLaterChange(built[i]) {
			return untagged[0].SetBy
		}
		built = append(built, slices.DeleteFunc(built[i].DependsOn(), func(m *workspace.Member) bool { return slices.Contains(built, m) })...)
	}
	return r.head()
}

func (r *releasing) hasLaterChange(m *workspace.Member) bool {
	return slices.ContainsFunc(r.next.Releases, func(next bump.Release) bool { return next.Member == m && len(next.Notes) > 0 })
}

func (r *releasing) publishAt(ctx context.Context, commit string, versions []commitlog.Version) (PublishResult, error) {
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
		defer func() { r.warn(p.warnings.All()...) }()
	}
	released := counterparts(p.ws, versions)
	companions, err := r.withoutUnasked(ctx, p, released, counterparts(p.ws, r.companions(p.ws, released)))
	if err != nil {
		return PublishResult{}, err
	}
	members := p.ws.InOrder(func(m *workspace.Member) bool { return slices.Contains(released, m) || slices.Contains(companions, m) })
	plan, err := publish.NewPlan(p.ws, members, "", false, p.warnings)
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
func (r *releasing) tagAndAnnounce(ctx context.Context, source string) error {
	var due []ghrelease.Release
	var tagErr error
	for _, v := range slices.Backward(slices.Concat(r.merged, r.companionsOfLastMerge())) {
		packages, isOut := r.packagesOf(v)
		tag := commitlog.TagName(v.Member)
		if v.Tag == "" && isOut && tagErr == nil {
			commit := v.SetBy
			if slices.ContainsFunc(packages, func(p publish.Package) bool { return p.Status != publish.Exists }) {
				commit = source
			}
			if tagErr = r.tag(ctx, v, commit); tagErr == nil {
				r.Log.Notice("Tag: " + tag)
				r.result.Tags, due = append(r.result.Tags, tag), append(due, ghrelease.Release{Tag: tag, Packages: packages})
			}
		} else if v.Tag == tag && v.SetBy == r.merged[0].SetBy {
			due = append(due, ghrelease.Release{Tag: tag, Packages: packages})
		}
	}
	if !r.opts.GitHubReleases {
		return tagErr
	}
	announcer := ghrelease.New(r.opts.GitHub, r.ws.FS, r.Log.Notice, r.warnings)
	return errors.Join(tagErr, announcer.MakeMissing(ctx, due))
}

// companionsOfLastMerge returns those of this run, and those that were tagged with that merge, as set by it.
func (r *releasing) companionsOfLastMerge() []commitlog.Version {
	var companions []commitlog.Version
	for _, v := range r.others {
		// A tag on an older version would hide the changes that wait for the next.
		inRun := slices.ContainsFunc(r.result.Packages, func(p publish.Package) bool {
			return p.Dir == v.Member.Dir && (p.Status != publish.Exists || !r.hasLaterChange(v.Member))
		})
		if inRun || v.Tag != "" && slices.ContainsFunc(r.merged, func(last commitlog.Version) bool {
			return last.SetBy == r.merged[0].SetBy && (v.TaggedAt == last.TaggedAt || v.TaggedAt == last.SetBy)
		}) {
			v.SetBy = r.merged[0].SetBy
			companions = append(companions, v)
		}
	}
	return companions
}

// tag falls back to the checkout, since a job's token may not tag a commit whose workflows have changed since.
func (r *releasing) tag(ctx context.Context, v commitlog.Version, commit string) error {
	name := commitlog.TagName(v.Member)
	err := r.opts.GitHub.EnsureTag(ctx, name, commit)
	if !github.MayBeForWorkflows(err) || commit == r.head() || r.hasLaterChange(v.Member) {
		return err
	}
	if r.opts.GitHub.EnsureTag(ctx, name, r.head()) != nil {
		return err
	}
	r.warn(fmt.Sprintf("The tag %s is at %.7s, since the token may not tag %.7s, which has other workflows.", name, r.head(), commit))
	return nil
}

// packagesOf returns a version's packages, and whether all are out. A member with none only gets a tag.
func (r *releasing) packagesOf(v commitlog.Version) (packages []publish.Package, isOut bool) {
	packages = slices.DeleteFunc(slices.Clone(r.result.Packages), func(p publish.Package) bool { return p.Dir != v.Member.Dir })
	if len(packages) == 0 {
		own := publish.Package{Name: v.Member.Label(), Version: v.Member.Version, Dir: v.Member.Dir, Status: publish.Exists, DistTag: r.opts.Publishing.DistTag}
		return []publish.Package{own}, !r.result.Failed()
	}
	return packages, !slices.ContainsFunc(packages, func(p publish.Package) bool { return p.Status == publish.Failed || p.Status == publish.Skipped })
}
