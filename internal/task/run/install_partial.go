package run

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// InstallFor installs only the dependencies of the given members, the root, and the members that
// these link to. If a partial install is impossible or unsafe, it tells notice why and installs everything.
func (r Runner) InstallFor(ctx context.Context, members []*workspace.Member, notice func(string)) (Task, error) {
	ws := r.Workspace
	targets := installTargets(ws, members)
	if len(targets) == len(ws.All()) {
		return r.Install(ctx)
	}
	partial, reasonToInstallAll := ws.Manager.PartialInstall(targets)
	if slices.Contains(members, ws.Root) {
		reasonToInstallAll = errors.New("a task of the root may use any member")
	} else if ws.Manager.HasLoader(ws.FS) && !installIsIncomplete(ws) {
		reasonToInstallAll = errors.New("a partial install would rewrite the checkout's .pnp.cjs")
	}
	if reasonToInstallAll == nil && partial.Relock != nil {
		isCurrent, err := r.lockfileIsCurrent(ctx, partial.Relock)
		if err != nil {
			return Task{}, err
		}
		if !isCurrent {
			reasonToInstallAll = fmt.Errorf("%s could not confirm that %s is up to date", ws.Manager.Kind, ws.Manager.Lockfile)
		}
	}
	if reasonToInstallAll != nil {
		notice(fmt.Sprintf("Installing everything, since %s.", reasonToInstallAll))
		return r.Install(ctx)
	}
	// The arguments end with one for each target. The label leaves them out, as there may be thousands.
	argsWithoutTargets := partial.Args[:len(partial.Args)-len(targets)]
	memberCount := len(targets) - 1 // The root is a target too.
	label := fmt.Sprintf("%s (%d of %d members)", process.Quote(argsWithoutTargets...), memberCount, len(ws.Members))
	task, err := r.runManager(ctx, label, partial.Args)
	if err != nil {
		return Task{}, err
	}
	return task, markInstallIncomplete(ws)
}

// installTargets returns the root, the given members, and every member that these depend on.
func installTargets(ws *workspace.Workspace, members []*workspace.Member) []pkgmanager.Target {
	starts := []int{ws.Root.Index}
	for _, m := range members {
		starts = append(starts, m.Index)
	}
	var targets []pkgmanager.Target
	isNeeded := ws.Graph().Reach(starts)
	for _, m := range ws.All() {
		if isNeeded[m.Index] {
			targets = append(targets, pkgmanager.Target{Name: m.Name, Dir: m.Dir})
		}
	}
	return targets
}

// lockfileIsCurrent reports whether the lockfile matches the manifests. It runs the manager with
// relockArgs to update the lockfile, and restores the lockfile if the manager rewrote it.
func (r Runner) lockfileIsCurrent(ctx context.Context, relockArgs []string) (bool, error) {
	ws := r.Workspace
	relock, err := r.managerCommand(relockArgs)
	if err != nil {
		return false, err
	}
	path := filepath.Join(ws.Dir, ws.Manager.Lockfile)
	before, err := os.ReadFile(path)
	if err != nil {
		return false, err
	}
	// The error is not shown: a failure leads to a full install, which shows the cause.
	relockErr := process.Run(ctx, relock)
	after, err := os.ReadFile(path)
	if err != nil || !bytes.Equal(before, after) {
		return false, textfile.WriteAtomic(path, before, 0o644)
	}
	return relockErr == nil, nil
}
