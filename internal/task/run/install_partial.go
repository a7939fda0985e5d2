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

// InstallFor is Install for only the members, the root, and all that they link to.
// Where that cannot be done, it tells notice why and installs everything.
func (r Runner) InstallFor(ctx context.Context, members []*workspace.Member, notice func(string)) (Task, error) {
	ws := r.Workspace
	targets := installTargets(ws, members)
	if len(targets) == len(ws.All()) {
		return r.Install(ctx)
	}
	partial, obstacle := ws.Manager.PartialInstall(targets)
	if slices.Contains(members, ws.Root) {
		obstacle = errors.New("a task of the root may use any member")
	} else if ws.Manager.HasLoader(ws.FS) && !isUnfinished(ws) {
		obstacle = errors.New("a partial install would rewrite the checkout's .pnp.cjs")
	}
	if obstacle == nil && partial.Relock != nil {
		current, err := r.lockfileIsCurrent(ctx, partial.Relock)
		if err != nil {
			return Task{}, err
		}
		if !current {
			obstacle = fmt.Errorf("%s could not confirm that %s is up to date", ws.Manager.Kind, ws.Manager.Lockfile)
		}
	}
	if obstacle != nil {
		notice(fmt.Sprintf("Installing everything, since %s.", obstacle))
		return r.Install(ctx)
	}
	// The members are left out of the label, as there may be thousands.
	command := process.Quote(partial.Args[:len(partial.Args)-len(targets)]...)
	task, err := r.runManager(ctx, fmt.Sprintf("%s (%d of %d members)", command, len(targets)-1, len(ws.Members)), partial.Args)
	if err != nil {
		return Task{}, err
	}
	return task, markUnfinished(ws)
}

func installTargets(ws *workspace.Workspace, members []*workspace.Member) []pkgmanager.Target {
	starts := []int{ws.Root.Index}
	for _, m := range members {
		starts = append(starts, m.Index)
	}
	var targets []pkgmanager.Target
	needed := ws.Graph().Reach(starts)
	for _, m := range ws.All() {
		if needed[m.Index] {
			targets = append(targets, pkgmanager.Target{Name: m.Name, Dir: m.Dir})
		}
	}
	return targets
}

// lockfileIsCurrent lets the manager rewrite the lockfile, and puts it back if that changed it.
func (r Runner) lockfileIsCurrent(ctx context.Context, relock []string) (bool, error) {
	ws, env := r.Workspace, r.Env.ForScripts()
	command, err := ws.Manager.Command(env, ws.Dir)
	if err != nil {
		return false, err
	}
	path := filepath.Join(ws.Dir, ws.Manager.Lockfile)
	before, err := os.ReadFile(path)
	if err != nil {
		return false, err
	}
	// The whole install that follows a failure reports its cause.
	passed := process.Run(ctx, process.Command{Args: append(command, relock...), Dir: ws.Dir, Env: env}) == nil
	if after, err := os.ReadFile(path); err != nil || !bytes.Equal(before, after) {
		return false, textfile.WriteAtomic(path, before, 0o644)
	}
	return passed, nil
}
