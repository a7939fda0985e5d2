package plan

import (
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"towline/internal/js/pkgmanager"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

// bunSyntax lacks --bun and --shell, which change how scripts run.
var bunSyntax = syntax{
	tool: "Bun",
	flags: slices.Concat(
		knownFlags(noValue, "--workspaces", "--if-present", "--parallel", "--sequential", "--no-exit-on-error", "--silent"),
		knownFlags(oneValue, "--filter -F", "--cwd", "--elide-lines"),
	),
	endsAfter: endsAfterScript("run"),
}

func readBun(ws *workspace.Workspace, args []string) (meaning, error) {
	if len(args) > 0 && args[0] == "x" {
		return readNPX(ws, args[1:])
	}
	line, err := bunSyntax.parse(args)
	if err != nil || len(line.words) == 0 || slices.Equal(line.words, []string{"run"}) {
		return meaning{}, err
	}
	name := line.words[len(line.words)-1]
	inMembers := line.isOn("--workspaces") || len(line.values["--filter"]) > 0
	// After --filter, "test" and "build" name scripts.
	isScriptAfterFilter := inMembers && (name == "test" || name == "build")
	if line.words[0] != "run" && pkgmanager.IsBuiltIn(pkgmanager.Bun, name) && !isScriptAfterFilter {
		return meaning{}, nil
	}
	m, err := memberInFolder(ws, line.last("--cwd"))
	if err != nil {
		return meaning{}, err
	}
	// With --parallel or --sequential, every word names scripts.
	names, scriptArgs := []string{name}, withoutLeadingSeparator(line.rest)
	takesSeveral := line.isOn("--parallel") || line.isOn("--sequential")
	if takesSeveral {
		names, scriptArgs = slices.Concat(names, line.rest), nil
	}
	switch {
	case takesSeveral && slices.ContainsFunc(names, isFlag):
		return meaning{}, taskgraph.Unsupportedf("Bun has flags among the names of its scripts")
	case inMembers && m != ws.Root:
		return meaning{}, taskgraph.Unsupportedf("Bun selects members from the folder %s", m.Dir)
	case inMembers:
		return readBunInMembers(ws, line, names, scriptArgs)
	case takesSeveral:
		return readBunSeveral(ws, m, names)
	case hasPackageScript(m, name):
		return runScriptsIn(ws, pkgmanager.Bun, m, names, scriptArgs)
	case strings.ContainsAny(name, "./"):
		// Bun runs the file itself.
		return meaning{}, nil
	default:
		return startProgramIn(ws, m, slices.Concat(names, scriptArgs))
	}
}

// readBunSeveral reads --parallel or --sequential in one member, or in the root.
func readBunSeveral(ws *workspace.Workspace, m *workspace.Member, patterns []string) (meaning, error) {
	var scripts []string
	for _, pattern := range patterns {
		matched := bunScripts(m, pattern)
		if len(matched) == 0 {
			return meaning{}, noSuchScript(m, pattern)
		}
		scripts = append(scripts, matched...)
	}
	return runScriptsIn(ws, pkgmanager.Bun, m, scripts, nil)
}

// bunScripts returns the scripts that a name or a pattern such as build:* stands for, sorted.
func bunScripts(m *workspace.Member, pattern string) []string {
	scripts := packageScriptsWhere(m, func(script string) bool {
		return script == pattern || strings.Contains(pattern, "*") && doublestar.MatchUnvalidated(pattern, script)
	})
	slices.Sort(scripts)
	return scripts
}

// readBunInMembers reads a run with --filter or --workspaces.
func readBunInMembers(ws *workspace.Workspace, line commandLine, names, args []string) (meaning, error) {
	members, err := selectAsBun(ws, line)
	if err != nil {
		return meaning{}, err
	}
	run := &fanOut{args: args}
	for _, name := range names {
		if strings.Contains(name, "*") {
			return meaning{}, taskgraph.Unsupportedf("Bun matches the pattern %s in several members", name)
		}
		if line.isOn("--workspaces") {
			err = checkAllHave(members, name)
		} else {
			err = checkAnyHas(members, name)
		}
		if err != nil && !line.isOn("--if-present") {
			return meaning{}, err
		}
	}
	for _, m := range members {
		run.targets = append(run.targets, targetsOf([]*workspace.Member{m}, names...)...)
	}
	if line.isOn("--sequential") {
		run.concurrency = 1
	}
	if line.isOn("--parallel") {
		run.rules = taskgraph.Unordered(ws)
	}
	return meaning{fanOut: run}, checkSameHooks(ws, pkgmanager.Bun, run.targets)
}

// selectAsBun returns the members that the filters select, by name. A filter with "!" wins in any position.
func selectAsBun(ws *workspace.Workspace, line commandLine) ([]*workspace.Member, error) {
	if err := checkSeesMembers(ws, pkgmanager.Bun); err != nil {
		return nil, err
	}
	var includes, excludes []string
	for _, filter := range line.values["--filter"] {
		pattern, isExclude := strings.CutPrefix(filter, "!")
		if strings.HasPrefix(pattern, "{") || line.isOn("--workspaces") || checkPlainGlobs(pattern) != nil {
			return nil, taskgraph.Unsupportedf("Towline cannot follow Bun's filter %s", filter)
		}
		if isExclude {
			excludes = append(excludes, pattern)
		} else {
			includes = append(includes, pattern)
		}
	}
	members := filterMembers(ws.Members, func(m *workspace.Member) bool {
		return (len(includes) == 0 || matchesAsBun(includes, m)) && !matchesAsBun(excludes, m)
	})
	if len(members) == 0 {
		return nil, taskgraph.Unsupportedf("Bun's filters match no member")
	}
	slices.SortStableFunc(members, func(a, b *workspace.Member) int { return strings.Compare(a.Label(), b.Label()) })
	return members, nil
}

// matchesAsBun reports whether any pattern matches a member: its folder if the pattern starts with a dot, else its name.
func matchesAsBun(patterns []string, m *workspace.Member) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		if strings.HasPrefix(pattern, ".") {
			return doublestar.MatchUnvalidated(path.Clean(pattern), m.Dir)
		}
		return pattern == "*" || doublestar.MatchUnvalidated(pattern, m.Name)
	})
}
