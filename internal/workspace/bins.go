package workspace

import (
	"log/slog"
	"os"
	"path/filepath"

	"towline/internal/js/pkgmanager"
)

// AddMissingBins gives each installed member's commands a file in node_modules/.bin where they have none.
// npm, Yarn and Bun leave out a command whose file a build has yet to write, so no script could call it.
func (w *Workspace) AddMissingBins() {
	for _, m := range w.all {
		// The root's node_modules may hold a member that nothing links to.
		w.addMissingBinsOf(m, w.Root, m.Name)
		for _, link := range m.Links {
			w.addMissingBinsOf(link.To, m, link.Name)
			if link.Name != link.To.Name {
				w.addMissingBinsOf(link.To, w.Root, link.Name)
			}
		}
	}
}

// addMissingBinsOf adds the commands of tool to the node_modules of user, if tool is linked there under the name.
func (w *Workspace) addMissingBinsOf(tool, user *Member, name string) {
	if tool.Package == nil || tool.Package.Root.Get("bin") == nil {
		return
	}
	modules := filepath.Join(w.Dir, user.Dir, "node_modules")
	if !isSameFolder(filepath.Join(modules, name), filepath.Join(w.Dir, tool.Dir)) {
		return
	}
	// The folder may be read-only, which matters only to a script that calls the command.
	if err := pkgmanager.AddMissingBins(modules, name, tool.Package); err != nil {
		slog.Debug("cannot add a member's commands", "member", tool.Label(), "error", err)
	}
}

func isSameFolder(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}
