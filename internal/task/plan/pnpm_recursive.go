package plan

// This file reads the pnpm commands that run in several members: `pnpm -r run` and `pnpm pipeline`.

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
	"towline/internal/workspace/selection"
)

// pnpmDefaultConcurrency is pnpm's default on a machine with four cores or more.
const pnpmDefaultConcurrency = 4

// inSelectedMembers reads a run with --recursive or --filter.
func (r pnpmRun) inSelectedMembers(ws *workspace.Workspace) (meaning, error) {
	members, err := selectAsPNPM(ws, r.line)
	if err != nil {
		return meaning{}, err
	}
	if len(members) == 0 {
		return runsNothing(), nil
	}
	targets, err := r.targetsIn(ws, members)
	if err != nil {
		return meaning{}, err
	}
	concurrency, err := pnpmConcurrency(ws, r.line)
	if err != nil {
		return meaning{}, err
	}
	rules, err := r.rulesFor(ws, members, targets)
	return meaning{fanOut: &fanOut{targets: targets, args: r.args, rules: rules, concurrency: concurrency}}, err
}

// targetsIn returns the scripts that the run asks for. It is a *taskgraph.Unsupported if pnpm would miss one.
func (r pnpmRun) targetsIn(ws *workspace.Workspace, members []*workspace.Member) ([]taskgraph.Target, error) {
	matches, err := r.scriptMatcher()
	if err != nil {
		return nil, err
	}
	var targets []taskgraph.Target
	for _, m := range members {
		targets = append(targets, targetsOf([]*workspace.Member{m}, packageScriptsWhere(m, matches)...)...)
	}
	if len(targets) == 0 && !r.line.isOn("--if-present") {
		return nil, taskgraph.Unsupportedf("no selected member has the script %q", r.script)
	}
	if r.isPattern() {
		return targets, nil
	}
	required := ws.Settings.PNPM.Root.Get("requiredScripts").Items()
	if slices.ContainsFunc(required, func(item document.Node) bool { return item.Text == r.script }) {
		err = checkAllHave(members, r.script)
	}
	// A member that lacks the script still runs what the script's task depends on.
	return targetsOf(members, r.script), err
}

// rulesFor returns the order of a run, or nil for dependencies first.
func (r pnpmRun) rulesFor(ws *workspace.Workspace, members []*workspace.Member, targets []taskgraph.Target) (taskgraph.Rules, error) {
	isUnsortedBySetting := ws.Manager.PNPMSetting(ws.FS, "sort") == "false" && !r.line.isOn("--sort")
	if r.line.isOn("--parallel") || r.line.isOn("--no-sort") || isUnsortedBySetting {
		return taskgraph.Unordered(ws), nil
	}
	rules, err := taskgraph.ReadPNPM(ws)
	if err != nil {
		return nil, err
	}
	if rules != nil {
		return taskgraph.Within(rules, members), nil
	}
	if !r.isPattern() {
		return nil, nil
	}
	var scripts []string
	for _, target := range targets {
		if !slices.Contains(scripts, target.Script) {
			scripts = append(scripts, target.Script)
		}
	}
	return afterScriptsOfDependencies{Rules: taskgraph.DependenciesFirst(ws), scripts: scripts}, nil
}

// afterScriptsOfDependencies makes each script that a regular expression matches wait for all of them in the dependencies.
type afterScriptsOfDependencies struct {
	taskgraph.Rules
	scripts []string
}

func (r afterScriptsOfDependencies) Define(taskgraph.Target) (taskgraph.Definition, error) {
	return taskgraph.Definition{NeedsInDependencies: r.scripts, OrdersOnly: true}, nil
}

