package job

import (
	"context"
	"errors"
	"slices"

	"towline/internal/platform/git"
	"towline/internal/platform/warning"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/changefile"
	"towline/internal/versioning/commitlog"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
	"towline/internal/workspace/gitdiff"
)

// PlannedRelease is one member's next version.
type PlannedRelease struct {
	Name   string     `json:"name"`
	From   string     `json:"from"`
	To     string     `json:"to"`
	Dir    string     `json:"dir"`
	Bump   bump.Level `json:"bump"`
	Reason string     `json:"reason"`
	// Changes are the member's own, as opposed to those of its dependencies.
	Changes []PlannedChange `json:"changes"`
}

// PlannedChange is a change file or a commit behind a release.
type PlannedChange struct {
	Bump        bump.Level `json:"bump"`
	Summary     string     `json:"summary"`
	File        string     `json:"file,omitempty"`
	Commit      string     `json:"commit,omitempty"`
	PullRequest int        `json:"pullRequest,omitempty"`
}

func describeReleases(releases []bump.Release) []PlannedRelease {
	described := make([]PlannedRelease, len(releases))
	for i, r := range releases {
		described[i] = PlannedRelease{r.Member.Label(), r.From, r.To, r.Member.Dir, r.Level, r.Reason, []PlannedChange{}}
		for _, note := range r.Notes {
			described[i].Changes = append(described[i].Changes, PlannedChange{note.Level, note.Summary, note.File, note.Commit, note.PullRequest})
		}
	}
	return described
}

// bumps is where a workspace's next versions come from.
type bumps struct {
	*project
	folder     *changefile.Folder
	unfollowed []string
	// log is nil outside a git repository, and before its first commit.
	log *commitlog.Log
}

func (p *project) openBumps(ctx context.Context, access gitdiff.Request) (*bumps, error) {
	var unfollowed warning.List
	folder, err := changefile.Read(p.ws, p.settings.Release, &unfollowed)
	if err != nil {
		return nil, err
	}
	b := &bumps{project: p, folder: folder, unfollowed: unfollowed.All()}
	repo, err := p.history.open(ctx)
	if errors.Is(err, git.ErrNoRepository) {
		return b, nil
	}
	if err == nil && access.Event != nil {
		err = repo.Authenticate(ctx, access.Event.ServerURL, access.Token)
	}
	if err == nil {
		b.log, err = commitlog.Open(ctx, repo, p.warnings)
	}
	return b, err
}

func (b *bumps) usesChangeFiles(ctx context.Context) (bool, error) {
	switch source := b.settings.Release.Source; {
	case source != "":
		return source == config.ChangeFiles, nil
	case b.folder.InUse:
		return true, nil
	case b.log == nil:
		return b.folder.Settings.LeavingChannel, nil
	}
	// A release removes the last change file, and with it the folder.
	return b.log.UsedChangeFiles(ctx)
}

// versioned returns the members that a plan may bump.
func (b *bumps) versioned() []*workspace.Member {
	return slices.DeleteFunc(slices.Clone(b.ws.Members), func(m *workspace.Member) bool { return !b.folder.Settings.IsVersioned(m) })
}

func (b *bumps) pending(ctx context.Context) ([]bump.Change, error) {
	usesFiles, err := b.usesChangeFiles(ctx)
	switch {
	case err != nil:
		return nil, err
	case usesFiles && b.log == nil:
		return b.folder.Changes, nil
	case usesFiles:
		return b.log.Trace(ctx, b.folder.Changes), nil
	case b.log == nil:
		return nil, errors.New("there is no change file and no git history to take bumps from. Write one with `towline change`, or commit with Conventional Commits")
	}
	if len(b.folder.Changes) > 0 {
		b.warn(b.folder.Changes[0].File + ` and any other change file are passed over, since "release.source" in towline.json is "commits".`)
	}
	return b.log.Changes(ctx, b.ws, b.versioned())
}

func (b *bumps) plan(ctx context.Context, snapshot *bump.Snapshot) (bump.Plan, error) {
	b.warn(b.unfollowed...)
	changes, err := b.pending(ctx)
	if err != nil {
		return bump.Plan{}, err
	}
	plan, err := bump.NewPlan(b.ws, changes, b.folder.Settings, snapshot, b.warnings)
	return plan, err
}

func (b *bumps) head() string {
	if b.log == nil {
		return ""
	}
	return b.log.Head()
}
