package plan

import (
	"cmp"
	"path"
	"slices"

	"towline/internal/js/pkgmanager"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

// npmSyntax lets flags stand anywhere before "--", also after the script's name.
var npmSyntax = syntax{
	tool: "npm",
	flags: slices.Concat(
		knownFlags(noValue, "--workspaces -ws --ws", "--if-present", "--include-workspace-root -iwr --iwr",
			"--silent -s", "--quiet -q", "--verbose", "--color", "--no-color", "--no-progress", "--foreground-scripts",
			"--yes -y", "--no", "--offline", "--prefer-offline"),
		knownFlags(oneValue, "--workspace -w", "--prefix -C", "--loglevel"),
	),
}

// npmCommands maps each spelling of the commands that start something to the command's name.
var npmCommands = map[string]string{
	"run": "run", "run-script": "run", "rum": "run", "urn": "run",
	"test": "test", "t": "test", "tst": "test",
	"start": "start", "stop": "stop",
	"exec": "exec", "x": "exec",
}

func readNPM(ws *workspace.Workspace, args []string) (meaning, error) {
	if len(args) == 0 || !isFlag(args[0]) && npmCommands[args[0]] == "" {
		return meaning{}, nil
	}
	line, err := npmSyntax.parse(args)
	if err != nil || len(line.words) == 0 {
		return meaning{}, err
	}
	if slices.Contains(line.words, "true") || slices.Contains(line.words, "false") {
		return meaning{}, taskgraph.Unsupportedf(`npm may take "true" or "false" for the value of the flag before it`)
	}
	command := npmCommands[line.words[0]]
	words := slices.Concat(line.words[1:], line.rest)
	if command != "run" && command != "exec" {
		words = slices.Insert(words, 0, command)
	}
	if command == "" || len(words) == 0 {
		return meaning{}, nil
	}
	m, err := memberInFolder(ws, line.last("--prefix"))
	if err != nil {
		return meaning{}, err
	}
	inMembers := line.isOn("--workspaces") || len(line.values["--workspace"]) > 0
	switch {
	case inMembers && command == "exec":
		return meaning{}, notAScript(words[0])
	case inMembers && (m != ws.Root || line.last("--workspaces") == "false"):
		return meaning{}, taskgraph.Unsupportedf("npm's flags for choosing members contradict each other")
	case inMembers:
		return readNPMWorkspaces(ws, line, words[0], words[1:])
	case command == "exec":
		return startProgramIn(ws, m, withoutVersion(words))
	case line.isOn("--if-present") && !hasPackageScript(m, words[0]):
		return runsNothing(), nil
	default:
		return runScriptsIn(ws, pkgmanager.NPM, m, words[:1], words[1:])
	}
}

// readNPMWorkspaces reads a run with --workspaces or --workspace. npm runs one member at a time.
func readNPMWorkspaces(ws *workspace.Workspace, line commandLine, script string, args []string) (meaning, error) {
	if err := checkSeesMembers(ws, pkgmanager.NPM); err != nil {
		return meaning{}, err
	}
	members, err := selectAsNPM(ws, line.values["--workspace"])
	if err != nil {
		return meaning{}, err
	}
	if line.isOn("--include-workspace-root") {
		members = slices.Insert(members, 0, ws.Root)
	}
	if !line.isOn("--if-present") {
		if err := checkAllHave(members, script); err != nil {
			return meaning{}, err
		}
	}
	targets := targetsOf(members, script)
	return meaning{fanOut: &fanOut{targets: targets, args: args, concurrency: 1}}, checkSameHooks(ws, pkgmanager.NPM, targets)
}

// selectAsNPM returns the members that the values of --workspace name, in that order.
// A value is a name, a folder, or the folder above several members. No value selects every member.
func selectAsNPM(ws *workspace.Workspace, values []string) ([]*workspace.Member, error) {
	all := membersInListedOrder(ws)
	if len(values) == 0 {
		return all, nil
	}
	if err := checkPlainGlobs(values...); err != nil {
		return nil, err
	}
	var selected []*workspace.Member
	for _, value := range values {
		dir := path.Clean(value)
		for _, m := range all {
			matches := value == cmp.Or(m.Name, path.Base(m.Dir)) || dir == m.Dir || matchesPlainGlob(dir+"/*", m.Dir)
			if matches && !slices.Contains(selected, m) {
				selected = append(selected, m)
			}
		}
	}
	if len(selected) == 0 {
		return nil, taskgraph.Unsupportedf("npm's --workspace matches no member")
	}
	return selected, nil
}
