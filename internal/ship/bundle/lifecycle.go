package bundle

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	sh "mvdan.cc/sh/v3/syntax"

	"towline/internal/js/lockfile"
	"towline/internal/js/manifest"
	"towline/internal/platform/document"
	"towline/internal/ship/lockgen"
)

// `npm ci` runs these scripts of the service. Of a linked member it runs installScripts and "prepare".
var (
	installScripts = []string{"preinstall", "install", "postinstall"}
	prepareScripts = []string{"prepublish", "preprepare", "prepare", "postprepare"}
)

var (
	// otherManagers are not to be expected where a bundle is installed.
	otherManagers = []string{"pnpm", "yarn", "bun", "bunx"}
	// basicPrograms load no package.
	basicPrograms = []string{"cat", "cd", "chmod", "cp", "echo", "exit", "false", "ln", "mkdir", "mv", "rm", "test", "touch", "true", "["}
)

// dropScriptsThatCannotRun removes from a part's manifest the scripts that would make `npm ci` fail,
// since they call a tool that only the workspace has. It returns a warning for each.
func (p *Plan) dropScriptsThatCannotRun(m *part, root *document.Node, commands map[string]bool) []string {
	if p.scripts.IgnoresAll {
		return nil
	}
	names := installScripts
	if m.Member == p.Service {
		names = slices.Concat(installScripts, prepareScripts)
	}
	scripts := root.Get("scripts")
	var warnings []string
	for _, name := range names {
		isPrepare := slices.Contains(prepareScripts, name)
		calls := programsOf(scripts, name, map[string]bool{})
		i := slices.IndexFunc(calls, func(program string) bool {
			if commands[program] || slices.Contains(basicPrograms, program) {
				return false
			}
			// A program such as node may load a dev dependency. pnpm and Yarn skip "prepare" in production too.
			mayNeedWorkspace := slices.Contains(otherManagers, program) || p.lacksDevDependencies(m)
			return p.isWorkspaceTool(m, program) || isPrepare && mayNeedWorkspace
		})
		if i < 0 {
			continue
		}
		scripts.Delete(name)
		warnings = append(warnings, fmt.Sprintf("The bundle leaves out the script %q of %s: it calls %s, which may need what only the workspace has. "+
			"If the service needs its result, make that in the build, or move the tool to \"dependencies\".", name, m.Label(), calls[i]))
	}
	return warnings
}

// lacksDevDependencies reports whether the bundle leaves out a dev dependency of a part.
func (p *Plan) lacksDevDependencies(m *part) bool {
	deps := m.Package.Dependencies
	return p.production && slices.ContainsFunc(deps, func(d manifest.Dependency) bool {
		return d.Field == manifest.DevDependencies && !needsAtRunTime(deps, d.Name)
	})
}

// isWorkspaceTool reports whether a part finds a program among its own or the root's dependencies.
func (p *Plan) isWorkspaceTool(m *part, program string) bool {
	for _, dir := range []string{m.Dir, "."} {
		_, err := fs.Stat(p.ws.FS, path.Join(dir, "node_modules", ".bin", program))
		if err == nil && !strings.Contains(program, "/") {
			return true
		}
	}
	// Nothing may be installed, but most tools have the name of their package.
	return slices.ContainsFunc(slices.Concat(m.Dependencies(), p.ws.Root.Dependencies()), func(d manifest.Dependency) bool { return path.Base(d.Name) == program })
}

// commands returns the names of the programs that the bundle's packages and members bring.
func (p *Plan) commands(traits map[*lockfile.Package]lockgen.Traits) map[string]bool {
	commands := map[string]bool{}
	for _, own := range traits {
		for name := range own.Bin {
			commands[name] = true
		}
	}
	for _, m := range p.parts {
		for name := range binsOf(m.Name, m.Package.Root.Get("bin")) {
			commands[name] = true
		}
	}
	return commands
}

// programsOf returns the programs on whose success a script depends, also through the scripts that it runs.
func programsOf(scripts *document.Node, name string, seen map[string]bool) []string {
	file, err := sh.NewParser().Parse(strings.NewReader(scripts.Get(name).Scalar()), "")
	if err != nil || seen[name] {
		return nil
	}
	seen[name] = true
	var programs []string
	var visit func(sh.Node) bool
	visit = func(node sh.Node) bool {
		// In `husky || true`, a missing husky does no harm.
		if chain, isChain := node.(*sh.BinaryCmd); isChain && chain.Op == sh.OrStmt {
			sh.Walk(chain.Y, visit)
			return false
		}
		if call, isCall := node.(*sh.CallExpr); isCall && len(call.Args) > 0 {
			programs = append(programs, programsOfCall(scripts, call, seen)...)
		}
		return true
	}
	sh.Walk(file, visit)
	return programs
}

// programsOfCall looks through `npm run` and `npx`, to the script or the program that they start.
func programsOfCall(scripts *document.Node, call *sh.CallExpr, seen map[string]bool) []string {
	var words []string
	for _, arg := range call.Args {
		if word := arg.Lit(); word != "" && !strings.HasPrefix(word, "-") {
			words = append(words, word)
		}
	}
	switch {
	case len(words) == 0:
		return nil
	case len(words) > 2 && words[0] == "npm" && (words[1] == "run" || words[1] == "run-script"):
		return programsOf(scripts, words[2], seen)
	case len(words) > 1 && words[0] == "npx":
		return words[1:2]
	case strings.Contains(words[0], "node_modules/.bin/"):
		return []string{path.Base(words[0])}
	}
	return words[:1]
}