// readPNPMPipeline reads `pnpm pipeline [NAME]`. Unlike a run, it adds tasks of members that its filters leave out.
func readPNPMPipeline(ws *workspace.Workspace, line commandLine, words []string) (meaning, error) {
	members, err := selectAsPNPM(ws, line)
	if err != nil {
		return meaning{}, err
	}
	name := cmp.Or(strings.Join(words, " "), "default")
	scripts, err := ws.Settings.PNPM.Strings(ws.Settings.PNPM.Root.Get("pipelines", name), `"build"`)
	if err != nil {
		return meaning{}, err
	}
	if len(scripts) == 0 {
		return meaning{}, taskgraph.Unsupportedf("pnpm-workspace.yaml has no pipeline %q", name)
	}
	for _, script := range scripts {
		if len(line.values["--filter"]) > 0 && ws.Settings.PNPM.Root.Get("tasks", script) == nil {
			return meaning{}, taskgraph.Unsupportedf("pnpm's pipeline has a filter, and %q has no entry in tasks", script)
		}
	}
	concurrency, err := pnpmConcurrency(ws, line)
	if err != nil {
		return meaning{}, err
	}
	rules, err := taskgraph.ReadPNPM(ws)
	return meaning{fanOut: &fanOut{targets: targetsOf(members, scripts...), rules: rules, concurrency: concurrency}}, err
}

// selectAsPNPM returns the members that a command's filters select, by folder.
func selectAsPNPM(ws *workspace.Workspace, line commandLine) ([]*workspace.Member, error) {
	if err := checkSeesMembers(ws, pkgmanager.PNPM); err != nil {
		return nil, err
	}
	if ws.Settings.PNPM == nil {
		return nil, taskgraph.Unsupportedf("there is no pnpm-workspace.yaml")
	}
	var filters []string
	for _, filter := range line.values["--filter"] {
		filters = append(filters, withoutChangedSince(filter))
	}
	if line.isOn("--workspace-root") {
		filters = append(filters, "{.}")
	}
	isSet := func(setting string) bool { return ws.Manager.PNPMSetting(ws.FS, setting) == "true" }
	includeRoot := line.isOn("--include-workspace-root") || isSet("includeWorkspaceRoot") && !line.isOn("--no-include-workspace-root")
	selected, err := selection.AsPNPM(ws, filters, includeRoot)
	if err != nil {
		return nil, taskgraph.Unsupportedf("Towline cannot follow pnpm's filter %s", strings.Join(line.values["--filter"], ", "))
	}
	members := filterMembers(ws.All(), selected.Has)
	if len(members) == 0 && (line.isOn("--fail-if-no-match") || isSet("failIfNoMatch")) {
		return nil, taskgraph.Unsupportedf("pnpm's filters match no member")
	}
	slices.SortStableFunc(members, func(a, b *workspace.Member) int { return strings.Compare(a.Dir, b.Dir) })
	return members, nil
}

// changedSinceFilter splits a filter such as ...{apps/*}[main] around its ref. With "!" or "^",
// a filter selects more than changed members and their links, and does not match.
var changedSinceFilter = regexp.MustCompile(`^(\.\.\.)?([^!^\[\]]*)\[[^\]]+\](\.\.\.)?$`)

// withoutChangedSince drops the [ref] from a filter, since Towline narrows a run to the affected members itself.
func withoutChangedSince(filter string) string {
	parts := changedSinceFilter.FindStringSubmatch(filter)
	if parts == nil || strings.HasPrefix(parts[2], ".") {
		return filter
	}
	return parts[1] + cmp.Or(parts[2], "{**}") + parts[3]
}

func pnpmConcurrency(ws *workspace.Workspace, line commandLine) (int, error) {
	written := cmp.Or(line.last("--workspace-concurrency"), ws.Manager.PNPMSetting(ws.FS, "workspaceConcurrency"))
	switch {
	case line.isOn("--sequential"):
		return 1, nil
	case line.isOn("--parallel") || written == "Infinity":
		return 0, nil
	case written == "":
		return pnpmDefaultConcurrency, nil
	}
	count, err := strconv.Atoi(written)
	if err != nil {
		return 0, taskgraph.Unsupportedf("pnpm's concurrency %q is no number", written)
	}
	// Zero or less counts from the number of cores, which is Towline's own limit.
	return max(count, 0), nil
}
