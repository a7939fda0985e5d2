package job

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"towline/internal/platform/git"
	"towline/internal/platform/github"
	"towline/internal/ship/bundle"
)

// ReleasePullRequest is the pull request that proposes the next versions.
type ReleasePullRequest struct {
	Number int    `json:"number"`
	URL    string `json:"url"`
	// State is what this run did: "opened", "updated", "unchanged" or "closed".
	State string `json:"state"`
}

// Closed is the State of a release pull request that has nothing left to propose.
const Closed = "closed"

// proposal is the files of the release commit.
type proposal []git.Blob

// digest stands in the commit, where the next run compares it.
func (files proposal) digest() string {
	sum := sha256.New()
	for _, file := range files {
		fmt.Fprintf(sum, "%q %s %d\n%s", file.Path, file.Mode, len(file.Data), file.Data)
	}
	return fmt.Sprintf("%.16x", sum.Sum(nil))
}

// draft applies the plan, takes the files as git would commit them, and puts the work tree back.
func (r *releasing) draft(ctx context.Context) (proposal, error) {
	if len(r.next.Releases) == 0 {
		return nil, nil
	}
	edits, err := r.edits(ctx, r.next, r.opts.RepositoryURL)
	if err != nil {
		return nil, err
	}
	tx, err := r.apply(ctx, edits)
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, edit := range tx.Edits() {
		paths = append(paths, realPath(filepath.Join(r.root, edit.Path)))
	}
	files, err := r.history.repo.Staged(ctx, paths)
	return files, errors.Join(err, tx.Rollback())
}

// proposalBranch keeps apart the release branches, and the workspaces, of one repository.
func (r *releasing) proposalBranch() string {
	name := "towline/release/" + r.opts.Branch
	if prefix := r.history.repo.Prefix; prefix != "" {
		name += "--" + strings.ReplaceAll(bundle.Slug(prefix), ".", "-")
	}
	return name
}

func (r *releasing) propose(ctx context.Context, files proposal) error {
	api, branch := r.opts.GitHub, r.proposalBranch()
	tip, err := api.BranchTip(ctx, r.opts.Branch)
	if err != nil {
		return err
	}
	if tip.ID != "" && tip.ID != r.head() {
		r.Log.Notice(fmt.Sprintf("%s has moved on to %.7s, so the release pull request is left to that commit's run.", r.opts.Branch, tip.ID))
		r.result.Releases = []PlannedRelease{}
		return nil
	}
	open, err := api.FindPullRequest(ctx, branch, r.opts.Branch)
	if err != nil || len(files) == 0 && open == nil {
		return err
	}
	if len(files) == 0 {
		if err = api.ClosePullRequest(ctx, *open); err == nil {
			r.result.PullRequest = &ReleasePullRequest{open.Number, open.URL, Closed}
		}
		return err
	}
	return r.keepOpen(ctx, open, files)
}

// keepOpen makes no commit for an unchanged plan, and so keeps what a maintainer added to the branch.
func (r *releasing) keepOpen(ctx context.Context, open *github.PullRequest, files proposal) error {
	api, digest := r.opts.GitHub, files.digest()
	note, notes := r.companionNote(), r.warnings.All()
	if note != "" {
		notes = append([]string{note}, notes...)
	}
	marker, trailer := fmt.Sprintf("\n<!-- towline-release:%.16x -->", sha256.Sum256([]byte(digest+note))), "Towline-Plan: "+digest
	wanted := github.PullRequest{Head: r.proposalBranch(), Base: r.opts.Branch, Title: releaseTitle(r.result.Releases)}
	if open != nil && strings.HasSuffix(strings.TrimSpace(open.Body), marker) {
		r.result.PullRequest = &ReleasePullRequest{open.Number, open.URL, "unchanged"}
		return nil
	}
	tip, err := api.BranchTip(ctx, wanted.Head)
	if err == nil && !strings.Contains(tip.Message, trailer) {
		err = api.PushCommit(ctx, github.Commit{Branch: wanted.Head, Parent: r.head(), Message: wanted.Title + "\n\n" + trailer + "\n", Files: files})
	}
	if err != nil {
		return err
	}
	wanted.Body = r.opts.Describe(r.result.Releases, notes, github.BodyLimit-len(marker)) + marker
	state := "opened"
	if open != nil {
		wanted.Number, state = open.Number, "updated"
	}
	saved, err := api.SavePullRequest(ctx, wanted)
	if err == nil {
		r.result.PullRequest = &ReleasePullRequest{saved.Number, saved.URL, state}
	}
	return err
}

// releaseTitle is a Conventional Commit that bumps nothing. It has no name, since a scope would mention an account.
func releaseTitle(releases []PlannedRelease) string {
	for _, release := range releases {
		if release.To != releases[0].To {
			return fmt.Sprintf("chore: release %d packages", len(releases))
		}
	}
	return "chore: release " + releases[0].To
}
