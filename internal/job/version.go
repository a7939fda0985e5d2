package job

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"towline/internal/js/spec"
	"towline/internal/versioning/bump"
	"towline/internal/workspace/gitdiff"
)

// VersionOptions are the options of Version.
type VersionOptions struct {
	DryRun bool
	// Snapshot, where set, is the tag of throwaway versions.
	Snapshot string
	// Prerelease, where set, is the channel of this run's versions.
	Prerelease string
}

// VersionResult is the releases, dependencies first.
type VersionResult struct {
	Releases []PlannedRelease `json:"releases"`
	// Files were written or removed or, in a dry run, would be. A dry run leaves out the lockfile.
	Files    []string `json:"files"`
	Warnings []string `json:"warnings"`
	DryRun   bool     `json:"dryRun"`
}

// Version applies the pending bumps to the work tree: all of them, or none.
func Version(ctx context.Context, setup Setup, opts VersionOptions) (VersionResult, error) {
	p, err := openForVersions(ctx, setup, opts.DryRun)
	if err != nil {
		return VersionResult{}, err
	}
	defer p.close()
	b, err := p.openBumps(ctx, gitdiff.Request{})
	if err != nil {
		return VersionResult{}, err
	}
	if opts.Prerelease != "" {
		b.folder.Settings.Channel, b.folder.Settings.LeavingChannel = opts.Prerelease, false
	}
	var snapshot *bump.Snapshot
	if opts.Snapshot != "" {
		snapshot = &bump.Snapshot{Tag: opts.Snapshot, Commit: b.head(), Time: time.Now()}
		if tag := opts.Snapshot; !spec.ValidTag(tag) || tag == "latest" || strings.Contains(tag, ".") {
			b.warn(fmt.Sprintf("`towline publish` will not take %q as the snapshot's dist-tag. Use a word such as \"preview\", or publish with --dist-tag.", tag))
		}
	}
	plan, err := b.plan(ctx, snapshot)
	if err != nil {
		return VersionResult{}, err
	}
	if err := refuseSnapshotBase(plan); err != nil {
		return VersionResult{}, err
	}
	edits, err := b.edits(ctx, plan, "")
	if err == nil && !opts.DryRun && len(edits) > 0 {
		edits, err = b.applyForGood(ctx, edits)
	}
	result := VersionResult{Releases: describeReleases(plan.Releases), Files: []string{}, Warnings: p.warnings.All(), DryRun: opts.DryRun}
	for _, edit := range edits {
		result.Files = append(result.Files, edit.Path)
	}
	return result, err
}

// refuseSnapshotBase keeps the change files from being used up for a version such as 0.0.0.
func refuseSnapshotBase(plan bump.Plan) error {
	for _, release := range plan.Releases {
		if !plan.IsSnapshot && bump.IsSnapshotVersion(release.From) {
			return fmt.Errorf("%s is at the snapshot %s, so its next version would be %s. Put its real version back first: undo the snapshot's edits, which `git diff` shows",
				release.Member.Label(), release.From, release.To)
		}
	}
	return nil
}

// openForVersions first undoes a run that was killed, so that its bumps are not made twice.
func openForVersions(ctx context.Context, setup Setup, readOnly bool) (*project, error) {
	p, err := locate(setup)
	if err != nil {
		return nil, err
	}
	if bump.Interrupted(p.root) {
		if readOnly {
			return nil, errors.New("an earlier `towline version` was interrupted, and has left some of its edits. Run it again, without --dry-run")
		}
		head := ""
		if repo, err := p.history.open(ctx); err == nil {
			head, _ = repo.Resolve(ctx, "HEAD") // Without a commit, the interrupted run had none either.
		}
		if err := bump.Recover(p.root, head); err != nil {
			return nil, err
		}
		p.Log.Notice("An earlier run was interrupted, so this one starts over.")
	}
	return open(setup)
}

// edits links the changelogs to repositoryURL or, where that is "", to the remote's web address.
func (b *bumps) edits(ctx context.Context, plan bump.Plan, repositoryURL string) ([]bump.Edit, error) {
	if repositoryURL == "" && b.log != nil {
		repositoryURL = b.log.RepositoryURL(ctx, b.ws)
	}
	edits, err := plan.Edits(b.ws, repositoryURL)
	if err != nil {
		return nil, err
	}
	consumed, err := b.folder.Consume(plan)
	return append(edits, consumed...), err
}

// apply makes the edits and refreshes the lockfile. Commit the result, or roll it back.
func (b *bumps) apply(ctx context.Context, edits []bump.Edit) (*bump.Transaction, error) {
	env := b.Env.ForScripts()
	if m := b.ws.Manager; m.Lockfile != "" && m.Kind.RelockRules().Possible() {
		var err error
		if env, err = b.withTools(ctx, env); err != nil {
			return nil, fmt.Errorf("no version was changed: %w", err)
		}
	}
	tx, err := bump.Apply(ctx, b.ws, edits, bump.ApplyOptions{
		Head: b.head(), Env: env, Notice: b.Log.Notice, Warnings: b.warnings,
	})
	if err != nil {
		return nil, fmt.Errorf("no version was changed: %w", err)
	}
	return tx, nil
}

func (b *bumps) applyForGood(ctx context.Context, edits []bump.Edit) ([]bump.Edit, error) {
	tx, err := b.apply(ctx, edits)
	if err != nil {
		return nil, err
	}
	return tx.Edits(), tx.Commit()
}
