package plan

import (
	"slices"
	"strconv"
	"strings"

	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
	"towline/internal/workspace/selection"
)

var towlineSyntax = syntax{
	tool: "towline",
	flags: slices.Concat(
		knownFlags(noValue, "--affected", "--all", "--bail", "--if-present", "--include-workspace-root", "--json", "--no-cache", "--verbose"),
		knownFlags(oneValue, "--filter", "--workspace -w", "--scripts", "--prerequisite", "--concurrency",
			"--base", "--install", "--timeout", "--cache-dir", "--cache-size", "--remote-cache"),
	),
}

// readTowline reads a root script that calls Towline itself. Following it keeps the plan from starting itself again.
func readTowline(ws *workspace.Workspace, args []string) (meaning, error) {
	if !slices.Contains(args, "run") && !slices.Contains(args, "ci") {
		return meaning{}, nil
	}
	line, err := towlineSyntax.parse(args)
	if err != nil {
		return meaning{}, err
	}
	var scripts []string
	switch {
	case len(line.words) > 1 && line.words[0] == "run":
		scripts = line.words[1:]
	case !slices.Equal(line.words, []string{"ci"}):
		return meaning{}, nil
	case len(line.values["--scripts"]) == 0:
		return meaning{runsDefaultPlan: true}, nil
	default:
		scripts = commaSeparated(line.values["--scripts"])
	}
	members, err := selectedByTowline(ws, line)
	if err != nil {
		return meaning{}, err
	}
	prerequisites := commaSeparated(line.values["--prerequisite"])
	out := &fanOut{args: line.rest, usesRepositoryRules: true}
	for _, script := range slices.Concat(prerequisites, scripts) {
		if !slices.Contains(out.inOrder, script) {
			out.inOrder = append(out.inOrder, script)
		}
	}
	if len(prerequisites) > 0 && len(line.rest) > 0 {
		return meaning{}, taskgraph.Unsupportedf("its arguments are for only some of its scripts")
	}
	out.targets = targetsOf(members, out.inOrder...)
	out.concurrency, _ = strconv.Atoi(line.last("--concurrency")) // Without the flag there is no limit.
	return meaning{fanOut: out}, nil
}

// selectedByTowline returns the members that a command line of Towline selects, whether or not they are affected.
func selectedByTowline(ws *workspace.Workspace, line commandLine) ([]*workspace.Member, error) {
	selected, err := selection.Select(ws, selection.Request{
		Workspaces:  line.values["--workspace"],
		Filters:     line.values["--filter"],
		IncludeRoot: line.isOn("--include-workspace-root"),
		StartDir:    ".",
		ChangedSince: func(string) (func(*workspace.Member) bool, error) {
			return func(*workspace.Member) bool { return true }, nil
		},
	})
	if err != nil {
		return nil, taskgraph.Unsupportedf("%v", err)
	}
	return ws.InOrder(selected.Has), nil
}

// commaSeparated returns the items of flags' values that may each hold several.
func commaSeparated(values []string) []string {
	return strings.FieldsFunc(strings.Join(values, ","), func(r rune) bool { return r == ',' || r == ' ' })
}
