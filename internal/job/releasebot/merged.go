package releasebot

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"

	"towline/internal/job/project"
	"towline/internal/job/publishing"
	"towline/internal/platform/textfile"
	"towline/internal/ship/publish"
	"towline/internal/versioning/changelog"
	"towline/internal/versioning/commitlog"
	"towline/internal/workspace"
)

// currentVersions sorts the members' current versions by how they came about.
type currentVersions struct {
	// merged were brought in by a release, newest first.
	merged []commitlog.Version
	// others were set by hand, or are a member's first.
	others []commitlog.Version
}

// untagged returns the merged versions that have no tag yet. The tag records that a version is published.
func (c currentVersions) untagged() []commitlog.Version {
	var versions []commitlog.Version
	for _, v := range c.merged {
		if v.Tag == "" {
			versions = append(versions, v)
		}
	}
	return versions
}

// readCurrentVersions tells which versions a release brought in, however it was merged. A commit changed
// the member to such a version, and it has a changelog section, which a version that was set by hand lacks.
func (b bot) readCurrentVersions(ctx context.Context) (currentVersions, error) {
	settings := b.source.Folder.Settings
	var members []*workspace.Member
	for _, m := range b.source.VersionedMembers() {
		if !m.Private || settings.TagPrivate {
			members = append(members, m)
		}
	}
	versions, err := b.source.Commits.CurrentVersions(ctx, b.project.Workspace, members)
	var current currentVersions
	for _, v := range versions {
		isMerged := v.SetBy != "" && (settings.NoChangelog || b.hasChangelogSection(v.Member))
		slog.Debug("read a current version", "member", v.Member.Label(), "version", v.Member.Version, "fromRelease", isMerged, "setBy", v.SetBy, "tag", v.Tag)
		if isMerged {
			current.merged = append(current.merged, v)
		} else {
			current.others = append(current.others, v)
		}
	}
	return current, err
}

// hasChangelogSection reports whether a member's changelog has a section for its current version.
func (b bot) hasChangelogSection(m *workspace.Member) bool {
	file, err := changelog.Read(b.project.Workspace.FS, m.Dir)
	if err != nil {
		b.project.Warnings.Addf("The changelog of %s cannot be read, so %s is not taken as released: %v.", m.Dir, m.Version, err)
	}
	return changelog.Parse(file).Has(m.Version)
}

// finishMergedRelease publishes the merged versions that have no tag yet, then makes the tags and GitHub releases that are due.
func (b bot) finishMergedRelease(ctx context.Context, current currentVersions, result *Result) error {
	untagged := current.untagged()
	builtFrom := b.commitToBuild(untagged)
	if len(untagged) > 0 {
		published, err := b.publishFrom(ctx, builtFrom, current)
		if err != nil {
			return err
		}
		result.PublishResult = published
	}
	if b.opts.Upload.DryRun {
		return nil
	}
	if err := context.Cause(ctx); err != nil {
		return fmt.Errorf("the job was stopped before it made tags and releases (%w). The next run does what is left", err)
	}
	due := findDue(releaseState{
		current:             current,
		tags:                b.source.Folder.Settings.Tags,
		packages:            result.Packages,
		publishFailed:       result.Failed(),
		builtFrom:           builtFrom,
		distTag:             b.opts.Upload.DistTag,
		hasUnreleasedChange: b.hasUnreleasedChange,
	})
	return b.makeTagsAndReleases(ctx, due, result)
}

// commitToBuild is usually the checkout, so that a later commit can fix a broken build. But a change
// that waits for the next version must not go out under this one, not even bundled from a dependency.
// Where there is such a change, it is the commit that merged the release.
func (b bot) commitToBuild(untagged []commitlog.Version) string {
	ws := b.project.Workspace
	var released []int
	for _, m := range sameMembersIn(ws, untagged) {
		released = append(released, m.Index)
	}
	isBuilt := ws.Graph().Reach(released)
	for _, m := range ws.All() {
		if isBuilt[m.Index] && b.hasUnreleasedChange(m) {
			return untagged[0].SetBy
		}
	}
	return b.source.Head()
}

// publishFrom builds and uploads the untagged versions, and their companions, from a commit.
func (b bot) publishFrom(ctx context.Context, commit string, current currentVersions) (publishing.PublishResult, error) {
	p := b.project
	if commit != b.source.Head() {
		p.Log.Notice(fmt.Sprintf("Later changes wait for the next release, so this one is built from %.7s, where it was merged.", commit))
		dir, remove, err := b.repo.Worktree(ctx, commit)
		if err != nil {
			return publishing.PublishResult{}, err
		}
		defer remove()
		p, err = openCopy(p, filepath.Join(dir, b.repo.Prefix))
		if err != nil {
			return publishing.PublishResult{}, err
		}
		defer p.Close()
		if b.project.Workspace.Root.IsListed {
			p.Workspace.ListRoot()
		}
	}
	ws := p.Workspace
	released := sameMembersIn(ws, current.untagged())
	companions := sameMembersIn(ws, b.findCompanions(ws, released, current.others))
	companions, err := companionsToPublish(ctx, p, released, companions, b.opts.Upload.Registries)
	if err != nil {
		return publishing.PublishResult{}, err
	}
	members := ws.InOrder(func(m *workspace.Member) bool { return slices.Contains(released, m) || slices.Contains(companions, m) })
	plan, err := publish.NewPlan(ws, members, publish.GitTag{}, false, p.Warnings)
	if err != nil {
		return publishing.PublishResult{}, err
	}
	return publishing.Upload(ctx, p, plan, b.opts.Upload)
}

// openCopy opens the project in another work tree, with the .npmrc that an earlier step may have written.
func openCopy(original *project.Project, root string) (*project.Project, error) {
	if npmrc, err := os.ReadFile(filepath.Join(original.Root, ".npmrc")); err == nil {
		if err := textfile.WriteAtomic(filepath.Join(root, ".npmrc"), npmrc, 0o600); err != nil {
			return nil, err
		}
	}
	setup := original.Setup
	setup.Dir = root
	return project.Open(setup)
}
