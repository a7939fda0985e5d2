package pkgmanager

import (
	"io/fs"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/platform/process"
)

// bunRewrites are the calls of other managers that Bun turns into calls of itself.
var bunRewrites = []struct {
	call        *regexp.Regexp
	replacement string
}{
	{regexp.MustCompile(`(^|[\s"'])(?:npm|pnpm|yarn) run `), "${1}bun run "},
	{regexp.MustCompile(`(^|[\s"'])(?:npx|pnpx|pnpm dlx) `), "${1}bun x "},
}

// yarnCall matches `yarn NAME`, which Bun turns into `bun run NAME` unless NAME is one of Yarn's commands.
var yarnCall = regexp.MustCompile(`(^|[\s"'])yarn [^\s-]\S*`)

// RunsPreAndPostScripts reports whether the manager runs "prebuild" and "postbuild" around a package.json's "build".
func (m Manager) RunsPreAndPostScripts(fsys fs.FS) bool {
	switch m.Kind {
	case Yarn4:
		return false
	case PNPM:
		setting := m.PNPMSetting(fsys, "enablePrePostScripts")
		if setting == "" {
			return !m.isBeforePNPM9(fsys)
		}
		return setting != "false"
	case NPM:
		return lineSetting(fsys, ".npmrc", "ignore-scripts") != "true"
	default:
		return true
	}
}

// GivesArgumentsToPreAndPostScripts reports whether "prebuild" and "postbuild" get the arguments of "build" too.
func (m Manager) GivesArgumentsToPreAndPostScripts() bool {
	return m.Kind == Deno
}

// CanRunParts reports whether ScriptPart gives a part of a script all that the manager gives the whole.
// It does not where a setting of the repository, such as script-shell, changes how scripts run.
func (m Manager) CanRunParts(fsys fs.FS) bool {
	if m.Kind == Yarn4 || m.Kind == Deno {
		return true
	}
	if runtime.GOOS == "windows" || m.Kind != NPM && m.Kind != Bun && hasPlugAndPlay(fsys) {
		return false
	}
	rule := scriptRules[m.Kind]
	// These two only turn off pre and post scripts, which RunsPreAndPostScripts tells.
	rule.settings = slices.DeleteFunc(slices.Clone(rule.settings), func(setting string) bool {
		return setting == "enable-pre-post-scripts=false" || setting == "ignore-scripts" && m.Kind == NPM
	})
	return !rule.isConfigured(Site{FS: fsys})
}

// ScriptPart returns the commands for one shell line of a script in dir, without its pre and post scripts.
// If pkg is nil or lacks the script, the line is a part of a deno.json's task.
func (l *Launcher) ScriptPart(dir string, pkg *manifest.Package, script, line string) ([]process.Command, error) {
	if pkg == nil {
		return l.denoLine(dir, line, l.site.Env)
	}
	whole, exists := pkg.Script(script)
	if !exists {
		return l.denoLine(dir, line, l.site.Env)
	}
	if line == whole && !l.hasPreOrPostScript(pkg, script) {
		return l.Script(dir, pkg, script, nil)
	}
	env := append(l.packageEnv(dir, pkg), "npm_lifecycle_event="+script, "npm_lifecycle_script="+whole)
	if l.manager.Kind == Deno {
		return l.denoLine(dir, line, env)
	}
	if l.manager.Kind == Bun {
		return l.inShell(dir, rewriteAsBun(line), env)
	}
	needsManager := l.shell == "" || nodeGyp.MatchString(line) || readsUnsetVariable(line, env)
	if !needsManager {
		return l.inShell(dir, line, env)
	}
	return l.execThroughManager(dir, line, env)
}

// Shell returns the commands for a shell line from another tool's configuration, with a script's PATH.
func (l *Launcher) Shell(dir, line string) ([]process.Command, error) {
	if runtime.GOOS == "windows" {
		return l.Exec(dir, []string{"cmd", "/d", "/s", "/c", line})
	}
	return l.Exec(dir, []string{"sh", "-c", line})
}

func (l *Launcher) hasPreOrPostScript(pkg *manifest.Package, script string) bool {
	_, hasPre := pkg.Script("pre" + script)
	_, hasPost := pkg.Script("post" + script)
	return (hasPre || hasPost) && l.manager.Kind != Yarn4
}

// inShell starts the manager's shell directly.
func (l *Launcher) inShell(dir, line string, env process.Env) ([]process.Command, error) {
	shell := l.shell
	if shell == "" {
		shell = "sh"
	}
	return []process.Command{{Args: []string{shell, "-c", line}, Dir: dir, Env: env}}, nil
}

// execThroughManager runs a line through the manager's exec command, which applies the manager's settings.
func (l *Launcher) execThroughManager(dir, line string, env process.Env) ([]process.Command, error) {
	words := map[Kind][]string{
		// npm's and Yarn 1's exec overwrite variables that describe the script, so the line sets them again.
		NPM:   {"exec", "--call", exports(env, "npm_lifecycle_", "npm_package_", "npm_command") + line},
		PNPM:  {"--shell-mode", "exec", line},
		Yarn1: {"--silent", "exec", "--", "sh", "-c", exports(env, "npm_lifecycle_") + line},
		Yarn4: {"exec", line},
	}[l.manager.Kind]
	commands, err := l.throughManager(dir, words)
	if err != nil {
		return nil, err
	}
	commands[0].Env = env
	return commands, nil
}

// exports returns shell code that sets the variables whose names have one of the prefixes.
func exports(env process.Env, prefixes ...string) string {
	words := []string{"export"}
	for _, variable := range env {
		if slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(variable, prefix) }) {
			words = append(words, variable)
		}
	}
	return process.Quote(words...) + "; "
}

// denoLine runs a line in Deno's own shell.
func (l *Launcher) denoLine(dir, line string, env process.Env) ([]process.Command, error) {
	deno, err := process.LookPath(Deno.Name(), l.site.Env)
	return []process.Command{{Args: []string{deno, "task", "--eval", line}, Dir: dir, Env: env}}, err
}

func rewriteAsBun(line string) string {
	for _, rewrite := range bunRewrites {
		line = rewrite.call.ReplaceAllString(line, rewrite.replacement)
	}
	return yarnCall.ReplaceAllStringFunc(line, func(call string) string {
		before, name, _ := strings.Cut(call, "yarn ")
		if IsBuiltIn(Yarn1, name) || IsBuiltIn(Yarn4, name) {
			return call
		}
		return before + "bun run " + name
	})
}
