package plan

import (
	"runtime"
	"slices"
	"strconv"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

var yarnForeachSyntax = syntax{
	tool: "Yarn",
	flags: slices.Concat(
		knownFlags(noValue, "--all -A", "--recursive -R", "--worktree -W", "--since", "--no-private", "--parallel -p",
			"--topological -t", "--topological-dev", "--verbose -v", "--no-verbose", "--interlaced -i"),
		knownFlags(oneValue, "--from", "--include", "--exclude", "--jobs -j"),
	),
	joinsShortFlags: true,
	endsAfter:       endsAfterScript(),
}

// readYarnForeach reads the arguments of `yarn workspaces foreach`.
func readYarnForeach(ws *workspace.Workspace, args []string) (meaning, error) {
	line, err := yarnForeachSyntax.parse(args)
	if err != nil {
		return meaning{}, err
	}
	command := slices.Concat(line.words, line.rest)
	if len(command) < 2 || command[0] != "run" || isFlag(command[1]) {
		return meaning{}, notAScript(strings.Join(command, " "))
	}
	script := command[1]
	members, err := selectAsYarn(ws, line)
	if err != nil {
		return meaning{}, err
	}
	owner := ownerOfGlobalScript(ws, script)
	if owner != nil && len(members) > 0 {
		members = []*workspace.Member{owner}
	}
	if err := checkIsOnlyAScript(ws, members, script); err != nil {
		return meaning{}, err
	}
	run := &fanOut{targets: targetsOf(members, script), args: command[2:], concurrency: 1}
	if !line.isOn("--parallel") {
		return meaning{fanOut: run}, nil
	}
	if !line.isOn("--topological") && !line.isOn("--topological-dev") {
		run.rules = taskgraph.Unordered(ws)
	}
	run.concurrency, err = yarnJobs(line.last("--jobs"))
	return meaning{fanOut: run}, err
}

func yarnJobs(written string) (int, error) {
	switch written {
	case "":
		return (runtime.NumCPU() + 1) / 2, nil
	case "unlimited":
		return 0, nil
	}
	jobs, err := strconv.Atoi(written)
	if err != nil || jobs < 1 {
		return 0, taskgraph.Unsupportedf("Yarn's --jobs %q is no positive number", written)
	}
	return jobs, nil
}

// selectAsYarn returns the members, and the root, in which foreach runs, by name.
func selectAsYarn(ws *workspace.Workspace, line commandLine) ([]*workspace.Member, error) {
	if err := checkYarnSelection(ws.Manager, line); err != nil {
		return nil, err
	}
	from, include, exclude := line.values["--from"], line.values["--include"], line.values["--exclude"]
	members := ws.All()
	switch {
	case line.isOn("--since"):
		// Towline narrows the run to the affected members itself.
	case len(from) > 0:
		members = filterMembers(members, func(m *workspace.Member) bool { return matchesAsYarn(from, m) })
	case line.isOn("--recursive"):
		members = []*workspace.Member{ws.Root}
	}
	if line.isOn("--recursive") {
		members = withYarnDependencies(ws, members)
	} else if len(from) > 0 {
		members = withNestedMembers(ws, members)
	}
	members = filterMembers(members, func(m *workspace.Member) bool {
		isIncluded := len(include) == 0 || matchesAsYarn(include, m)
		isExcluded := matchesAsYarn(exclude, m) || m.Private && line.isOn("--no-private")
		return isIncluded && !isExcluded
	})
	slices.SortStableFunc(members, func(a, b *workspace.Member) int { return compareAsJavaScript(a.Label(), b.Label()) })
	return members, nil
}

// checkYarnSelection returns a *taskgraph.Unsupported for flags that Yarn refuses together, and for unusual globs.
func checkYarnSelection(yarn pkgmanager.Manager, line commandLine) error {
	hasOtherThanAll := line.isOn("--recursive") || line.isOn("--worktree") || line.isOn("--since")
	major, isPinned := yarn.Major()
	isBeforeYarn4 := isPinned && major < 4
	switch {
	case isBeforeYarn4 && len(line.values["--from"]) > 0 && !line.isOn("--recursive"):
		return taskgraph.Unsupportedf("foreach has --from without --recursive")
	case isBeforeYarn4:
	case line.isOn("--all") && (hasOtherThanAll || len(line.values["--from"]) > 0):
		return taskgraph.Unsupportedf("Yarn refuses --all together with another way to choose members")
	case !line.isOn("--all") && !hasOtherThanAll:
		return taskgraph.Unsupportedf("Yarn 4's foreach needs --all, --recursive, --since or --worktree")
	}
	return checkPlainGlobs(slices.Concat(line.values["--from"], line.values["--include"], line.values["--exclude"])...)
}

// matchesAsYarn reports whether any glob matches a member's name or folder.
func matchesAsYarn(patterns []string, m *workspace.Member) bool {
	name := m.Name
	if name == "" && m.Dir == "." {
		name = "root-workspace"
	}
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		return name != "" && matchesPlainGlob(pattern, name) || matchesPlainGlob(pattern, m.Dir)
	})
}

// withYarnDependencies adds all that the members depend on. Yarn follows no peer dependency.
func withYarnDependencies(ws *workspace.Workspace, members []*workspace.Member) []*workspace.Member {
	isReached := make([]bool, len(ws.All()))
	for queue := slices.Clone(members); len(queue) > 0; queue = queue[1:] {
		m := queue[0]
		if isReached[m.Index] {
			continue
		}
		isReached[m.Index] = true
		for _, link := range m.Links {
			if slices.Contains(manifest.PackageFields, link.Field) && link.Field != manifest.PeerDependencies {
				queue = append(queue, link.To)
			}
		}
	}
	return filterMembers(ws.All(), func(m *workspace.Member) bool { return isReached[m.Index] })
}

// withNestedMembers adds the members inside those members that have workspaces of their own.
func withNestedMembers(ws *workspace.Workspace, members []*workspace.Member) []*workspace.Member {
	return filterMembers(ws.All(), func(m *workspace.Member) bool {
		return slices.ContainsFunc(members, func(outer *workspace.Member) bool {
			isInside := outer == ws.Root || strings.HasPrefix(m.Dir, outer.Dir+"/")
			return m == outer || isInside && outer.Package != nil && outer.Package.Root.Get("workspaces") != nil
		})
	})
}
