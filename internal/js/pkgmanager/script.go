package pkgmanager

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/platform/process"
)

// scriptRule says how a manager runs a package.json script.
type scriptRule struct {
	// shells are tried in turn. A manager with none has a shell of its own, and runs every script itself.
	shells []string
	// run precedes the script's name, and separator its arguments, where the manager runs it.
	run, separator []string
	// npmCommand is the value of npm_command.
	npmCommand string
	// fields of the manifest become npm_package_* variables; nil stands for all.
	fields []string
	// falseValue is how such a variable spells false.
	falseValue string
	// folderVariables hold the member's folder.
	folderVariables []string
	// everyBin puts node_modules/.bin of every folder above the member on PATH, not only the root's.
	everyBin bool
	// settings change how scripts run. Where one of the files, or the environment, has one, the manager runs them.
	settings, files []string
	// special matches the commands to which the manager adds something.
	special *regexp.Regexp
}

var (
	packageFields = []string{"name", "version", "config", "engines", "bin"}
	// The managers put their own node-gyp on PATH.
	nodeGyp = regexp.MustCompile(`\bnode-gyp\b`)
)

var scriptRules = map[Kind]scriptRule{
	NPM: {
		shells: []string{"sh"}, run: []string{"run"}, separator: []string{"--"}, npmCommand: "run",
		fields: packageFields, folderVariables: []string{"INIT_CWD"}, everyBin: true, special: nodeGyp,
		settings: []string{"script-shell", "node-options", "ignore-scripts"}, files: []string{".npmrc"},
	},
	PNPM: {
		shells: []string{"/bin/sh"}, run: []string{"run"}, npmCommand: "run-script",
		fields: packageFields, falseValue: "false", folderVariables: []string{"INIT_CWD", "PNPM_SCRIPT_SRC_DIR"}, special: nodeGyp,
		settings: []string{
			"script-shell", "shell-emulator", "node-options", "enable-pre-post-scripts=false", "node-linker=pnp",
			"use-node-version", "modules-dir", "enable-global-virtual-store=true", "sync-injected-deps-after-scripts",
		},
		files: []string{".npmrc", "pnpm-workspace.yaml"},
	},
	Yarn1: {
		shells: []string{"/bin/sh"}, run: []string{"run"}, separator: []string{"--"},
		falseValue: "false", folderVariables: []string{"INIT_CWD"}, special: nodeGyp,
		settings: []string{"script-shell", "ignore-scripts", "modules-folder", "env"}, files: []string{".npmrc", ".yarnrc"},
	},
	Yarn4: {run: []string{"run"}},
	Bun: {
		shells: []string{"bash", "sh", "zsh"}, run: []string{"run"}, npmCommand: "run-script",
		fields: []string{"name", "version", "config"}, everyBin: true,
		// Bun rewrites calls of the other managers to calls of itself.
		special:  regexp.MustCompile(`\b(node-gyp|npm run|npx|pnpm|pnpx|yarn)\b`),
		settings: []string{"[run]", "run.bun", "run.shell"}, files: []string{"bunfig.toml"},
	},
	Deno: {run: []string{"task"}},
}

// Site is where a manager runs.
type Site struct {
	// Dir is the root's absolute path, and FS holds its files.
	Dir string
	FS  fs.FS
	Env process.Env
	// NothingToInstall is set where nothing is installed because nothing is declared.
	NothingToInstall bool
}

// Launcher turns scripts into commands that give them what their manager would.
// It starts a script's shell directly where it can, which saves the manager's start-up time.
// It is not safe for concurrent use.
type Launcher struct {
	manager Manager
	site    Site
	rule    scriptRule
	// shell is "" where the manager runs every script.
	shell string
	// command and identity are looked up on first use.
	command  []string
	identity process.Env
}

// Launcher prepares to run the scripts of a workspace.
func (m Manager) Launcher(site Site) *Launcher {
	// These describe the script that started Towline, if one did.
	site.Env = site.Env.ForScripts().Without(func(name string) bool {
		return strings.HasPrefix(name, "npm_package_") || strings.HasPrefix(name, "npm_lifecycle_")
	})
	if m.Kind == PNPM {
		// Otherwise each `pnpm run`, also one inside a script, may start an install beside running tasks.
		site.Env = site.Env.With("pnpm_config_verify_deps_before_run", "false")
	}
	l := &Launcher{manager: m, site: site, rule: scriptRules[m.Kind]}
	if m.Kind == Yarn4 && site.NothingToInstall {
		// Yarn runs nothing before an install, and here there is nothing to install.
		l.rule.shells = []string{"bash", "sh"}
		l.rule.fields = []string{"name", "version"}
		l.rule.folderVariables = []string{"INIT_CWD"}
		l.site.Env = site.Env.With("PROJECT_CWD", site.Dir)
	}
	if !l.needsManager() {
		for _, name := range slices.Backward(l.rule.shells) {
			if path, err := process.LookPath(name, site.Env); err == nil {
				l.shell = path
			}
		}
	}
	return l
}

