package cache

import (
	"context"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"towline/internal/js/lockfile"
	"towline/internal/js/manifest"
	"towline/internal/workspace"
)

// sources are the digests of all that stands before a run: files, and what is installed.
type sources struct {
	// members is indexed as the workspace's, and set only for those that the plan needs.
	members []source
	global  source
	// provided are the members that any member can load without declaring them.
	provided []int
}

type source struct {
	files fileSet
	// read covers files.read, and whole also the rest.
	read, whole digest
}

func (s *session) readSources(ctx context.Context) (sources, error) {
	ws := s.Workspace
	var installed installed
	var reading sync.WaitGroup
	reading.Go(func() { installed = s.readInstalled() })
	files, err := s.listFiles(ctx)
	if reading.Wait(); err != nil {
		return sources{}, err
	}
	found := sources{members: make([]source, len(ws.All())), provided: installed.provided()}
	wanted := slices.Clone(found.provided)
	for _, step := range s.plan.Steps {
		wanted = append(wanted, step.Member.Index)
	}
	read := func(set fileSet, m *workspace.Member) source {
		read := s.hashFiles(ctx, set.owner, set.read)
		return source{set, read, join(ofText(m.Dir), read, s.hashFiles(ctx, set.owner, set.rewritten), installed.of(m))}
	}
	s.needed = s.links.Reach(wanted)
	found.global = read(files.global, ws.Root)
	s.eachNeeded(func(m *workspace.Member) { found.members[m.Index] = read(files.members[m.Index], m) })
	return found, nil
}

func (s *session) eachNeeded(do func(*workspace.Member)) {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, m := range s.Workspace.All() {
		if s.needed[m.Index] {
			group.Go(func() error { do(m); return nil })
		}
	}
	_ = group.Wait() // Errors travel in the digests.
}

// cover returns a function that joins a digest of each source that counts for a member.
func (all sources) cover(g groups, of func(source) digest) func(member int) digest {
	closure := g.closure(func(member int) digest { return of(all.members[member]) })
	global := of(all.global)
	for _, member := range all.provided {
		global = join(global, closure.from(member))
	}
	return func(member int) digest { return join(global, closure.from(member)) }
}

// installed tells what the members' dependencies stand for.
type installed struct {
	ws *workspace.Workspace
	// lock and prints are nil where the lockfile is missing or cannot be read.
	lock   *lockfile.Lockfile
	prints *lockfile.Fingerprints
	bytes  func() digest
}

func (s *session) readInstalled() installed {
	ws := s.Workspace
	in := installed{ws: ws, bytes: sync.OnceValue(func() digest {
		if ws.Manager.Lockfile == "" {
			return digest{}
		}
		return ofFile(s.path(ws.Manager.Lockfile))
	})}
	if lock, err := ws.ReadLockfile(); err == nil && lock != nil {
		in.lock, in.prints = lock, lock.Fingerprints()
	}
	return in
}

func (in installed) of(m *workspace.Member) digest {
	var specs []string
	deps := m.Dependencies()
	for i := range deps {
		specs = append(specs, in.ws.Effective(m, &deps[i]).Source.Spec)
	}
	if in.lock == nil {
		return join(ofText(specs...), in.bytes())
	}
	resolved := ofText(append(specs, string(in.prints.Of(m.Dir)))...)
	if _, recorded := in.lock.Importers[m.Dir]; !recorded && m != in.ws.Root && len(deps) > len(m.Links) {
		return join(resolved, in.bytes())
	}
	return resolved
}

// provided returns the members that the root, or an installed package, depends on.
func (in installed) provided() []int {
	var members []int
	for _, link := range in.ws.Root.Links {
		// Whoever uses an entry of the root's import map has a link of its own.
		if link.Field != manifest.Imports && link.Field != manifest.Source {
			members = append(members, link.To.Index)
		}
	}
	if in.prints != nil {
		for _, dir := range in.prints.Linked {
			if m := in.ws.At(dir); m != nil {
				members = append(members, m.Index)
			}
		}
	}
	return members
}
