package affected

import (
	"fmt"
	"io/fs"
	"slices"
	"sync"

	"towline/internal/js/lockfile"
	"towline/internal/platform/warning"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
	"towline/internal/workspace/gitdiff"
)

// Input is a change and the two states that it lies between.
type Input struct {
	// Workspace is the state at the change's head.
	Workspace *workspace.Workspace
	Settings  config.Config
	Change    gitdiff.Change
	// BaseFS holds the files at the change's base. It is read only where the change needs that.
	BaseFS fs.FS
	// Search returns, for each of the texts, the files at the head that hold it.
	Search func(texts []string) (map[string][]string, error)
	// Warnings are told why the set may be larger than it need be.
	Warnings *warning.List
}

// Find returns the members that a change reaches. Where it cannot tell, a member is affected.
// The steps go from the most telling reason to the least.
func Find(in Input) Set {
	s := newSearch(in)
	if in.Change.Unknown != "" {
		s.giveUp(in.Change.Unknown)
	} else {
		s.sortFiles()
		s.markHolders()
		s.markSettingsUsers()
		s.markLockfileUsers()
		s.markPatchUsers()
		s.markMembership()
		s.markGlobal()
		s.markDependents()
		s.markUsersThroughRoot()
	}
	if s.everything != nil {
		for _, m := range in.Workspace.All() {
			s.mark(m, *s.everything)
		}
	}
	return s.Set
}

type search struct {
	Input
	Set
	// files are the changed files that are not ignored.
	files []gitdiff.File
	// understood holds the files outside members whose whole effect a step has worked out.
	understood map[string]bool
	// patternsChanged is set where the lists of members' folders differ.
	patternsChanged bool
	// everything is the reason of the members that have none of their own, where all are affected.
	everything *Reason

	loadBase, loadBaseRoot func() (*workspace.Workspace, error)
	loadLockfile           func() (*lockfile.Lockfile, error)
	membershipMayDiffer    func() bool
}

func newSearch(in Input) *search {
	s := &search{
		Input: in, Set: newSet(), understood: map[string]bool{},
		loadBase:     sync.OnceValues(func() (*workspace.Workspace, error) { return workspace.Load(in.BaseFS, nil) }),
		loadBaseRoot: sync.OnceValues(func() (*workspace.Workspace, error) { return workspace.LoadRoot(in.BaseFS) }),
		loadLockfile: sync.OnceValues(in.Workspace.ReadLockfile),
	}
	s.membershipMayDiffer = sync.OnceValue(func() bool { return s.patternsChanged || slices.ContainsFunc(s.files, s.changesIdentity) })
	return s
}

func (s *search) markEverything(kind Kind, detail string) {
	if s.everything == nil || kind == Unknown && s.everything.Kind != Unknown {
		s.everything = &Reason{kind, detail}
	}
}

// markUser marks a member, or all of them for the root, whose dependencies every member can load.
func (s *search) markUser(m *workspace.Member, reason Reason) {
	if m == s.Workspace.Root && !s.Workspace.Single() {
		s.markEverything(reason.Kind, reason.Detail+", for the root")
	} else if m != nil {
		s.mark(m, reason)
	}
}

func (s *search) giveUp(cause string) {
	s.markEverything(Unknown, cause)
	s.Warnings.Add("Every member counts as affected: " + cause)
}

// base returns nil, having given up, where the base cannot be read.
func (s *search) base(load func() (*workspace.Workspace, error)) *workspace.Workspace {
	base, err := load()
	if err != nil {
		s.giveUp(fmt.Sprintf("the base commit's workspace cannot be read (%v)", err))
	}
	return base
}

// markDependents goes breadth first, so that each reason names the nearest cause.
func (s *search) markDependents() {
	all := s.Workspace.All()
	queue := slices.DeleteFunc(slices.Clone(all), func(m *workspace.Member) bool { return !s.Has(m) })
	if len(queue) == 0 {
		return
	}
	for dependents := s.Workspace.Graph().Reverse(); len(queue) > 0; queue = queue[1:] {
		detail := "depends on " + queue[0].Label()
		for _, edge := range dependents[queue[0].Index] {
			if s.markThrough(all[edge.To], queue[0], detail) {
				queue = append(queue, all[edge.To])
			}
		}
	}
}
