package run

import (
	"io/fs"
	"regexp"
	"slices"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/workspace"
)

var (
	syncSettingLine = regexp.MustCompile(`(?m)^\s*sync-injected-deps-after-scripts(?:\[\])?\s*=\s*"?([^\s"]+)`)
	// mayCallScript matches a line that may start another script through pnpm.
	mayCallScript = regexp.MustCompile(`\b(pnpm|run)\b`)
)

// scriptsThatSync returns the scripts after which pnpm updates the copies of a member that it has injected into others.
func scriptsThatSync(ws *workspace.Workspace) []string {
	if ws.Manager.Kind != pkgmanager.PNPM {
		return nil
	}
	var scripts []string
	if ws.Settings.PNPM != nil {
		for _, item := range ws.Settings.PNPM.Root.Get("syncInjectedDepsAfterScripts").Items() {
			scripts = append(scripts, item.Scalar())
		}
	}
	npmrc, _ := fs.ReadFile(ws.FS, ".npmrc") // A missing file has no setting.
	for _, match := range syncSettingLine.FindAllSubmatch(npmrc, -1) {
		scripts = append(scripts, string(match[1]))
	}
	return scripts
}

// syncCommands returns the commands that update a member's injected copies after a hit, if a run would have.
// pnpm has no command for that alone. So it runs the script, with `true` for a shell.
func (r Runner) syncCommands(t PlannedTask, syncing []string) ([]process.Command, error) {
	index := slices.IndexFunc(syncing, func(script string) bool {
		return HasOwnScript(t.Member, script) && (script == t.Script || mayCallScript.MatchString(t.Line))
	})
	if index < 0 {
		return nil, nil
	}
	command, err := r.managerCommand([]string{
		"--config.script-shell=true", "--config.shell-emulator=false", "--config.verify-deps-before-run=false", "run", syncing[index],
	})
	command.Dir = r.memberDir(t.Member)
	return []process.Command{command}, err
}
