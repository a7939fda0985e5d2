package plan

// This file reads the programs that only start another command.

import (
	"regexp"
	"slices"
	"strings"

	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

var npxSyntax = syntax{
	tool: "npx",
	flags: slices.Concat(
		knownFlags(noValue, "--yes -y", "--no", "--no-install", "--quiet -q", "--silent -s", "--offline", "--prefer-offline"),
		knownFlags(oneValue, "--package -p", "--loglevel"),
	),
	endsAfter: endsAfterScript(),
}

// readNPX reads npx and its equivalents: bunx, `bun x`, `pnpm dlx` and `yarn dlx`.
func readNPX(ws *workspace.Workspace, args []string) (meaning, error) {
	line, err := npxSyntax.parse(args)
	if err != nil {
		return meaning{}, err
	}
	return startProgramIn(ws, ws.Root, withoutVersion(slices.Concat(line.words, line.rest)))
}

// withoutVersion turns a command such as `turbo@2 run build` into `turbo run build`.
func withoutVersion(words []string) []string {
	if len(words) == 0 || strings.HasPrefix(words[0], "@") {
		return words
	}
	program, _, _ := strings.Cut(words[0], "@")
	return slices.Concat([]string{program}, words[1:])
}

func readCorepack(_ *workspace.Workspace, args []string) (meaning, error) {
	words := withoutVersion(args)
	if len(words) == 0 || !slices.Contains([]string{"npm", "npx", "pnpm", "pnpx", "yarn", "yarnpkg"}, words[0]) {
		return meaning{}, nil
	}
	return meaning{wrapped: words}, nil
}

var variableAssignment = regexp.MustCompile(`^\w+=`)

func readEnv(_ *workspace.Workspace, args []string) (meaning, error) {
	program := slices.IndexFunc(args, func(arg string) bool { return !variableAssignment.MatchString(arg) })
	if program < 0 {
		return meaning{}, nil
	}
	if isFlag(args[program]) {
		return meaning{}, taskgraph.Unsupportedf("Towline does not know env's flag %s", args[program])
	}
	return meaning{env: args[:program], wrapped: args[program:]}, nil
}

func readCrossEnv(ws *workspace.Workspace, args []string) (meaning, error) {
	for _, arg := range args {
		// cross-env expands variables, drops quotes and converts lists of paths by itself.
		if strings.ContainsAny(arg, `$\'";`) {
			return meaning{}, taskgraph.Unsupportedf("cross-env may rewrite %s", arg)
		}
	}
	return readEnv(ws, args)
}

var nodeRunSyntax = syntax{tool: "node", flags: knownFlags(oneValue, "--run")}

// readNode reads `node --run SCRIPT -- ARGS`. Any other use of node does its work itself.
func readNode(ws *workspace.Workspace, args []string) (meaning, error) {
	if len(args) == 0 || args[0] != "--run" && !strings.HasPrefix(args[0], "--run=") {
		return meaning{}, nil
	}
	line, err := nodeRunSyntax.parse(args)
	if err != nil {
		return meaning{}, err
	}
	script := line.last("--run")
	if !hasPackageScript(ws.Root, script) {
		return meaning{}, noSuchScript(ws.Root, script)
	}
	if len(line.words) > 0 {
		return meaning{}, taskgraph.Unsupportedf(`node --run has arguments with no "--" before them`)
	}
	return meaning{calls: []call{{script: script, args: line.rest, withoutHooks: true}}}, nil
}
