package affected

import (
	"fmt"
	"sync"

	"towline/internal/js/lockfile"
	"towline/internal/workspace"
)

// finder holds the state of one call of Find.
type finder struct {
	Input
	// files are the changed files that the "ignore" setting does not exclude, sorted by path.
	files []changedFile

	// affected holds the members that are marked so far.
	affected Set
	// reasonForAll is set once every member is known to be affected. Find applies it last,
	// so that a member with a more specific reason keeps that reason.
	reasonForAll *Reason
	// explained holds the changed files whose whole effect has been worked out member by member,
	// such as a lockfile. They do not affect every member, although they lie outside the members.
	explained map[string]bool
	// changedPaths and readersOf are nil until the members' files have been read.
	changedPaths changedPaths
	// readersOf holds the members that use each member without a link.
	readersOf map[*workspace.Member][]reader
	// memberPatternsChanged is set if pnpm's or Deno's list of member folders changed.
	memberPatternsChanged bool

	// These functions are slow and most changes need none of them, so each runs on first use, once.
	loadBase            func() (*workspace.Workspace, error)
	loadBaseRoot        func() (*workspace.Workspace, error)
	loadHeadLockfile    func() (*lockfile.Lockfile, error)
	membershipMayDiffer func() bool
}

func newFinder(in Input) *finder {
	f := &finder{
		Input:     in,
		files:     relevantFiles(in),
		affected:  newSet(),
		explained: map[string]bool{},
	}
	f.loadBase = sync.OnceValues(func() (*workspace.Workspace, error) { return workspace.Load(in.BaseFS, nil) })
	f.loadBaseRoot = sync.OnceValues(func() (*workspace.Workspace, error) { return workspace.LoadRoot(in.BaseFS) })
	f.loadHeadLockfile = sync.OnceValues(in.Workspace.ReadLockfile)
	f.membershipMayDiffer = sync.OnceValue(f.changeTouchesMembership)
	return f
}

// markAll records that every member is affected. The first reason is kept, except that an
// Unknown reason replaces any other kind, because it names a problem that the user can fix.
func (f *finder) markAll(kind Kind, detail string) {
	isFirst := f.reasonForAll == nil
	if isFirst || (kind == Unknown && f.reasonForAll.Kind != Unknown) {
		f.reasonForAll = &Reason{kind, detail}
	}
}

// markInstallChanged marks a member whose installed dependencies changed. If that is the root, it
// marks all members, because every member can load the root's dependencies. It does nothing for
// nil, since a lockfile may list a folder that is not a member.
func (f *finder) markInstallChanged(m *workspace.Member, reason Reason) {
	if m == nil {
		return
	}
	if m == f.Workspace.Root && !f.Workspace.IsSinglePackage() {
		f.markAll(reason.Kind, reason.Detail+", for the root")
		return
	}
	f.affected.mark(m, reason)
}

// giveUp marks every member, and warns, because the effect of the change cannot be worked out.
func (f *finder) giveUp(cause string) {
	f.markAll(Unknown, cause)
	f.Warnings.Add("Every member counts as affected: " + cause)
}

// baseOrGiveUp returns the workspace at the base, using loadBase or the cheaper loadBaseRoot,
// which reads no members. If the base cannot be read, it marks every member and returns nil.
func (f *finder) baseOrGiveUp(load func() (*workspace.Workspace, error)) *workspace.Workspace {
	base, err := load()
	if err != nil {
		f.giveUp(fmt.Sprintf("the base commit's workspace cannot be read (%v)", err))
		return nil
	}
	return base
}
