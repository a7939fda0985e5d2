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

// unfinishedMark keeps a failed or partial install from passing for a whole one. It is a folder
// that hides itself from git, since a repository with Plug'n'Play need not ignore node_modules.
const unfinishedMark = "node_modules/.towline-unfinished"

// NeedsInstall reports whether the workspace declares something to install, and nothing is installed.
func NeedsInstall(ws *workspace.Workspace) bool {
	return declaresAnything(ws) && (isUnfinished(ws) || !ws.Manager.IsInstalled(ws.FS))
}

func isUnfinished(ws *workspace.Workspace) bool {
	_, err := fs.Stat(ws.FS, unfinishedMark)
	return err == nil
}

func declaresAnything(ws *workspace.Workspace) bool {
	isPackage := func(dep manifest.Dependency) bool {
		return strings.Contains(dep.Spec, ":") && !strings.HasPrefix(dep.Spec, "file:")
	}
	return slices.ContainsFunc(ws.All(), func(m *workspace.Member) bool {
		if m.Deno != nil && ws.Manager.Kind.UsesDenoJSON() && slices.ContainsFunc(m.Deno.Imports, isPackage) {
			return true
		}
		if m.Package == nil {
			return false
		}
		return len(m.Package.Dependencies) > 0 || m != ws.Root && ws.Manager.LinksEveryBin() && m.Package.Root.Get("bin") != nil
	})
}

// Install installs with the repository's manager, frozen where there is a lockfile.
// A failed install is a failed task; an error means that it could not be started.
func (r Runner) Install(ctx context.Context) (Task, error) {
	ws := r.Workspace
	if err := checkInstallable(ws); err != nil {
		return Task{}, err
	}
	args := ws.Manager.InstallArgs()
	task, err := r.runManager(ctx, process.Quote(args...), args)
	if err != nil {
		return Task{}, err
	}
	if task.Status != Passed && ws.Manager.IsInstalled(ws.FS) {
		return task, markUnfinished(ws)
	}
	return task, os.RemoveAll(filepath.Join(ws.Dir, unfinishedMark))
}

func markUnfinished(ws *workspace.Workspace) error {
	return textfile.WriteAtomic(filepath.Join(ws.Dir, unfinishedMark, ".gitignore"), []byte("*\n"), 0o644)
}

// runManager runs the manager at the root, as a task.
func (r Runner) runManager(ctx context.Context, label string, args []string) (Task, error) {
	ws, env := r.Workspace, r.Env.ForScripts()
	command, err := ws.Manager.Command(env, ws.Dir)
	if err != nil {
		return Task{}, err
	}
	install := job{
		task:     Task{Dir: ".", Script: ws.Manager.Kind.Name() + " " + label},
		commands: []process.Command{{Args: append(command, args...), Dir: ws.Dir, Env: env}},
	}
	alone := Plan{Tasks: []PlannedTask{{Member: ws.Root}}, waits: make(graph.Graph, 1), order: []int{0}, stepAt: []int{0}}
	return r.schedule(ctx, alone, []job{install})[0], nil
}

// checkInstallable explains the specs that npm refuses, where npm only stands in for an unknown manager.
func checkInstallable(ws *workspace.Workspace) error {
	for _, m := range ws.All() {
		if m.Package == nil || !ws.Manager.Assumed {
			continue
		}
		for _, dep := range m.Package.Dependencies {
			if protocol, _, _ := strings.Cut(dep.Spec, ":"); slices.Contains([]string{"workspace", "catalog", "link", "portal"}, protocol) && protocol != dep.Spec {
				return dep.Doc.Errorf(dep.Node.Start, `npm cannot install %q: %q, and no lockfile or setting names another package manager. `+
					`Set "packageManager" in the root's package.json, such as "pnpm@10.0.0", or commit your lockfile.`, dep.Name, dep.Spec)
			}
		}
	}
	return nil
}
