package bundle

import (
	"path"
	"strings"

	"towline/internal/js/lockfile"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// memberLockfile is the name of the lockfile that pnpm writes in each member if sharedWorkspaceLockfile is off.
const memberLockfile = "pnpm-lock.yaml"

// hasMemberLockfiles reports whether each member has a lockfile of its own.
func hasMemberLockfiles(ws *workspace.Workspace) bool {
	return ws.Manager.Kind.LockfileRules().PerMember && ws.Manager.PNPMSetting(ws.FS, "sharedWorkspaceLockfile") == "false"
}

// readMemberLockfile returns a member's own lockfile with its paths from the root, or nil where it has none.
func readMemberLockfile(ws *workspace.Workspace, m *workspace.Member) (*lockfile.Lockfile, error) {
	lock, err := lockfile.Read(ws.FS, path.Join(m.Dir, memberLockfile), nil)
	if textfile.IsMissing(err) {
		return nil, nil //nolint:nilnil // The first dependency that needs a pin reports it.
	}
	if err != nil {
		return nil, err
	}
	edges := lock.Importers["."]
	rebase(edges, m.Dir, map[*lockfile.Package]bool{})
	lock.Importers = map[string][]lockfile.Edge{m.Dir: edges}
	return lock, nil
}

// rebase puts a folder before the paths in some edges, and in all that they lead to.
func rebase(edges []lockfile.Edge, dir string, seen map[*lockfile.Package]bool) {
	for i := range edges {
		edge := &edges[i]
		if edge.Link != "" && !path.IsAbs(edge.Link) {
			edge.Link = path.Join(dir, edge.Link)
		}
		if edge.To == nil || seen[edge.To] {
			continue
		}
		seen[edge.To] = true
		if file, isLocal := strings.CutPrefix(edge.To.Source, "file:"); isLocal && !path.IsAbs(file) {
			edge.To.Source = "file:" + path.Join(dir, file)
		}
		rebase(edge.To.Dependencies, dir, seen)
	}
}

// lockfilesOf returns the paths of all lockfiles that may pin a workspace's packages.
func lockfilesOf(ws *workspace.Workspace) []string {
	if !hasMemberLockfiles(ws) {
		return []string{ws.Manager.Lockfile}
	}
	var names []string
	for _, m := range ws.All() {
		names = append(names, path.Join(m.Dir, memberLockfile))
	}
	return names
}
