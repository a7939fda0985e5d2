package cache

import (
	"context"
	"maps"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"towline/internal/js/lockfile"
	"towline/internal/js/manifest"
	"towline/internal/platform/graph"
	"towline/internal/task/run"
	"towline/internal/workspace"
)

// sources holds the digests of what exists before a run: the files, and the installed packages.
type sources struct {
	// members is indexed like Workspace.All. Only the members that the plan needs are filled in.
	members []source
	global  source
	// needed marks the members that are filled in, by Member.Index.
	needed []bool
	// uses leads from each member to those that it links to or reads.
	uses graph.Graph
	// provided are the members that any member can load without declaring them.
	provided []int
}

// source is the state, before the run, of one member or of what counts for every member.
type source struct {
	files fileSet
	// readOnly is the digest of files.readOnly, which is compared again when the run ends.
	readOnly digest
	// whole is the digest of all the files and of the installed packages.
	whole digest
	// each holds the files one by one, and apartFromFiles is the digest of the rest of whole.
	each           fileDigests
	apartFromFiles digest
	// packages holds the installed version of each direct dependency, to explain a miss.
	packages map[string]string
}

// readSources hashes the global files, and the members that the plan's keys cover.
func (s *session) readSources(ctx context.Context) (sources, error) {
	ws := s.Workspace
	var installed installedPackages
	var readingLockfile sync.WaitGroup
	readingLockfile.Go(func() { installed = s.readInstalledPackages() })
	files, err := s.listFiles(ctx)
	readingLockfile.Wait()
	if err != nil {
		return sources{}, err
	}

	s.allFiles = files.all
	sharedMembers, sharedFiles, err := s.sharedConfigurationReads(files.all)
	if err != nil {
		return sources{}, err
	}
	files.global.addReadFiles(sharedFiles)
	found := sources{members: make([]source, len(ws.All())), provided: append(installed.providedMembers(), sharedMembers...)}
	starts := slices.Clone(found.provided)
	for _, t := range s.tasks {
		starts = append(starts, t.Member.Index)
	}
	for _, step := range s.plan.Steps() {
		if step.Declared.Caching != nil && s.UsesDeclared {
			starts = append(starts, step.Declared.Member.Index)
			for _, m := range step.Declared.Caching.Members {
				starts = append(starts, m.Index)
			}
		}
	}
	read := s.findReads(starts, files.all)
	found.uses = read.uses
	found.needed = read.needed
	readsAll := func(t *task) bool {
		return t.writesAnywhere() && t.isAwaited || t.script != nil && s.worksAtRoot(t.PlannedTask)
	}
	declaresAll := func(step run.Step) bool { return s.UsesDeclared && s.isRootOfSeveral(step.Declared.Member) }
	if slices.ContainsFunc(s.tasks, readsAll) || slices.ContainsFunc(s.plan.Steps(), declaresAll) {
		found.needed = slices.Repeat([]bool{true}, len(ws.All()))
	}

	hashSource := func(set fileSet, m *workspace.Member) source {
		set.addReadFiles(read.files[m.Index])
		src := source{files: set, each: s.hashEach(ctx, set.owner, set.readOnly), packages: installed.versionsFor(m)}
		src.readOnly = src.each.digest()
		maps.Copy(src.each, s.hashEach(ctx, set.owner, set.amongOutputs))
		src.apartFromFiles = join(ofText(m.Dir), installed.digestFor(m), read.unknown[m.Index])
		src.whole = join(src.each.digest(), src.apartFromFiles)
		return src
	}
	found.global = hashSource(files.global, ws.Root)
	s.forEachMember(found.needed, func(m *workspace.Member) { found.members[m.Index] = hashSource(files.members[m.Index], m) })
	return found, nil
}

// forEachMember calls do, in parallel, for each member that is marked.
func (s *session) forEachMember(marked []bool, do func(*workspace.Member)) {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, m := range s.Workspace.All() {
		if marked[m.Index] {
			group.Go(func() error { do(m); return nil })
		}
	}
	_ = group.Wait() // Errors travel in the digests.
}

// installedPackages tells which third-party packages each member installs, according to the lockfile.
type installedPackages struct {
	ws *workspace.Workspace
	// lock and fingerprints are nil if the lockfile is missing or cannot be parsed.
	lock         *lockfile.Lockfile
	fingerprints *lockfile.Fingerprints
	// wholeLockfile hashes the lockfile's bytes, for the members of which lock says nothing.
	wholeLockfile func() digest
}

func (s *session) readInstalledPackages() installedPackages {
	ws := s.Workspace
	installed := installedPackages{ws: ws}
	installed.wholeLockfile = sync.OnceValue(func() digest {
		if ws.Manager.Lockfile == "" {
			return digest{}
		}
		return ofFile(s.path(ws.Manager.Lockfile))
	})
	lock, err := ws.ReadLockfile()
	if err == nil && lock != nil {
		installed.lock = lock
		installed.fingerprints = lock.Fingerprints()
	}
	return installed
}

// digestFor hashes a member's specs, after catalogs and overrides, and what the lockfile resolves them to.
// If the lockfile does not tell that, the whole lockfile counts.
func (in installedPackages) digestFor(m *workspace.Member) digest {
	var specs []string
	dependencies := m.Dependencies()
	for i := range dependencies {
		specs = append(specs, in.ws.Effective(m, &dependencies[i]).Source.Spec)
	}
	if in.lock == nil {
		return join(ofText(specs...), in.wholeLockfile())
	}
	resolved := ofText(append(specs, string(in.fingerprints.Of(m.Dir)))...)
	_, inLockfile := in.lock.Importers[m.Dir]
	hasThirdPartyDependency := len(dependencies) > len(m.Links)
	if !inLockfile && m != in.ws.Root && hasThirdPartyDependency {
		return join(resolved, in.wholeLockfile())
	}
	return resolved
}

// versionsFor returns the version that the lockfile has for each of a member's direct dependencies.
func (in installedPackages) versionsFor(m *workspace.Member) map[string]string {
	versions := map[string]string{}
	if in.lock == nil {
		return versions
	}
	for _, edge := range in.lock.Importers[m.Dir] {
		if edge.To != nil {
			versions[edge.Name] = edge.To.Version
		}
	}
	return versions
}

// providedMembers returns the indexes of the members that the root, or an installed package, depends on.
func (in installedPackages) providedMembers() []int {
	var members []int
	for _, link := range in.ws.Root.Links {
		// A member that uses an entry of the root's import map has a link of its own.
		if link.Field != manifest.Imports && link.Field != manifest.Source {
			members = append(members, link.To.Index)
		}
	}
	if in.fingerprints == nil {
		return members
	}
	for _, dir := range in.fingerprints.Linked {
		m := in.ws.At(dir)
		if m != nil {
			members = append(members, m.Index)
		}
	}
	return members
}
