package run

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/platform/graph"
	"towline/internal/platform/process"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// incompleteMarker exists after a failed or partial install, so that the next run installs again.
// It is a folder with a .gitignore, since a repository with Plug'n'Play need not ignore node_modules.
const incompleteMarker = "node_modules/.towline-unfinished"

// protocolsThatNPMRefuses are the protocols of specs that only other managers can install.
var protocolsThatNPMRefuses = []string{"workspace", "catalog", "link", "portal"}

// NeedsInstall reports whether the workspace has something to install, and no complete install.
func NeedsInstall(ws *workspace.Workspace) bool {
	if !hasAnythingToInstall(ws) {
		return false
	}
	return installIsIncomplete(ws) || !ws.Manager.IsInstalled(ws.FS)
}

func installIsIncomplete(ws *workspace.Workspace) bool {
	_, err := fs.Stat(ws.FS, incompleteMarker)
	return err == nil
}

// hasAnythingToInstall reports whether an install would download or link anything.
func hasAnythingToInstall(ws *workspace.Workspace) bool {
	for _, m := range ws.All() {
		usesDenoImports := m.Deno != nil && ws.Manager.Kind.UsesDenoJSON()
		if usesDenoImports && slices.ContainsFunc(m.Deno.Imports, isDownloadedImport) {
			return true
		}
		if m.Package == nil {
			continue
		}
		hasBinToLink := m != ws.Root && ws.Manager.LinksEveryBin() && m.Package.Root.Get("bin") != nil
		if len(m.Package.Dependencies) > 0 || hasBinToLink {
			return true
		}
	}
	return false
}

// isDownloadedImport reports whether a Deno import names a package or URL, such as "npm:chalk", and not a local path.
func isDownloadedImport(dep manifest.Dependency) bool {
	return strings.Contains(dep.Spec, ":") && !strings.HasPrefix(dep.Spec, "file:")
}

// Install installs all dependencies with the repository's manager. A lockfile is followed, not updated.
// A failed install is a failed task. An error means that the install could not be started.
func (r Runner) Install(ctx context.Context) (Task, error) {
	ws := r.Workspace
	if err := checkSpecsForAssumedNPM(ws); err != nil {
		return Task{}, err
	}
	args := ws.Manager.InstallArgs()
	task, err := r.runManager(ctx, process.Quote(args...), args)
	if err != nil {
		return Task{}, err
	}
	if task.Status != Passed && ws.Manager.IsInstalled(ws.FS) {
		return task, markInstallIncomplete(ws)
	}
	return task, os.RemoveAll(filepath.Join(ws.Dir, incompleteMarker))
}

func markInstallIncomplete(ws *workspace.Workspace) error {
	return textfile.WriteAtomic(filepath.Join(ws.Dir, incompleteMarker, ".gitignore"), []byte("*\n"), 0o644)
}

// runManager runs the manager with args at the root, as a task.
// The task's script is shown as the manager's name followed by label.
func (r Runner) runManager(ctx context.Context, label string, args []string) (Task, error) {
	command, err := r.managerCommand(args)
	if err != nil {
		return Task{}, err
	}
	ws := r.Workspace
	prepared := preparedTask{
		task:     Task{Dir: ".", Script: ws.Manager.Kind.Name() + " " + label},
		commands: []process.Command{command},
	}
	singleNode := make(graph.Graph, 1)
	plan := sortIntoPlan(singleNode, []PlannedTask{{Member: ws.Root}}, nil)
	results := r.runInOrder(ctx, plan, []preparedTask{prepared})
	return results[0], nil
}

// managerCommand returns the command that runs the manager with args at the root.
func (r Runner) managerCommand(args []string) (process.Command, error) {
	ws := r.Workspace
	env := r.Env.ForScripts()
	manager, err := ws.Manager.Command(env, ws.Dir)
	if err != nil {
		return process.Command{}, err
	}
	return process.Command{Args: slices.Concat(manager, args), Dir: ws.Dir, Env: env}, nil
}

// checkSpecsForAssumedNPM returns an error if npm is used only because the repository names no
// manager, and npm would refuse a spec. npm's own error would not tell the user to name the manager.
func checkSpecsForAssumedNPM(ws *workspace.Workspace) error {
	if !ws.Manager.Assumed {
		return nil
	}
	for _, m := range ws.All() {
		if m.Package == nil {
			continue
		}
		for _, dep := range m.Package.Dependencies {
			protocol, _, hasProtocol := strings.Cut(dep.Spec, ":")
			if hasProtocol && slices.Contains(protocolsThatNPMRefuses, protocol) {
				return dep.Doc.Errorf(dep.Node.Start, `npm cannot install %q: %q, and no lockfile or setting names another package manager. `+
					`Set "packageManager" in the root's package.json, such as "pnpm@10.0.0", or commit your lockfile.`, dep.Name, dep.Spec)
			}
		}
	}
	return nil
}
