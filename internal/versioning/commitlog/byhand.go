package commitlog

import (
	"slices"

	"towline/internal/versioning/bump"
	"towline/internal/workspace"
)

// withVersionsByHand makes the requests ask for each version that was set by hand.
func (r *reader) withVersionsByHand(g *graph, requests []bump.Request, members []*workspace.Member, releases map[*workspace.Member]lastRelease) []bump.Request {
	for _, m := range members {
		byHand := releases[m].byHand
		if byHand == nil {
			continue
		}
		before, after := bumpsAround(g, requests, m, byHand.commit)
		if !releases[m].isRecorded && (len(after) > 0 || len(before) == 0) {
			// The member has no tag and no changelog at all, so the version may well be published.
			// Later commits then need a version of their own.
			r.dropBumpsBefore(m, before, byHand.commit)
			continue
		}
		if len(after) > 0 {
			r.notef("%s %s was set by hand and has no tag, so it counts as not yet released. If it is published, run `git tag %s %.7s` and push the tag.", m.Label(), m.Version, r.Tags.TagName(m), byHand.commit)
		}
		for _, b := range before {
			b.Version = m.Version
		}
		for _, b := range slices.Concat(before, after) {
			b.Previous = byHand.previous
		}
		if len(before) == 0 {
			asked := bump.Bump{Member: m, Level: bump.None, Version: m.Version, Previous: byHand.previous}
			requests = slices.Insert(requests, 0, bump.Request{Bumps: []bump.Bump{asked}, Summary: "Set the version to " + m.Version, Commit: byHand.commit})
		}
	}
	for i := range requests {
		requests[i].Bumps = slices.DeleteFunc(requests[i].Bumps, func(b bump.Bump) bool { return b.Member == nil })
	}
	return slices.DeleteFunc(requests, func(request bump.Request) bool { return len(request.Bumps) == 0 })
}

// dropBumpsBefore marks the bumps from before a version for removal, and says so.
func (r *reader) dropBumpsBefore(m *workspace.Member, bumps []*bump.Bump, commit string) {
	if len(bumps) > 0 {
		r.notef("%s %s has no tag and no changelog section, nor has the version before it. It counts as released in %.7s, so earlier commits are passed over.", m.Label(), m.Version, commit)
	}
	for _, b := range bumps {
		b.Member = nil
	}
}

// bumpsAround splits a member's bumps into those up to a commit, and the rest.
func bumpsAround(g *graph, requests []bump.Request, m *workspace.Member, commit string) (before, after []*bump.Bump) {
	isBefore := g.ancestors(commit)
	for _, request := range requests {
		for i, b := range request.Bumps {
			switch {
			case b.Member != m:
			case isBefore[g.indexes[request.Commit]]:
				before = append(before, &request.Bumps[i])
			default:
				after = append(after, &request.Bumps[i])
			}
		}
	}
	return before, after
}
