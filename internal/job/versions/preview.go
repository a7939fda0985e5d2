package versions

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"towline/internal/job/project"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/changefile"
	"towline/internal/versioning/commitlog"
	"towline/internal/workspace"
	"towline/internal/workspace/gitdiff"
)

// Preview is what a change would release once it is merged.
type Preview struct {
	Releases []PlannedRelease `json:"releases"`
	// Unbumped are the publishable members whose files it changes with no bump.
	Unbumped []string `json:"unbumped"`
	// FromCommits is set where bumps come from commit messages, not change files.
	FromCommits bool `json:"fromCommits"`
	// Suggested is a change file that would bump the unbumped members, where bumps come from change files.
	Suggested *SuggestedFile `json:"suggested,omitempty"`
}

// SuggestedFile is a file for the change's author to add. Its path is from the workspace's root.
type SuggestedFile struct {
	Path string `json:"path"`
	Text string `json:"text"`
}

// PreviewRelease returns what a change would release. title is its pull request's, or "".
// It returns nil where the repository uses neither change files nor the release bot.
// A problem is only a warning here: `version` is the job that fails for it.
func PreviewRelease(ctx context.Context, p *project.Project, change gitdiff.Change, title string) *Preview {
	if change.Base == "" || !releasesWithTowline(ctx, p) {
		return nil
	}
	var preview *Preview
	source, err := OpenSource(ctx, p, nil, nil)
	if err == nil && source.Commits != nil {
		preview, err = source.preview(ctx, change, title)
	}
	if err != nil {
		p.Warnings.Add("The next release cannot be planned: " + err.Error())
	}
	return preview
}

func (s *Source) preview(ctx context.Context, change gitdiff.Change, title string) (*Preview, error) {
	usesFiles, err := s.usesChangeFiles(ctx)
	if err != nil {
		return nil, err
	}
	changed := membersWithChangedFiles(s.project, change)
	var requests []bump.Request
	if usesFiles {
		requests = s.changeFilesIn(change)
		if len(requests) == 0 {
			// These commits serve only a warning, which is not worth a failure.
			commits, _ := s.commitsIn(ctx, s.Commits.Quiet(), change, title, changed)
			s.warnOfCommits(commits)
		}
	} else {
		s.warnOfChangeFiles(s.changeFilesIn(change))
		s.Folder.Settings.KeepPrereleases = true
		requests, err = s.commitsIn(ctx, s.Commits, change, title, changed)
	}
	if err != nil {
		return nil, err
	}
	releases, err := s.releasesBecauseOf(requests, usesFiles)
	if err != nil {
		return nil, err
	}
	// A bump of "none", or a change file with no bump at all, says that no release is meant.
	for _, request := range requests {
		if len(request.Bumps) == 0 && usesFiles {
			clear(changed)
		}
		for _, asked := range request.Bumps {
			delete(changed, asked.Member)
		}
	}
	unbumped := s.unbumpedMembers(ctx, change, changed)
	preview := &Preview{Releases: DescribeReleases(releases), Unbumped: []string{}, FromCommits: !usesFiles}
	for _, m := range unbumped {
		preview.Unbumped = append(preview.Unbumped, m.Label())
	}
	if usesFiles && len(unbumped) > 0 {
		preview.Suggested, err = s.suggestChangeFile(unbumped, change, title)
	}
	return preview, err
}

// suggestChangeFile returns a change file with a patch for each member, and the title as its summary.
// It is named after the commit, so that no other branch has a file of that name.
func (s *Source) suggestChangeFile(members []*workspace.Member, change gitdiff.Change, title string) (*SuggestedFile, error) {
	bumps := make([]bump.Bump, len(members))
	for i, m := range members {
		bumps[i] = bump.Bump{Member: m, Level: bump.Patch}
	}
	text, err := changefile.Format(s.project.Workspace, bumps, cmp.Or(title, "Say what has changed."))
	return &SuggestedFile{Path: fmt.Sprintf("%s/change-%.7s.md", changefile.Dir, change.Head), Text: text}, err
}

// PlannedVersions maps the folder of each member that the next release bumps to its version then.
// It counts all that is pending, and also a change's preview, which knows the pull request's title. That may be nil.
func PlannedVersions(ctx context.Context, p *project.Project, preview *Preview) map[string]string {
	planned := map[string]string{}
	if !releasesWithTowline(ctx, p) {
		return planned
	}
	var plan bump.Plan
	source, err := OpenSource(ctx, p, nil, nil)
	if err == nil {
		plan, err = source.Plan(ctx, nil)
	}
	if err != nil {
		p.Warnings.Add("The next release cannot be planned: " + err.Error())
	}
	releases := DescribeReleases(plan.Releases)
	if preview != nil {
		releases = append(releases, preview.Releases...)
	}
	for _, release := range releases {
		earlier, earlierErr := spec.ParseVersion(planned[release.Dir])
		version, err := spec.ParseVersion(release.To)
		if earlierErr != nil || err == nil && version.Compare(earlier) > 0 {
			planned[release.Dir] = release.To
		}
	}
	return planned
}

