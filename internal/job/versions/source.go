// Package versions has the jobs that decide on the next versions: version, change and pre,
// and the preview of a release in a pull request's comment.
package versions

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"towline/internal/job/project"
	"towline/internal/platform/git"
	"towline/internal/platform/warning"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/changefile"
	"towline/internal/versioning/changelog"
	"towline/internal/versioning/commitlog"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
)

// Source is where a workspace's next versions come from: its change files, or its commits.
type Source struct {
	// OnlyDrafts is set by a job that rolls back whatever it applies.
	OnlyDrafts bool
	// Folder is .changeset/, with the release settings.
	Folder *changefile.Folder
	// Commits is nil outside a git repository, and before its first commit.
	Commits *commitlog.Log

	project *project.Project
	// token is the workflow's token for GitHub, or "".
	token string
}

// GitAccess lets git fetch from a workflow's repository.
type GitAccess struct {
	ServerURL, Token string
}

// OpenSource reads the change files and opens the history. Release settings that Towline
// does not follow are named in settingWarnings, which a job that releases nothing leaves nil.
func OpenSource(ctx context.Context, p *project.Project, access *GitAccess, settingWarnings *warning.List) (*Source, error) {
	folder, err := changefile.Read(p.Workspace, p.Settings.Release, settingWarnings)
	if err != nil {
		return nil, err
	}
	source := &Source{Folder: folder, project: p}
	if access != nil {
		source.token = access.Token
	}
	repo, err := p.History.Repo(ctx)
	if errors.Is(err, git.ErrNoRepository) {
		return source, source.readOtherTool(ctx, settingWarnings)
	}
	if err == nil && access != nil {
		err = repo.Authenticate(ctx, access.ServerURL, access.Token)
	}
	if err == nil {
		source.Commits, err = commitlog.Open(ctx, repo, p.Warnings)
	}
	if err == nil {
		err = source.readOtherTool(ctx, settingWarnings)
	}
	return source, err
}

// usesChangeFiles reports whether bumps come from change files, and not from commits.
func (s *Source) usesChangeFiles(ctx context.Context) (bool, error) {
	setting := s.project.Settings.Release.Source
	switch {
	case setting != "":
		return setting == config.ChangeFiles, nil
	case s.Folder.InUse:
		return true, nil
	case s.Commits == nil:
		return s.Folder.Settings.LeavingChannel, nil
	}
	// A release removes the last change file, and with it the folder.
	return s.Commits.UsedChangeFiles(ctx)
}

// VersionedMembers returns the members that a plan may bump.
func (s *Source) VersionedMembers() []*workspace.Member {
	var members []*workspace.Member
	for _, m := range s.project.Workspace.Releasable() {
		if s.Folder.Settings.IsVersioned(m) {
			members = append(members, m)
		}
	}
	return members
}

// pendingRequests returns the bump requests that no release has used yet.
func (s *Source) pendingRequests(ctx context.Context) ([]bump.Request, error) {
	usesFiles, err := s.usesChangeFiles(ctx)
	if err != nil {
		return nil, err
	}
	slog.Debug("chose the source of bumps", "changeFiles", usesFiles, "setting", s.project.Settings.Release.Source, "folderInUse", s.Folder.InUse)
	switch {
	case usesFiles && s.Commits == nil:
		return s.Folder.Requests, nil
	case usesFiles:
		files := s.Commits.WithCommits(ctx, s.Folder.Requests)
		s.warnOfPendingCommits(ctx, files)
		return files, nil
	case s.Commits == nil:
		return nil, errors.New("there is no change file and no git history to take bumps from. Write one with `towline change`, or commit with Conventional Commits")
	}
	s.warnOfChangeFiles(s.Folder.Requests)
	if s.Folder.Settings.ChangelogStyle.Name == changelog.Generated {
		// A generator is for change files. Its sections would not tell which commits a release has.
		s.Folder.Settings.ChangelogStyle = changelog.Style{Name: changelog.Default}
	}
	s.Folder.Settings.KeepPrereleases = true
	return s.Commits.PendingRequests(ctx, s.project.Workspace, s.VersionedMembers())
}

// Plan works out the next versions. With a snapshot, they are throwaway ones.
func (s *Source) Plan(ctx context.Context, snapshot *bump.Snapshot) (bump.Plan, error) {
	requests, err := s.pendingRequests(ctx)
	if err != nil {
		return bump.Plan{}, err
	}
	plan, err := bump.NewPlan(s.project.Workspace, requests, s.Folder.Settings, snapshot, s.project.Warnings)
	s.warnOfPromotions(plan)
	return plan, err
}

// Head returns the commit that is checked out, or "".
func (s *Source) Head() string {
	if s.Commits == nil {
		return ""
	}
	return s.Commits.Head()
}

// Edits returns the changes to files that carry a plan out, and writes nothing. The changelogs
// link to repositoryURL or, where that is "", to the remote's web address.
func (s *Source) Edits(ctx context.Context, plan bump.Plan, repositoryURL string) ([]bump.Edit, error) {
	ws := s.project.Workspace
	if repositoryURL == "" && s.Commits != nil {
		repositoryURL = s.Commits.RepositoryURL(ctx, ws)
	}
	plan.Settings.ChangelogStyle.Generator = s.generatorWithOrigins(ctx, plan, repositoryURL)
	edits, err := plan.Edits(ws, repositoryURL)
	if err != nil {
		return nil, err
	}
	removals, err := s.Folder.EditsToConsume(plan)
	return append(edits, removals...), err
}

// Apply makes the edits and refreshes the lockfile. Keep the result, or roll it back.
func (s *Source) Apply(ctx context.Context, edits []bump.Edit) (*bump.Transaction, error) {
	p := s.project
	env := p.Env.ForScripts()
	manager := p.Workspace.Manager
	if manager.Lockfile != "" && manager.Kind.RelockRules().Possible() {
		var err error
		env, err = p.WithTools(ctx, env)
		if err != nil {
			return nil, fmt.Errorf("no version was changed: %w", err)
		}
	}
	tx, err := bump.Apply(ctx, p.Workspace, edits, bump.ApplyOptions{IsDraft: s.OnlyDrafts, Head: s.Head(), Env: env, Notice: p.Log.Notice, Warnings: p.Warnings})
	if err != nil {
		return nil, fmt.Errorf("no version was changed: %w", err)
	}
	return tx, nil
}
