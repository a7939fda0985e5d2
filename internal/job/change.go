package job

import (
	"context"
	"fmt"
	"slices"

	"towline/internal/versioning/bump"
	"towline/internal/versioning/changefile"
	"towline/internal/workspace"
	"towline/internal/workspace/gitdiff"
	"towline/internal/workspace/selection"
)

// NewChange is the content of a change file.
type NewChange struct {
	Bumps   []NamedBump `json:"bumps"`
	Summary string      `json:"summary"`
}

// NamedBump is a bump of the member with a name or folder.
type NamedBump struct {
	Name string     `json:"name"`
	Bump bump.Level `json:"bump"`
}

// ChangeResult is a change file that was written.
type ChangeResult struct {
	File string `json:"file"`
	NewChange
}

// Candidate is a member that a change file may bump.
type Candidate struct {
	Name, Version string
	// Changed is set where the branch or the work tree changes its files.
	Changed bool
}

// Candidates returns the members to offer for a change file, changed ones first.
func Candidates(ctx context.Context, setup Setup) ([]Candidate, error) {
	p, err := open(setup)
	if err != nil {
		return nil, err
	}
	defer p.close()
	b, err := p.openBumps(ctx, gitdiff.Request{})
	if err != nil {
		return nil, err
	}
	found, err := p.history.change(ctx, gitdiff.Request{})
	if err != nil {
		return nil, err
	}
	var changed, others []Candidate
	touched := p.touched(found)
	for _, m := range b.versioned() {
		if touched[m] {
			changed = append(changed, Candidate{m.Label(), m.Version, true})
		} else {
			others = append(others, Candidate{m.Label(), m.Version, false})
		}
	}
	return append(changed, others...), nil
}

// touched returns the members that hold a changed file.
func (p *project) touched(found gitdiff.Change) map[*workspace.Member]bool {
	members := map[*workspace.Member]bool{}
	for _, file := range found.Files {
		if !p.settings.Ignore.Match(file.Path) && !changefile.IsInFolder(file.Path) {
			members[p.ws.Holder(file.Path)] = true
		}
	}
	return members
}

// Change writes a change file.
func Change(_ context.Context, setup Setup, content NewChange) (ChangeResult, error) {
	p, err := open(setup)
	if err != nil {
		return ChangeResult{}, err
	}
	defer p.close()
	folder, err := changefile.Read(p.ws, p.settings.Release, nil)
	if err != nil {
		return ChangeResult{}, err
	}
	result := ChangeResult{NewChange: NewChange{Bumps: []NamedBump{}, Summary: content.Summary}}
	var asked []bump.Bump
	for _, named := range content.Bumps {
		m, err := selection.One(p.ws, p.here(), named.Name)
		if err != nil {
			return ChangeResult{}, err
		}
		if why := folder.Settings.WhyUnversioned(m); why != "" {
			return ChangeResult{}, fmt.Errorf("%s cannot be bumped: %s", m.Label(), why)
		}
		if slices.ContainsFunc(asked, func(b bump.Bump) bool { return b.Member == m }) {
			return ChangeResult{}, fmt.Errorf("%s is named twice. Give it one bump", m.Label())
		}
		asked, result.Bumps = append(asked, bump.Bump{Member: m, Level: named.Bump}), append(result.Bumps, NamedBump{m.Label(), named.Bump})
	}
	result.File, err = changefile.Write(p.ws, asked, content.Summary)
	return result, err
}

// ChannelResult is the prerelease channel that the workspace is in, or "".
type ChannelResult struct {
	Channel string `json:"channel"`
}

// SetChannel makes the next versions prereleases or, for "", stable ones again.
func SetChannel(_ context.Context, setup Setup, channel string) (ChannelResult, error) {
	p, err := open(setup)
	if err != nil {
		return ChannelResult{}, err
	}
	defer p.close()
	if own := p.settings.Release.Prerelease; own != "" && own != channel {
		return ChannelResult{}, fmt.Errorf(`"release.prerelease" in towline.json keeps the channel at %q. Remove that setting first`, own)
	}
	if channel == "" {
		return ChannelResult{}, changefile.LeaveChannel(p.ws)
	}
	return ChannelResult{channel}, changefile.EnterChannel(p.ws, channel)
}
