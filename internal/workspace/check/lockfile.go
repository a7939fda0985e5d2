package check

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"towline/internal/js/lockfile"
	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// The rule lockfile-stale predicts whether a frozen install would fail. Each manager compares its
// lockfile with the manifests in its own way, and pkgmanager.LockfileRules lists the comparisons
// that it makes. The lockfile*.go files implement them.

// comparisons maps each comparison to the method that makes it.
var comparisons = map[pkgmanager.FrozenCheck]func(*lockfileCheck){
	pkgmanager.MembersLocked:        (*lockfileCheck).checkMembersLocked,
	pkgmanager.NoRemovedMembers:     (*lockfileCheck).checkNoRemovedMembers,
	pkgmanager.SpecsSatisfied:       (*lockfileCheck).checkSpecsSatisfied,
	pkgmanager.SpecsAndFieldsEqual:  (*lockfileCheck).checkSpecsAndFieldsEqual,
	pkgmanager.SpecsEqual:           (*lockfileCheck).checkSpecsEqual,
	pkgmanager.RootSpecsLocked:      (*lockfileCheck).checkRootSpecsLocked,
	pkgmanager.RequestsEqual:        (*lockfileCheck).checkRequestsEqual,
	pkgmanager.NoUnusedPackages:     (*lockfileCheck).checkNoUnusedPackages,
	pkgmanager.CatalogsEqual:        (*lockfileCheck).checkCatalogsEqual,
	pkgmanager.OverridesEqual:       (*lockfileCheck).checkOverridesEqual,
	pkgmanager.ResolutionsSatisfied: (*lockfileCheck).checkResolutionsSatisfied,
}

// lockfileCheck compares a lockfile with the manifests, and collects the differences as problems.
type lockfileCheck struct {
	ws       *workspace.Workspace
	lock     *lockfile.Lockfile
	problems []problem
}

// findStaleLockfile reports each difference for which the manager's frozen install would fail.
func findStaleLockfile(ws *workspace.Workspace) []problem {
	if !ws.Manager.UsesLockfile(ws.Settings) {
		return nil
	}
	lock, err := ws.ReadLockfile()
	if err != nil {
		return describeUnreadableLockfile(ws, err)
	}
	c := &lockfileCheck{ws: ws, lock: lock}
	for _, comparison := range ws.Manager.Kind.LockfileRules().FrozenChecks {
		comparisons[comparison](c)
	}
	return c.problems
}

// describeUnreadableLockfile reports a lockfile that is damaged or too large. It does not report an
// unknown format, which may be valid, or an empty file, which only serves to name the manager.
func describeUnreadableLockfile(ws *workspace.Workspace, err error) []problem {
	fileErr, isFileErr := errors.AsType[*textfile.Error](err)
	if !isFileErr {
		return nil
	}
	p := problem{member: ws.Root, position: fileErr.Position, subject: "broken"}
	if _, isTooLarge := errors.AsType[*textfile.LimitError](err); isTooLarge {
		p.message = "The lockfile was not checked: " + fileErr.Message
		p.alwaysWarning = true
		return []problem{p}
	}
	file, err := textfile.Read(ws.FS, ws.Manager.Lockfile)
	if err == nil && len(bytes.TrimSpace(file.Text)) == 0 {
		return nil
	}
	p.message = fmt.Sprintf(`A frozen install cannot use this lockfile: %s "%s install" writes it anew.`, fileErr.Message, ws.Manager.Kind.Name())
	return []problem{p}
}

// checkMembersLocked reports each member that the lockfile lacks.
func (c *lockfileCheck) checkMembersLocked() {
	for _, m := range c.ws.Members {
		if m.Package == nil || m == c.ws.Root {
			continue
		}
		if m.RealDir != m.Dir {
			continue // The managers differ in which path of a symlinked member they record.
		}
		if !c.hasMember(m) {
			c.reportAtManifest(m, "", "The member %s is not in %s", m.Label(), c.lock.Path)
		}
	}
}

