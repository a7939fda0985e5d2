package versions

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"towline/internal/js/spec"
	"towline/internal/versioning/bump"
	"towline/internal/workspace"
)

// Bumps come from change files or from commits, never from both. This file warns of the kind that does not count.

// warnOfChangeFiles names change files that do not count, since commits decide.
func (s *Source) warnOfChangeFiles(files []bump.Request) {
	if len(files) > 0 {
		s.project.Warnings.Add(files[0].File + ` and any other change file are passed over, since "release.source" in towline.json is "commits".`)
	}
}

// warnOfPendingCommits names the unreleased commits that ask for a bump which no change file stands for.
func (s *Source) warnOfPendingCommits(ctx context.Context, files []bump.Request) {
	log := s.Commits.Quiet()
	commits, err := log.PendingRequests(ctx, s.project.Workspace, s.VersionedMembers())
	if err != nil {
		// The plan does not depend on these commits, so it goes on without them.
		slog.Debug("the commits that change files pass over cannot be read", "error", err)
		return
	}
	// Where change files were chosen on purpose, one that is written later stands for a commit too.
	// A stray file does not, since its author did not mean to replace the commits.
	levels := map[*workspace.Member]bump.Level{}
	if s.Folder.IsConfigured || s.project.Settings.Release.Source != "" {
		for _, file := range files {
			for _, b := range file.Bumps {
				if b.Level.Exceeds(levels[b.Member]) {
					levels[b.Member] = b.Level
				}
			}
		}
	}
	s.warnOfCommits(slices.DeleteFunc(commits, func(commit bump.Request) bool {
		cameWithIt := func(file bump.Request) bool {
			return file.PullRequest != 0 && file.PullRequest == commit.PullRequest
		}
		asksForMore := func(b bump.Bump) bool { return b.Level != bump.None && b.Level.Exceeds(levels[b.Member]) }
		return log.AddsChangeFile(commit.Commit) || slices.ContainsFunc(files, cameWithIt) || !slices.ContainsFunc(commit.Bumps, asksForMore)
	}))
}

// warnOfCommits names commits that do not count, since change files decide. A request without a commit is a pull request's title.
func (s *Source) warnOfCommits(commits []bump.Request) {
	const shown = 5
	var names []string
	for _, commit := range commits {
		switch {
		case len(commit.Bumps) == 0:
		case commit.Commit == "":
			names = append(names, "the pull request's title")
		default:
			names = append(names, fmt.Sprintf("%.7s (%.60s)", commit.Commit, commit.Summary))
		}
	}
	if len(names) == 0 {
		return
	}
	if len(names) > shown {
		names = append(names[:shown], fmt.Sprintf("and %d more", len(names)-shown))
	}
	s.project.Warnings.Addf("Change files decide the versions, so these Conventional Commits are passed over: %s. "+
		"Add a change file with `towline change`, or set \"release.source\" to \"commits\" in towline.json.", strings.Join(names, ", "))
}

// warnOfPromotions names the prereleases that change files make stable although no channel is being left, as in Changesets.
func (s *Source) warnOfPromotions(plan bump.Plan) {
	if plan.Settings.KeepPrereleases || plan.Settings.LeavingChannel || plan.Settings.Channel != "" || plan.IsSnapshot {
		return
	}
	for _, release := range plan.Releases {
		if from, err := spec.ParseVersion(release.From); err == nil && from.Prerelease() != "" {
			s.project.Warnings.Addf("%s goes from the prerelease %s to the stable %s, since no channel is set. To stay in one, run `towline pre enter` with its name.",
				release.Member.Label(), release.From, release.To)
		}
	}
}
