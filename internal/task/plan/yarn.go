package plan

import (
	"path"
	"slices"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

var yarn1Syntax = syntax{
	tool: "Yarn",
	flags: slices.Concat(
		knownFlags(noValue, "--silent -s", "--verbose", "--non-interactive", "--no-progress", "--offline", "--ignore-engines"),
		knownFlags(oneValue, "--cwd"),
	),
	endsAfter: endsAfterScript("run"),
}

var yarn4Syntax = syntax{
	tool:            "Yarn",
	flags:           slices.Concat(knownFlags(noValue, "--top-level -T", "--binaries-only -B", "--silent"), knownFlags(oneValue, "--cwd")),
	joinsShortFlags: true,
	endsAfter:       endsAfterScript("run"),
}

func readYarn(ws *workspace.Workspace, args []string) (meaning, error) {
	return readYarnIn(ws, ws.Root, args)
}

// readYarnRun reads the program `run`, which Yarn 4 puts on a script's PATH.
func readYarnRun(ws *workspace.Workspace, args []string) (meaning, error) {
	if ws.Manager.Kind != pkgmanager.Yarn4 {
		return meaning{}, nil
	}
	return readYarn(ws, slices.Concat([]string{"run"}, args))
}

// readYarnIn reads a Yarn command that starts in a member's folder, or in the root.
func readYarnIn(ws *workspace.Workspace, m *workspace.Member, args []string) (meaning, error) {
	yarn, yarnSyntax := pkgmanager.Yarn1, yarn1Syntax
	if ws.Manager.Kind == pkgmanager.Yarn4 {
		yarn, yarnSyntax = pkgmanager.Yarn4, yarn4Syntax
	}
	line, err := yarnSyntax.parse(args)
	if err != nil || len(line.words) == 0 {
		return meaning{}, err
	}
	m, err = memberInFolder(ws, path.Join(m.Dir, line.last("--cwd")))
	if err != nil || path.IsAbs(line.last("--cwd")) {
		return meaning{}, taskgraph.Unsupportedf("%s is not a member's folder", line.last("--cwd"))
	}
	switch command := line.words[0]; {
	case command == "run" && len(line.words) == 2:
		return readYarnScript(ws, yarn, m, line)
	case command == "workspace":
		return readYarnWorkspace(ws, yarn, line.rest)
	case command == "workspaces":
		return readYarnWorkspaces(ws, yarn, m, line.rest)
	case command == "exec":
		return readYarnExec(ws, yarn, m, line.rest)
	case command == "dlx" && yarn == pkgmanager.Yarn4 && m == ws.Root:
		return readNPX(ws, line.rest)
	case pkgmanager.IsBuiltIn(yarn, command):
		return meaning{}, nil
	case yarn == pkgmanager.Yarn4 && strings.Contains(command, "/"):
		// Yarn 4 takes such a word for a folder, as in `yarn packages/ui build`.
		return readYarnIn(ws, m, slices.Concat([]string{"--cwd", command}, line.rest))
	default:
		return readYarnScript(ws, yarn, m, line)
	}
}

// readYarnScript reads `yarn [run] NAME`, where NAME is a script or else a program.
func readYarnScript(ws *workspace.Workspace, yarn pkgmanager.Kind, m *workspace.Member, line commandLine) (meaning, error) {
	name := line.words[len(line.words)-1]
	args := line.rest
	if yarn == pkgmanager.Yarn1 {
		args = withoutFirstSeparator(args)
	}
	if line.isOn("--top-level") {
		m = ws.Root
	}
	if hasPackageScript(m, name) && !line.isOn("--binaries-only") {
		return runScriptsIn(ws, yarn, m, []string{name}, args)
	}
	owner := ownerOfGlobalScript(ws, name)
	if owner != nil && !line.isOn("--top-level") && !line.isOn("--binaries-only") {
		return runScriptsIn(ws, yarn, owner, []string{name}, args)
	}
	return startProgramIn(ws, m, slices.Concat([]string{name}, args))
}

// ownerOfGlobalScript returns the only member that has a script with a colon in its name, or nil.
// Yarn 4 runs such a script from any folder.
func ownerOfGlobalScript(ws *workspace.Workspace, script string) *workspace.Member {
	if ws.Manager.Kind != pkgmanager.Yarn4 || !strings.Contains(script, ":") {
		return nil
	}
	owners := filterMembers(ws.All(), func(m *workspace.Member) bool { return hasPackageScript(m, script) })
	if len(owners) != 1 {
		return nil
	}
	return owners[0]
}

// withoutFirstSeparator drops the first "--" from a script's arguments, as Yarn 1 does.
func withoutFirstSeparator(args []string) []string {
	separator := slices.Index(args, "--")
	if separator < 0 {
		return args
	}
	return slices.Concat(args[:separator], args[separator+1:])
}

func readYarnExec(ws *workspace.Workspace, yarn pkgmanager.Kind, m *workspace.Member, words []string) (meaning, error) {
	words = withoutLeadingSeparator(words)
	// Yarn 4 takes the first word as shell code, and Yarn 1 takes flags for its own.
	isShellCode := len(words) > 0 && strings.ContainsAny(words[0], " =$;&|")
	if isShellCode || yarn == pkgmanager.Yarn1 && slices.ContainsFunc(words, isFlag) {
		return meaning{}, taskgraph.Unsupportedf("yarn exec may change its command")
	}
	return startProgramIn(ws, m, words)
}

// readYarnWorkspace reads the arguments of `yarn workspace`: a member's name, and a Yarn command to start there.
func readYarnWorkspace(ws *workspace.Workspace, yarn pkgmanager.Kind, args []string) (meaning, error) {
	if err := checkSeesMembers(ws, yarn); err != nil || len(args) == 0 {
		return meaning{}, err
	}
	named := ws.Named(args[0])
	if len(named) != 1 || named[0] == ws.Root && yarn == pkgmanager.Yarn1 {
		return meaning{}, taskgraph.Unsupportedf("no member is named %s", args[0])
	}
	return readYarnIn(ws, named[0], args[1:])
}

// readYarnWorkspaces reads the arguments of `yarn workspaces`: Yarn 1's run, or Yarn 4's foreach.
func readYarnWorkspaces(ws *workspace.Workspace, yarn pkgmanager.Kind, m *workspace.Member, args []string) (meaning, error) {
	if len(args) < 2 || args[0] != "run" && args[0] != "foreach" {
		return meaning{}, nil
	}
	if err := checkSeesMembers(ws, yarn); err != nil {
		return meaning{}, err
	}
	if yarn == pkgmanager.Yarn4 && args[0] == "foreach" && m == ws.Root {
		return readYarnForeach(ws, args[1:])
	}
	if yarn == pkgmanager.Yarn4 || args[0] != "run" {
		return meaning{}, taskgraph.Unsupportedf("Towline cannot follow `yarn workspaces %s` here", args[0])
	}
	members := membersInListedOrder(ws)
	run := &fanOut{targets: targetsOf(members, args[1]), args: withoutFirstSeparator(args[2:]), concurrency: 1}
	return meaning{fanOut: run}, checkAllHave(members, args[1])
}
