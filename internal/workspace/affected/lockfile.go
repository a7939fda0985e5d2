package affected

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	"towline/internal/js/lockfile"
	"towline/internal/js/pkgmanager"
	"towline/internal/js/spec"
	"towline/internal/workspace"
	"towline/internal/workspace/gitdiff"
)

// markLockfileUsers takes any manager's lockfile, since Deno's may stand beside another.
func (s *search) markLockfileUsers() {
	for _, file := range s.files {
		if !pkgmanager.IsLockfile(file.Path) {
			continue
		}
		s.understood[file.Path] = true
		if file.Status != gitdiff.Modified {
			s.markEverything(Lockfile, fmt.Sprintf("%s was %s", file.Path, map[gitdiff.Status]string{gitdiff.Added: "added", gitdiff.Deleted: "deleted"}[file.Status]))
		} else if base := s.base(s.loadBaseRoot); base != nil {
			s.compareLockfiles(file.Path, base)
		}
	}
}

// compareLockfiles reads both sides through the head's members. One whose manifest changed is affected anyway.
func (s *search) compareLockfiles(name string, base *workspace.Workspace) {
	ws := s.Workspace
	var before *lockfile.Lockfile
	var beforeErr error
	var reading sync.WaitGroup
	reading.Go(func() { before, beforeErr = lockfile.Read(s.BaseFS, name, base.Declared(ws.Members)) })
	after, afterErr := lockfile.Read(ws.FS, name, ws.Declared(ws.Members))
	reading.Wait()
	switch {
	case afterErr != nil:
		s.giveUp(afterErr.Error())
		return
	case beforeErr != nil:
		s.giveUp("in the base commit, " + beforeErr.Error())
		return
	}
	for _, key := range slices.Concat(slices.Sorted(maps.Keys(after.Settings)), slices.Sorted(maps.Keys(before.Settings))) {
		if before.Settings[key] != after.Settings[key] {
			s.markEverything(Lockfile, fmt.Sprintf("%s: %s changed", name, key))
		}
	}
	for dir, difference := range lockfile.Compare(before, after) {
		s.markUser(ws.At(dir), Reason{Lockfile, name + ": " + difference.String()})
	}
}

// markPackageUsers marks the members that install a package, at any depth, in a range; "" is any.
func (s *search) markPackageUsers(name, versions, detail string) {
	lock, err := s.loadLockfile()
	switch {
	case err != nil:
		s.giveUp(err.Error())
	case lock == nil:
		// With no lockfile, any outside dependency may bring it in.
		for _, m := range s.Workspace.All() {
			if len(m.Dependencies()) > len(m.Links) {
				s.markUser(m, Reason{Lockfile, detail})
			}
		}
	default:
		wanted, rangeErr := spec.ParseLooseRange(versions)
		for _, dir := range lock.Users(name, func(text string) bool {
			version, err := spec.ParseVersion(text)
			return rangeErr != nil || err != nil || wanted.ContainsPrerelease(version)
		}) {
			s.markUser(s.Workspace.At(dir), Reason{Lockfile, detail})
		}
	}
}
