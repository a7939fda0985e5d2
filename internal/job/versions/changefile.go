package versions

import (
	"context"
	"fmt"
	"slices"

	"towline/internal/job/project"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/changefile"
	"towline/internal/workspace"
	"towline/internal/workspace/gitdiff"
	"towline/internal/workspace/selection"
)

// ChangeFile is the content of a change file.
type ChangeFile struct {
	Bumps   []NamedBump `json:"bumps"`
	Summary string      `json:"summary"`
}

// NamedBump is a bump of the member with a name or folder.
type NamedBump struct {
	Name string     `json:"name"`
	Bump bump.Level `json:"bump"`
}

// ChangeFileResult is a change file that was written.
type ChangeFileResult struct {
	File string `json:"file"`
	ChangeFile
	Warnings []string `json:"warnings"`
}

// Candidate is a member that a change file may bump.
type Candidate struct {
	Name, Version string
	// Changed is set where the branch or the work tree changes its files.
	Changed bool
}

// Candidates returns the members to offer for a change file, changed ones first.
func Candidates(ctx context.Context, setup project.Setup) ([]Candidate, error) {
	p, err := project.Open(setup)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	source, err := OpenSource(ctx, p, nil, nil)
	if err != nil {
		return nil, err
	}
	change, err := p.History.FindChange(ctx, gitdiff.Request{})
	if err != nil {
		return nil, err
	}
	var changed, unchanged []Candidate
	isChanged := membersWithChangedFiles(p, change)
	for _, m := range source.VersionedMembers() {
		candidate := Candidate{Name: m.Label(), Version: m.Version, Changed: isChanged[m]}
		if candidate.Changed {
			changed = append(changed, candidate)
		} else {
			unchanged = append(unchanged, candidate)
		}
	}
	return append(changed, unchanged...), nil
}

// membersWithChangedFiles leaves out ignored files, and the change files themselves.
func membersWithChangedFiles(p *project.Project, change gitdiff.Change) map[*workspace.Member]bool {
	members := map[*workspace.Member]bool{}
	for _, file := range change.Files {
		if !p.Settings.Ignore.Match(file.Path) && !changefile.IsInFolder(file.Path) {
			members[p.Workspace.MemberContaining(file.Path)] = true
		}
	}
	return members
}

// WriteChangeFile adds a change file to .changeset/.
func WriteChangeFile(_ context.Context, setup project.Setup, content ChangeFile) (ChangeFileResult, error) {
	p, err := project.Open(setup)
	if err != nil {
		return ChangeFileResult{}, err
	}
	defer p.Close()
	bumps, err := resolveBumps(p, content.Bumps)
	if err != nil {
		return ChangeFileResult{}, err
	}
	written := ChangeFile{Bumps: []NamedBump{}, Summary: content.Summary}
	for _, b := range bumps {
		written.Bumps = append(written.Bumps, NamedBump{Name: b.Member.Label(), Bump: b.Level})
	}
	file, err := changefile.Write(p.Workspace, bumps, content.Summary)
	return ChangeFileResult{File: file, ChangeFile: written, Warnings: p.Warnings.All()}, err
}

// resolveBumps finds the member of each bump, and refuses one that no release would bump.
func resolveBumps(p *project.Project, named []NamedBump) ([]bump.Bump, error) {
	folder, err := changefile.Read(p.Workspace, p.Settings.Release, nil)
	if err != nil {
		return nil, err
	}
	var bumps []bump.Bump
	for _, asked := range named {
		m, err := selection.FindMember(p.Workspace, p.StartDir(), asked.Name)
		if err != nil {
			return nil, err
		}
		if !folder.Settings.IsVersioned(m) {
			return nil, fmt.Errorf("%s cannot be bumped: %s", m.Label(), folder.Settings.WhyUnversioned(m))
		}
		if slices.ContainsFunc(bumps, func(b bump.Bump) bool { return b.Member == m }) {
			return nil, fmt.Errorf("%s is named twice. Give it one bump", m.Label())
		}
		bumps = append(bumps, bump.Bump{Member: m, Level: asked.Bump})
	}
	return bumps, nil
}
