package versions

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"towline/internal/job/project"
	"towline/internal/js/spec"
	"towline/internal/platform/git"
	"towline/internal/platform/warning"
	"towline/internal/versioning/bump"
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
	// Files were written or removed or, in a dry run, would be. A dry run leaves out the lockfile,
	// and the files of release.afterVersion.
	Files    []string `json:"files"`
	Warnings []string `json:"warnings"`
	DryRun   bool     `json:"dryRun"`
}

// Version applies the pending bumps to the work tree: all of them, or none.
func Version(ctx context.Context, setup project.Setup, opts VersionOptions) (VersionResult, error) {
	if err := UndoInterruptedRun(ctx, setup, opts.DryRun); err != nil {
		return VersionResult{}, err
	}
	p, err := project.Open(setup)
	if err != nil {
		return VersionResult{}, err
	}
	defer p.Close()
	source, err := OpenSource(ctx, p, nil, p.Warnings)
	if err != nil {
		return VersionResult{}, err
	}
	if opts.Prerelease != "" {
		source.Folder.Settings.Channel = opts.Prerelease
		source.Folder.Settings.LeavingChannel = false
	}

	plan, err := source.Plan(ctx, newSnapshot(opts.Snapshot, source.Head(), p.Warnings))
	if err != nil {
		return VersionResult{}, err
	}
	if err := refuseReleaseFromSnapshot(plan); err != nil {
		return VersionResult{}, err
	}
	edits, err := source.Edits(ctx, plan, "")
	source.WarnOfLeftoverCommand(ctx)
	files := pathsOf(edits)
	if err == nil && !opts.DryRun && len(edits) > 0 {
		files, err = applyAndKeep(ctx, source, plan, edits)
	}
	return VersionResult{Releases: DescribeReleases(plan.Releases), Files: files, Warnings: p.Warnings.All(), DryRun: opts.DryRun}, err
}

func pathsOf(edits []bump.Edit) []string {
	paths := []string{}
	for _, edit := range edits {
		paths = append(paths, edit.Path)
	}
	return paths
}

// newSnapshot returns nil where no snapshot's tag was given.
func newSnapshot(tag, commit string, warnings *warning.List) *bump.Snapshot {
	if tag == "" {
		return nil
	}
	if !spec.ValidTag(tag) || tag == "latest" || strings.Contains(tag, ".") {
		warnings.Addf("`towline publish` will not take %q as the snapshot's dist-tag. Use a word such as \"preview\", or publish with --dist-tag.", tag)
	}
	return &bump.Snapshot{Tag: tag, Commit: commit, Time: time.Now()}
}

// refuseReleaseFromSnapshot returns an error if a real release would start from a snapshot's version.
// That release would use up the change files for a version such as 0.0.0.
func refuseReleaseFromSnapshot(plan bump.Plan) error {
	for _, release := range plan.Releases {
		if !plan.IsSnapshot && bump.IsSnapshotVersion(release.From) {
			return fmt.Errorf("%s is at the snapshot %s, so its next version would be %s. Put its real version back first: undo the snapshot's edits, which `git diff` shows",
				release.Member.Label(), release.From, release.To)
		}
	}
	return nil
}

// applyAndKeep makes the edits for good, and returns their paths with the lockfile's and those of release.afterVersion.
func applyAndKeep(ctx context.Context, source *Source, plan bump.Plan, edits []bump.Edit) ([]string, error) {
	tx, err := source.ApplyWithCommand(ctx, plan, edits, CommandOptions{InstallEnv: source.project.Env})
	if err != nil {
		return []string{}, err
	}
	paths := pathsOf(tx.Edits())
	for _, name := range tx.Included() {
		if !slices.Contains(paths, name) {
			paths = append(paths, name)
		}
	}
	return paths, tx.Keep()
}

// UndoInterruptedRun takes back the edits of a run that was killed, so that its bumps are not made twice.
// A dry run may write nothing, so there it returns an error instead.
func UndoInterruptedRun(ctx context.Context, setup project.Setup, dryRun bool) error {
	root, err := project.FindRoot(setup.Dir)
	if err != nil || !bump.HasJournal(root) {
		return err
	}
	if dryRun {
		return errors.New("an earlier `towline version` was interrupted, and has left some of its edits. Run it again, without --dry-run")
	}
	head := ""
	if repo, err := git.Open(ctx, root, setup.Env); err == nil {
		head, _ = repo.Resolve(ctx, "HEAD") // Without a commit, the interrupted run had none either.
		if err := undoInterruptedCommand(ctx, setup.Log, repo, root, head); err != nil {
			return err
		}
	}
	if err := bump.UndoInterruptedRun(root, head); err != nil {
		return err
	}
	setup.Log.Notice("An earlier run was interrupted, so this one starts over.")
	return nil
}
