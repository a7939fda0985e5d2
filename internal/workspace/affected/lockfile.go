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

// markLockfileUsers marks the members for which a changed lockfile resolves other packages now.
// It looks at the lockfiles of all managers, since a repository may have deno.lock beside another.
func (f *finder) markLockfileUsers() {
	for _, file := range f.files {
		if !pkgmanager.IsLockfile(file.Path) {
			continue
		}
		f.explained[file.Path] = true
		if file.Status == gitdiff.Modified {
			f.markLockfileDifferences(file.Path)
		} else {
			// The file was added or deleted, so there are no two states to compare.
			f.markAll(Lockfile, fmt.Sprintf("%s was %s", file.Path, file.Status))
		}
	}
}

// markLockfileDifferences compares a lockfile at the base and at the head, and marks the members
// whose resolved packages differ. If one of the lockfile's own settings differs, it marks all.
func (f *finder) markLockfileDifferences(file string) {
	base := f.baseOrGiveUp(f.loadBaseRoot)
	if base == nil {
		return
	}
	before, after, err := f.readBothLockfiles(file, base)
	if err != nil {
		f.giveUp(err.Error())
		return
	}
	settingNames := slices.Sorted(maps.Keys(after.Settings))
	settingNames = append(settingNames, slices.Sorted(maps.Keys(before.Settings))...)
	for _, name := range settingNames {
		if before.Settings[name] != after.Settings[name] {
			f.markAll(Lockfile, fmt.Sprintf("%s: %s changed", file, name))
		}
	}
	for dir, difference := range lockfile.Compare(before, after) {
		f.markInstallChanged(f.Workspace.At(dir), Reason{Lockfile, file + ": " + difference.String()})
	}
}

// readBothLockfiles parses a lockfile at the base and at the head, in parallel.
// Both are read with the manifests of the head, which saves loading the members of the base.
// That is safe, because a member whose manifest changed is affected anyway.
func (f *finder) readBothLockfiles(file string, base *workspace.Workspace) (before, after *lockfile.Lockfile, err error) {
	head := f.Workspace
	var baseErr error
	var readingBase sync.WaitGroup
	readingBase.Go(func() { before, baseErr = lockfile.Read(f.BaseFS, file, base.Declared(head.Members)) })
	after, err = lockfile.Read(head.FS, file, head.Declared(head.Members))
	readingBase.Wait()
	if err != nil {
		return nil, nil, err
	}
	if baseErr != nil {
		return nil, nil, fmt.Errorf("in the base commit, %w", baseErr)
	}
	return before, after, nil
}

// markPackageUsers marks the members that install a third-party package, at any depth, in a
// version within versionRange. An empty range means any version.
func (f *finder) markPackageUsers(packageName, versionRange, detail string) {
	lock, err := f.loadHeadLockfile()
	if err != nil {
		f.giveUp(err.Error())
		return
	}
	reason := Reason{Lockfile, detail}
	if lock == nil {
		// Without a lockfile, any third-party dependency may bring the package in.
		for _, m := range f.Workspace.All() {
			hasThirdPartyDependency := len(m.Dependencies()) > len(m.Links)
			if hasThirdPartyDependency {
				f.markInstallChanged(m, reason)
			}
		}
		return
	}
	for _, dir := range lock.Users(packageName, mayBeInRange(versionRange)) {
		f.markInstallChanged(f.Workspace.At(dir), reason)
	}
}

// mayBeInRange returns a test for whether a version lies in a range.
// The test passes if the range or the version cannot be parsed, so that no member is missed.
func mayBeInRange(versionRange string) func(version string) bool {
	parsedRange, rangeErr := spec.ParseLooseRange(versionRange)
	return func(version string) bool {
		parsedVersion, versionErr := spec.ParseVersion(version)
		return rangeErr != nil || versionErr != nil || parsedRange.ContainsPrerelease(parsedVersion)
	}
}
