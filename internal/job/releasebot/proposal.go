package releasebot

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"towline/internal/job/project"
	"towline/internal/job/versions"
	"towline/internal/platform/git"
	"towline/internal/platform/github"
	"towline/internal/ship/bundle"
)

// PullRequest is the pull request that proposes the next versions.
type PullRequest struct {
	Number int    `json:"number"`
	URL    string `json:"url"`
	// State is what this run did: "opened", "updated", "unchanged" or "closed".
	State string `json:"state"`
}

// Closed is the State of a release pull request that has nothing left to propose.
const Closed = "closed"

// draftReleaseCommit returns the files of the next release's commit. It applies the plan, takes the
// files as git would commit them, and puts the work tree back. A dry run drafts nothing.
func (b bot) draftReleaseCommit(ctx context.Context) ([]git.Blob, error) {
	if len(b.next.Releases) == 0 || b.opts.Upload.DryRun {
		return nil, nil
	}
	plan := b.next
	plan.Date = b.dateOfLastChange(ctx)
	edits, err := b.source.Edits(ctx, plan, b.opts.RepositoryURL)
	if err != nil {
		return nil, err
	}
	tx, err := b.source.ApplyWithCommand(ctx, plan, edits, b.commandOptions())
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, edit := range tx.Edits() {
		paths = append(paths, project.RealPath(filepath.Join(b.project.Root, edit.Path)))
	}
	for _, name := range tx.Included() {
		// Such a file may be a symlink, which is committed as one.
		paths = append(paths, filepath.Join(b.repo.Root, b.repo.Prefix, name))
	}
	files, err := b.repo.Staged(ctx, paths)
	return files, errors.Join(err, tx.Rollback())
}

// dateOfLastChange returns the time of the newest commit that the plan uses, or the zero time.
// With today's date in a changelog, an unchanged plan would get a new commit on each day.
func (b bot) dateOfLastChange(ctx context.Context) time.Time {
	var commits strings.Builder
	for _, request := range b.next.Consumed {
		if request.Commit != "" {
			commits.WriteString(request.Commit + "\n")
		}
	}
	// --no-walk lists only these commits, newest first.
	out, _ := b.repo.RunWithInput(ctx, commits.String(), "log", "--no-walk", "--no-show-signature", "--format=%cI", "--stdin")
	newest, _, _ := strings.Cut(string(out), "\n")
	date, _ := time.Parse(time.RFC3339, newest) // The zero time stands for today.
	return date
}

// commandOptions keeps the job's tokens from release.afterVersion, and from the install before it.
func (b bot) commandOptions() versions.CommandOptions {
	tokens := []string{b.opts.Upload.NPMToken, b.opts.Upload.JSRToken}
	opts := versions.CommandOptions{Install: b.opts.Upload.Install, InstallEnv: b.project.Env.WithoutPublishTokens(tokens...), Tokens: tokens}
	if b.opts.GitAccess != nil {
		opts.Tokens = append(opts.Tokens, b.opts.GitAccess.Token)
	}
	return opts
}

// proposalBranch is the pull request's branch. Each release branch, and each workspace of a repository, has its own.
func (b bot) proposalBranch() string {
	name := "towline/release/" + b.opts.Branch
	if b.repo.Prefix != "" {
		name += "--" + strings.ReplaceAll(bundle.Slug(b.repo.Prefix), ".", "-")
	}
	return name
}

// propose opens or updates the release pull request so that it has the files, or closes it where there are none.
// note is an extra line for its body, or "".
func (b bot) propose(ctx context.Context, files []git.Blob, note string, result *Result) error {
	api := b.opts.GitHub
	tip, err := api.BranchTip(ctx, b.opts.Branch)
	if err != nil {
		return err
	}
	if tip.ID != "" && tip.ID != b.source.Head() {
		b.project.Log.Notice(fmt.Sprintf("%s has moved on to %.7s, so the release pull request is left to that commit's run.", b.opts.Branch, tip.ID))
		result.Releases = []versions.PlannedRelease{}
		result.Review = nil
		return nil
	}
	existing, err := api.FindPullRequest(ctx, b.proposalBranch(), b.opts.Branch)
	switch {
	case err != nil:
		return err
	case len(files) > 0:
		result.PullRequest, err = b.openOrUpdate(ctx, existing, files, note, *result)
		return err
	case existing != nil:
		if err := api.ClosePullRequest(ctx, *existing); err != nil {
			return err
		}
		result.PullRequest = &PullRequest{Number: existing.Number, URL: existing.URL, State: Closed}
	}
	return nil
}

// openOrUpdate makes no commit for an unchanged plan, and so keeps what a maintainer added to the branch.
// It knows an unchanged plan by a digest of the files, in the commit's message and in the pull request's body.
func (b bot) openOrUpdate(ctx context.Context, existing *github.PullRequest, files []git.Blob, note string, result Result) (*PullRequest, error) {
	api := b.opts.GitHub
	digest := digestOf(files)
	// A push with no bump leaves the plan as it was, but may change what would ship.
	reviewed := ""
	if result.Review != nil {
		reviewed = fmt.Sprint(*result.Review)
	}
	bodyMarker := fmt.Sprintf("\n<!-- towline-release:%.16x -->", sha256.Sum256([]byte(digest+note+reviewed)))
	if existing != nil && strings.HasSuffix(strings.TrimSpace(existing.Body), bodyMarker) {
		return &PullRequest{Number: existing.Number, URL: existing.URL, State: "unchanged"}, nil
	}

	wanted := github.PullRequest{Head: b.proposalBranch(), Base: b.opts.Branch, Title: releaseTitle(result.Releases)}
	commitTrailer := "Towline-Plan: " + digest
	tip, err := api.BranchTip(ctx, wanted.Head)
	if err == nil && !strings.Contains(tip.Message, commitTrailer) {
		message := wanted.Title + "\n\n" + commitTrailer + "\n"
		err = api.PushCommit(ctx, github.Commit{Branch: wanted.Head, Parent: b.source.Head(), Message: message, Files: files})
	}
	if err != nil {
		return nil, err
	}

	notes := b.project.Warnings.All()
	if note != "" {
		notes = append([]string{note}, notes...)
	}
	wanted.Body = b.opts.Describe(result.Releases, result.Review, notes, github.BodyLimit-len(bodyMarker)) + bodyMarker
	state := "opened"
	if existing != nil {
		wanted.Number = existing.Number
		state = "updated"
	}
	saved, err := api.SavePullRequest(ctx, wanted)
	if err != nil {
		return nil, err
	}
	return &PullRequest{Number: saved.Number, URL: saved.URL, State: state}, nil
}

// digestOf sums up the files of a release commit.
func digestOf(files []git.Blob) string {
	sum := sha256.New()
	for _, file := range files {
		fmt.Fprintf(sum, "%q %s %d\n%s", file.Path, file.Mode, len(file.Data), file.Data)
	}
	return fmt.Sprintf("%.16x", sum.Sum(nil))
}

// releaseTitle is a Conventional Commit that bumps nothing. It names no member, since a scope such as @acme would mention an account.
func releaseTitle(releases []versions.PlannedRelease) string {
	for _, release := range releases {
		if release.To != releases[0].To {
			return fmt.Sprintf("chore: release %d packages", len(releases))
		}
	}
	return "chore: release " + releases[0].To
}