// needsManager reports whether the platform or a setting changes how every script runs, so that
// only the manager can run scripts faithfully.
func (l *Launcher) needsManager() bool {
	if runtime.GOOS == "windows" || l.isPlugAndPlay() || l.rule.isConfigured(l.site) {
		return true
	}
	switch l.manager.Kind {
	case PNPM:
		// Until 9, pnpm ran no pre and post scripts by default.
		return l.manager.isBeforePNPM9(l.site.FS)
	case Bun:
		// Where Node.js is missing, Bun runs the script's `node` commands itself.
		_, err := process.LookPath("node", l.site.Env)
		return err != nil
	default:
		return false
	}
}

func (l *Launcher) isPlugAndPlay() bool {
	return slices.Contains([]Kind{PNPM, Yarn1, Yarn4}, l.manager.Kind) && hasPlugAndPlay(l.site.FS)
}

// Script returns the commands, to be run in turn, of a script of the package.json in dir.
func (l *Launcher) Script(dir string, pkg *manifest.Package, name string, args []string) ([]process.Command, error) {
	if commands := l.direct(dir, pkg, name, args); commands != nil {
		return commands, nil
	}
	if err := checkScriptName(l.manager.Kind, name); err != nil {
		return nil, err
	}
	words := append(slices.Clone(l.rule.run), name)
	// Yarn 1 warns of a separator, but takes the first "--" among the arguments for one.
	if len(args) > 0 && (l.manager.Kind != Yarn1 || slices.Contains(args, "--")) {
		words = append(words, l.rule.separator...)
	}
	return l.throughManager(dir, append(words, args...))
}

// checkScriptName keeps a script such as "-h" from passing without having run.
func checkScriptName(kind Kind, name string) error {
	if strings.HasPrefix(name, "-") {
		return fmt.Errorf("%s would take the script %q for one of its own options. Rename it without the leading dash", kind.Name(), name)
	}
	return nil
}

// direct returns shell commands for a script and its pre and post scripts. It returns nil where
// only the manager can run the script faithfully.
func (l *Launcher) direct(dir string, pkg *manifest.Package, name string, args []string) []process.Command {
	if l.shell == "" {
		return nil
	}
	events := []string{"pre" + name, name, "post" + name}
	if l.manager.Kind == Yarn4 {
		events = []string{name}
	}
	shared := l.packageEnv(dir, pkg)
	var commands []process.Command
	for _, event := range events {
		line, ok := pkg.Script(event)
		if !ok {
			continue
		}
		env := append(slices.Clip(shared), "npm_lifecycle_event="+event, "npm_lifecycle_script="+line)
		if l.rule.special != nil && l.rule.special.MatchString(line) || readsUnsetVariable(line, env) {
			return nil
		}
		if event == name && len(args) > 0 {
			line += " " + process.Quote(args...)
		}
		commands = append(commands, process.Command{Args: []string{l.shell, "-c", line}, Dir: dir, Env: env})
	}
	return commands
}

// DenoTask returns the command for a task of a deno.json, in a repository of any manager.
func (l *Launcher) DenoTask(dir, name string, args []string) ([]process.Command, error) {
	if err := checkScriptName(Deno, name); err != nil {
		return nil, err
	}
	deno, err := process.LookPath(Deno.Name(), l.site.Env)
	return []process.Command{{Args: append([]string{deno, "task", name}, args...), Dir: dir, Env: l.site.Env}}, err
}

// Exec returns any command, with the PATH of a script in dir and no shell.
func (l *Launcher) Exec(dir string, args []string) ([]process.Command, error) {
	// Under Plug'n'Play there is no node_modules/.bin, and Node.js needs the manager's loader.
	if l.isPlugAndPlay() && l.manager.Kind != Yarn1 {
		if l.manager.Kind == Yarn4 {
			// Yarn takes the first word as shell code.
			args = append([]string{process.Quote(args[0])}, args[1:]...)
		}
		return l.throughManager(dir, append([]string{"exec"}, args...))
	}
	return []process.Command{{Args: args, Dir: dir, Env: l.folderEnv(dir)}}, nil
}

func (l *Launcher) throughManager(dir string, words []string) ([]process.Command, error) {
	if l.command == nil {
		var err error
		if l.command, err = l.manager.Command(l.site.Env, l.site.Dir); err != nil {
			return nil, err
		}
	}
	return []process.Command{{Args: slices.Concat(l.command, words), Dir: dir, Env: l.site.Env}}, nil
}

// bins lists the node_modules/.bin folders that a script in dir has on its PATH, nearest first.
func (l *Launcher) bins(dir string) []string {
	dirs := slices.Compact([]string{dir, l.site.Dir})
	if l.rule.everyBin {
		for dirs = dirs[:1]; dir != filepath.Dir(dir); dirs = append(dirs, dir) {
			dir = filepath.Dir(dir)
		}
	}
	for i := range dirs {
		dirs[i] = filepath.Join(dirs[i], "node_modules", ".bin")
	}
	return dirs
}