// changeFilesIn returns the requests of the change files that a change adds or edits.
func (s *Source) changeFilesIn(change gitdiff.Change) []bump.Request {
	var requests []bump.Request
	for _, request := range s.Folder.Requests {
		if slices.ContainsFunc(change.Files, func(f gitdiff.File) bool { return f.Path == request.File }) {
			requests = append(requests, request)
		}
	}
	return requests
}

// commitsIn returns the requests of a change's commits, and of its title, which a squash makes the commit's subject.
func (s *Source) commitsIn(ctx context.Context, log *commitlog.Log, change gitdiff.Change, title string, changed map[*workspace.Member]bool) ([]bump.Request, error) {
	requests, err := log.RequestsBetween(ctx, s.project.Workspace, s.VersionedMembers(), change.Base, change.Head)
	squashed := log.RequestOfTitle(title, slices.DeleteFunc(s.VersionedMembers(), func(m *workspace.Member) bool { return !changed[m] }))
	if len(squashed.Bumps) == 0 {
		return requests, err
	}
	return append(requests, squashed), err
}

// releasesBecauseOf returns the releases that some requests cause. With change files, the versions
// are those that all pending files lead to together.
func (s *Source) releasesBecauseOf(requests []bump.Request, usesFiles bool) ([]bump.Release, error) {
	ws, settings := s.project.Workspace, s.Folder.Settings
	caused, err := bump.NewPlan(ws, requests, settings, nil, nil)
	if err != nil || !usesFiles {
		return caused.Releases, err
	}
	whole, err := bump.NewPlan(ws, s.Folder.Requests, settings, nil, nil)
	var releases []bump.Release
	for _, release := range whole.Releases {
		if slices.ContainsFunc(caused.Releases, func(other bump.Release) bool { return other.Member == release.Member }) {
			releases = append(releases, release)
		}
	}
	return releases, err
}

// unbumpedMembers returns the public members among the changed ones. It passes over members that
// are new, or whose version the change sets, as a release pull request does.
func (s *Source) unbumpedMembers(ctx context.Context, change gitdiff.Change, changed map[*workspace.Member]bool) []*workspace.Member {
	var members []*workspace.Member
	base, err := s.project.History.Tree(ctx, change.Base)
	if err != nil {
		return nil
	}
	for _, m := range s.VersionedMembers() {
		if changed[m] && !m.Private && hasSameVersionIn(base, m) {
			members = append(members, m)
		}
	}
	return members
}

// hasSameVersionIn reports whether one of a member's manifests has its current version in other files too.
func hasSameVersionIn(files fs.FS, m *workspace.Member) bool {
	return slices.ContainsFunc(m.Manifests(), func(current *document.Document) bool {
		other, err := document.Read(files, current.Path)
		return err == nil && other.Root.Get("version").Scalar() == m.Version
	})
}

// releasesWithTowline reports whether the repository has .changeset/, release settings, or a workflow that runs the release bot.
func releasesWithTowline(ctx context.Context, p *project.Project) bool {
	_, err := fs.Stat(p.Workspace.FS, changefile.Dir)
	if err == nil || p.Settings.Release.Doc != nil {
		return true
	}
	repo, err := p.History.Repo(ctx)
	if err != nil {
		return false
	}
	top := os.DirFS(repo.Root)
	workflows, _ := fs.Glob(top, ".github/workflows/*.y*ml") // The pattern is valid.
	for _, name := range workflows {
		workflow, err := document.Read(top, name)
		if err != nil {
			continue
		}
		for _, workflowJob := range workflow.Root.Get("jobs").Fields() {
			if slices.ContainsFunc(workflowJob.Get("steps").Items(), runsReleaseBot) {
				return true
			}
		}
	}
	return false
}

// runsReleaseBot reports whether a workflow's step is Towline, or a local action, with the release command.
func runsReleaseBot(step document.Node) bool {
	uses := strings.ToLower(step.Get("uses").Scalar())
	mayBeTowline := strings.Contains(uses, "towline") || strings.HasPrefix(uses, "./")
	return mayBeTowline && strings.EqualFold(step.Get("with", "command").Scalar(), "release")
}
