package plan

import (
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

var denoSyntax = syntax{
	tool: "Deno",
	flags: slices.Concat(
		knownFlags(noValue, "--recursive -r", "--members", "--if-present", "--quiet -q", "--no-prefix"),
		knownFlags(oneValue, "--filter -f", "--cwd", "--jobs -j"),
	),
	endsAfter: endsAfterScript("task"),
}

// readDeno reads `deno task`. Any other command of Deno's does its work itself.
func readDeno(ws *workspace.Workspace, args []string) (meaning, error) {
	line, err := denoSyntax.parse(args)
	if len(line.words) == 0 || line.words[0] != "task" {
		return meaning{}, nil
	}
	if err != nil || len(line.words) == 1 {
		return meaning{}, err
	}
	task := line.words[1]
	m, err := memberInFolder(ws, line.last("--cwd"))
	if err != nil {
		return meaning{}, err
	}
	inMembers := line.isOn("--recursive") || line.isOn("--members") || len(line.values["--filter"]) > 0
	switch {
	case strings.Contains(task, "*"):
		return meaning{}, taskgraph.Unsupportedf("Deno matches the pattern %s against its tasks", task)
	case inMembers && m == ws.Root:
		return readDenoInMembers(ws, line, task)
	case inMembers:
		return meaning{}, taskgraph.Unsupportedf("Deno selects members from the folder %s", m.Dir)
	case !hasDenoTask(m, task):
		return meaning{}, taskgraph.Unsupportedf("%s has no task %q", m.Label(), task)
	case m == ws.Root:
		return meaning{calls: []call{{script: task, args: line.rest}}}, nil
	default:
		return meaning{fanOut: &fanOut{targets: targetsOf([]*workspace.Member{m}, task), args: line.rest}}, nil
	}
}

// readDenoInMembers reads `deno task` with --recursive, --members or --filter.
func readDenoInMembers(ws *workspace.Workspace, line commandLine, task string) (meaning, error) {
	if err := checkSeesMembers(ws, pkgmanager.Deno); err != nil {
		return meaning{}, err
	}
	if len(line.rest) > 0 {
		return meaning{}, taskgraph.Unsupportedf("Deno passes arguments to only some of the members' tasks")
	}
	selected := filterMembers(ws.All(), denoFilter(line.last("--filter")))
	if line.isOn("--members") {
		selected = filterMembers(selected, func(m *workspace.Member) bool { return m != ws.Root })
	}
	members := filterMembers(selected, func(m *workspace.Member) bool { return hasDenoTask(m, task) })
	// A member that lacks the task inherits the root's, which runs once, in the root.
	if len(members) < len(selected) && hasDenoTask(ws.Root, task) && !slices.Contains(members, ws.Root) {
		members = append(members, ws.Root)
	}
	if len(members) == 0 {
		return meaning{}, taskgraph.Unsupportedf("no selected member has the task %q", task)
	}
	run := &fanOut{targets: targetsOf(members, task)}
	if line.last("--jobs") != "" {
		jobs, err := strconv.Atoi(line.last("--jobs"))
		if err != nil || jobs < 1 {
			return meaning{}, taskgraph.Unsupportedf("Deno's --jobs %q is no positive number", line.last("--jobs"))
		}
		run.concurrency = jobs
	}
	return meaning{fanOut: run}, nil
}

// denoFilter returns the test for --filter, which matches any part of a member's names. "" matches every member.
func denoFilter(filter string) func(*workspace.Member) bool {
	pattern := regexp.MustCompile(strings.ReplaceAll(regexp.QuoteMeta(strings.ToValidUTF8(filter, "?")), `\*`, ".*"))
	return func(m *workspace.Member) bool {
		var names []string
		if m.Dir != "." {
			names = append(names, path.Base(m.Dir))
		}
		if m.Deno != nil && m.Deno.Name != "" {
			names = append(names, m.Deno.Name)
		}
		if m.Package != nil && m.Package.Name != "" {
			names = append(names, m.Package.Name)
		}
		return filter == "" || slices.ContainsFunc(names, pattern.MatchString)
	}
}

// hasDenoTask reports whether `deno task` finds a name in a member's own manifests.
func hasDenoTask(m *workspace.Member, name string) bool {
	if m.Deno != nil {
		if _, exists := m.Deno.Task(name); exists {
			return true
		}
	}
	return hasPackageScript(m, name)
}