// hasMember reports whether the lockfile has a member's folder and, where the format tells, its current name.
func (c *lockfileCheck) hasMember(m *workspace.Member) bool {
	if _, hasFolder := c.lock.Importers[m.Dir]; !hasFolder {
		return false
	}
	lookUp := c.lock.Recorded.Visible
	return lookUp == nil || m.Name == "" || isResolved(lookUp(".", m.Name))
}

// checkNoRemovedMembers reports each member in the lockfile that the workspace no longer has.
func (c *lockfileCheck) checkNoRemovedMembers() {
	for _, dir := range slices.Sorted(maps.Keys(c.lock.Importers)) {
		if dir != "" && c.ws.At(dir) == nil {
			c.reportRemovedMember(dir)
		}
	}
}

// lockedMembers returns the members, and the root, that have a package.json and are in the lockfile.
func (c *lockfileCheck) lockedMembers() []*workspace.Member {
	var members []*workspace.Member
	for _, m := range c.ws.All() {
		_, isLocked := c.lock.Importers[m.Dir]
		if isLocked && m.Package != nil {
			members = append(members, m)
		}
	}
	return members
}

// npmrcHas reports whether the root's .npmrc has a line such as "key=value", ignoring spaces.
func (c *lockfileCheck) npmrcHas(setting string) bool {
	file, err := textfile.Read(c.ws.FS, ".npmrc")
	if err != nil {
		return false
	}
	return slices.ContainsFunc(file.Lines(), func(line string) bool { return strings.Join(strings.Fields(line), "") == setting })
}

// isResolved reports whether the lockfile has a package or a folder for a dependency.
func isResolved(edge lockfile.Edge) bool {
	return edge.To != nil || edge.Link != ""
}

// reportAtSpec adds a problem at a dependency, a catalog's entry or an override.
func (c *lockfileCheck) reportAtSpec(m *workspace.Member, dep *manifest.Dependency, format string, args ...any) {
	cause := fmt.Sprintf(format, args...)
	c.problems = append(c.problems, problemAtSpec(m, dep, "%s, %s", cause, c.consequenceAndRemedy()))
}

// reportAtManifest adds a problem that has no spec to point at, such as a removed dependency. It
// points at the start of the member's manifest, or of the lockfile where there is no manifest.
func (c *lockfileCheck) reportAtManifest(m *workspace.Member, dependency, format string, args ...any) {
	position := textfile.Position{File: c.lock.Path, Line: 1, Column: 1}
	manifests := m.Manifests()
	if len(manifests) > 0 {
		position = manifests[0].Position(manifests[0].Root.Start)
	}
	cause := fmt.Sprintf(format, args...)
	c.problems = append(c.problems, problem{
		member:     m,
		dependency: dependency,
		position:   position,
		message:    cause + ", " + c.consequenceAndRemedy(),
		subject:    cause,
	})
}

// consequenceAndRemedy returns the end of each message about a difference.
func (c *lockfileCheck) consequenceAndRemedy() string {
	return fmt.Sprintf(`so a frozen install would fail. Run "%s install" and commit %s.`, c.ws.Manager.Kind.Name(), c.lock.Path)
}

func (c *lockfileCheck) reportNotLocked(m *workspace.Member, dep *manifest.Dependency) {
	c.reportAtSpec(m, dep, "is not in %s", c.lock.Path)
}

func (c *lockfileCheck) reportChangedSpec(m *workspace.Member, dep *manifest.Dependency, lockedSpec string) {
	c.reportAtSpec(m, dep, "is %s in %s", document.Quote(lockedSpec), c.lock.Path)
}

func (c *lockfileCheck) reportExcludedVersion(m *workspace.Member, dep *manifest.Dependency, lockedVersion string) {
	c.reportAtSpec(m, dep, "excludes the %s in %s", lockedVersion, c.lock.Path)
}

func (c *lockfileCheck) reportRemovedDependency(m *workspace.Member, name string) {
	c.reportAtManifest(m, name, "%s no longer asks for %s, but %s has it", m.Label(), name, c.lock.Path)
}

func (c *lockfileCheck) reportRemovedMember(dir string) {
	c.reportAtManifest(c.ws.Root, "", "%s is no longer a member, but %s has it", dir, c.lock.Path)
}
