package job

import (
	"context"
	"io/fs"
	"os"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/changefile"
	"towline/internal/versioning/commitlog"
	"towline/internal/workspace"
	"towline/internal/workspace/gitdiff"
)

// Outlook is what a change would release once it is merged.
type Outlook struct {
	Releases []PlannedRelease `json:"releases"`
	// Unbumped are the publishable members whose files it changes with no bump.
	Unbumped []string `json:"unbumped"`
	// FromCommits is set where bumps come from commit messages, not change files.
	FromCommits bool `json:"fromCommits"`
}

// outlook is nil where the repository uses neither change files nor the release bot.
// It never fails the job: `version` does that.
func (s *scope) outlook(ctx context.Context, title string) *Outlook {
	_, noFolder := fs.Stat(s.ws.FS, changefile.Dir)
	if s.change.Base == "" || noFolder != nil && s.settings.Release.Doc == nil && !s.runsReleaseBot(ctx) {
		return nil
	}
	b, err := s.openBumps(ctx, gitdiff.Request{})
	var outlook *Outlook
	if err == nil && b.log != nil {
		outlook, err = s.foresee(ctx, b, title)
	}
	if err != nil {
		s.warn("The next release cannot be planned: " + err.Error())
	}
	return outlook
}

func (s *scope) foresee(ctx context.Context, b *bumps, title string) (*Outlook, error) {
	usesFiles, err := b.usesChangeFiles(ctx)
	if err != nil {
		return nil, err
	}
	touched := s.touched(s.change)
	var own []bump.Change
	if usesFiles {
		own = slices.DeleteFunc(slices.Clone(b.folder.Changes), func(c bump.Change) bool {
			return !slices.ContainsFunc(s.change.Files, func(f gitdiff.File) bool { return f.Path == c.File })
		})
	} else if own, err = s.conventionalChanges(ctx, b, title, touched); err != nil {
		return nil, err
	}
	releases, err := b.releasesBecauseOf(own, usesFiles)
	if err != nil {
		return nil, err
	}
	// A bump of "none", or a change file with no bump at all, says that no release is meant.
	for _, c := range own {
		if len(c.Bumps) == 0 && usesFiles {
			clear(touched)
		}
		for _, asked := range c.Bumps {
			delete(touched, asked.Member)
		}
	}
	return &Outlook{describeReleases(releases), s.unbumped(ctx, b, touched), !usesFiles}, nil
}

// conventionalChanges takes the title too, which a squash makes the commit's subject.
func (s *scope) conventionalChanges(ctx context.Context, b *bumps, title string, touched map[*workspace.Member]bool) ([]bump.Change, error) {
	changes, err := b.log.Between(ctx, s.ws, b.versioned(), s.change.Base, s.change.Head)
	if level, summary := commitlog.Classify(title); level != bump.None {
		squashed := bump.Change{Summary: summary}
		for _, m := range b.versioned() {
			if touched[m] {
				squashed.Bumps = append(squashed.Bumps, bump.Bump{Member: m, Level: level})
			}
		}
		changes = append(changes, squashed)
	}
	return changes, err
}

// releasesBecauseOf returns the releases that some changes cause, at the versions that all pending change files lead to.
func (b *bumps) releasesBecauseOf(own []bump.Change, usesFiles bool) ([]bump.Release, error) {
	alone, err := bump.NewPlan(b.ws, own, b.folder.Settings, nil, nil)
	if err != nil || !usesFiles {
		return alone.Releases, err
	}
	whole, err := bump.NewPlan(b.ws, b.folder.Changes, b.folder.Settings, nil, nil)
	return slices.DeleteFunc(whole.Releases, func(r bump.Release) bool {
		return !slices.ContainsFunc(alone.Releases, func(caused bump.Release) bool { return caused.Member == r.Member })
	}), err
}

// unbumped passes over members that are new, or whose version the change sets, as a release pull request does.
func (s *scope) unbumped(ctx context.Context, b *bumps, touched map[*workspace.Member]bool) []string {
	names := []string{}
	base, err := s.history.tree(ctx, s.change.Base)
	for _, m := range b.versioned() {
		if !touched[m] || m.Private || err != nil {
			continue
		}
		if slices.ContainsFunc(m.Manifests(), func(now *document.Document) bool {
			before, err := document.Read(base, now.Path)
			return err == nil && before.Root.Get("version").Scalar() == m.Version
		}) {
			names = append(names, m.Label())
		}
	}
	return names
}

// runsReleaseBot reports whether a workflow has a step of Towline's with the release command.
func (s *scope) runsReleaseBot(ctx context.Context) bool {
	repo, err := s.history.open(ctx)
	if err != nil {
		return false
	}
	top := os.DirFS(repo.Root)
	workflows, _ := fs.Glob(top, ".github/workflows/*.y*ml") // The pattern is valid.
	return slices.ContainsFunc(workflows, func(name string) bool {
		doc, err := document.Read(top, name)
		return err == nil && slices.ContainsFunc(doc.Root.Get("jobs").Fields(), func(job document.Node) bool {
			return slices.ContainsFunc(job.Get("steps").Items(), func(step document.Node) bool {
				uses := strings.ToLower(step.Get("uses").Scalar())
				return (strings.Contains(uses, "towline") || strings.HasPrefix(uses, "./")) && strings.EqualFold(step.Get("with", "command").Scalar(), "release")
			})
		})
	})
}
