package action

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"towline/internal/app/report"
	"towline/internal/job/ci"
	"towline/internal/job/inspect"
	"towline/internal/job/project"
	"towline/internal/platform/ghactions"
	"towline/internal/platform/secret"
	"towline/internal/ship/publish"
	"towline/internal/task/run"
	"towline/internal/workspace/check"
)

// autoCommand lets the event choose between the commands "ci" and "publish".
const autoCommand = "auto"

// commands maps each value of the input "command" to the method that runs it.
var commands = map[string]func(*actionRun, context.Context) (outcome, error){
	"ci":          (*actionRun).pullRequest,
	"affected":    (*actionRun).affected,
	"check":       (*actionRun).check,
	"report":      (*actionRun).mergeShards,
	"publish":     (*actionRun).publish,
	"release":     (*actionRun).release,
	bundleCommand: (*actionRun).bundle,
}

// commandNames lists the valid values of the input "command".
func commandNames() []string {
	return append([]string{autoCommand}, slices.Sorted(maps.Keys(commands))...)
}

// command returns the name of the command to run. For "auto", the event decides.
func (a *actionRun) command() string {
	switch {
	case a.inputs.command != autoCommand:
		return a.inputs.command
	case asksToPublish(a.workflow):
		return "publish"
	}
	return "ci"
}

// outcome is a job's result in a form that all commands share, so that the same code presents them all.
type outcome struct {
	// data goes to the result file.
	data     any
	markdown func(report.Page) string
	// text ends the log. It has every finding, of which GitHub annotates only the first few.
	text string
	// head is the commit that links to files point at, or "" if the job does not know it.
	head     string
	outputs  []output
	findings []check.Finding
	tasks    []run.Task
	packages []publish.Package
	faults   []publish.Fault
	bundles  []bundleEntry
	failed   bool
}

// newOutcome hides the secrets in a job's result and attaches its reports. Every result passes through
// here, so a new field cannot leak a secret.
func newOutcome[R any](secrets secret.Hider, result *R, markdown func(report.Page, R) string, text func(R) string) outcome {
	secrets.HideIn(result)
	out := outcome{
		data:     result,
		markdown: func(page report.Page) string { return markdown(page, *result) },
		text:     text(*result),
	}
	if verdict, canFail := any(result).(interface{ Failed() bool }); canFail {
		out.failed = verdict.Failed()
	}
	return out
}

// selection returns the request for the affected members, narrowed by the inputs.
func (a *actionRun) selection() project.Selection {
	return project.Selection{
		Affected:    true,
		Filters:     a.inputs.filters,
		IncludeRoot: a.inputs.includeRoot,
		Shard:       a.inputs.shard,
		Change:      changeRequest(a.workflow, a.inputs),
	}
}

// pullRequest runs the command "ci": it checks the workspace and runs scripts in the affected members.
func (a *actionRun) pullRequest(ctx context.Context) (outcome, error) {
	selection := a.selection()
	// Shards must agree with each other and with their plan, whatever each job's earlier steps have edited.
	selection.Change.CountsEdits = a.inputs.shard.Count == 0
	result, err := ci.PullRequest(ctx, a.setup(), ci.PullRequestOptions{
		Selection: selection,
		Execution: a.inputs.execution,
		Scripts:   a.inputs.scriptsToRun(),
		Install:   a.inputs.install,
		EndsJob:   func() bool { return a.endsJob(ctx) },
		NotRun:    reasonNotToRun(a.workflow),
		Title:     a.workflow.Event.PullRequestTitle(),

		ReviewPackages: a.inputs.reviewPackages,
		Registry:       a.inputs.registries.Registry,
	})
	shard := a.inputs.shard
	if err != nil {
		a.uploadResult(ctx, shard.Assignment.Plan, shard.Index, nil)
		return outcome{}, err
	}
	if result.NotRun != "" {
		a.log.Warn("Nothing was installed or run: " + result.NotRun)
	}
	out := a.pullRequestOutcome(result)
	out.faults = result.Review.Faults()
	a.uploadResult(ctx, shard.Assignment.Plan, shard.Index, out.data)
	// Every shard has the same findings, so only the first shard annotates them.
	if shard.Index > 1 {
		out.findings = nil
	}
	return out, nil
}

// mergeShards runs the command "report", which merges the shards' results. It annotates no finding or
// failed task, because the shards have done so.
func (a *actionRun) mergeShards(ctx context.Context) (outcome, error) {
	result, err := a.mergeResults(ctx)
	if err != nil {
		return outcome{}, err
	}
	for _, gap := range result.Incomplete {
		a.runner.Annotate(ghactions.Annotation{Level: ghactions.Error, Title: "The results are incomplete", Message: gap})
	}
	out := a.pullRequestOutcome(result)
	out.findings, out.tasks = nil, nil
	return out, nil
}

// pullRequestOutcome prepares a pull-request result for presenting, whether it was run here or merged.
func (a *actionRun) pullRequestOutcome(result ci.PullRequestResult) outcome {
	out := newOutcome(a.secrets, &result, report.Page.PullRequest, report.PullRequestText)
	out.head = result.Head
	out.outputs = a.affectedOutputs(result.Affected, nil)
	out.findings = result.Findings
	out.tasks = allTasks(result.Work)
	return out
}

// allTasks returns the tasks, followed by the install if there was one.
func allTasks(work project.Work) []run.Task {
	if work.Install == nil {
		return work.Tasks
	}
	return append(slices.Clone(work.Tasks), *work.Install)
}

// affected runs the command "affected", which lists the affected members and runs nothing.
func (a *actionRun) affected(ctx context.Context) (outcome, error) {
	split := project.Splitting{
		Most:   min(a.inputs.shards, ghactions.MatrixLimit),
		PlanID: newID(),
		// The shards' artifacts are named after the plan.
		NeedsPlanID: a.hasArtifactService(),
		MayRunTools: reasonNotToRun(a.workflow) == "",
		Caching:     a.inputs.execution.Caching,
	}
	result, err := inspect.AffectedWithTasks(ctx, a.setup(), a.selection(), a.inputs.scriptsToRun(), split)
	if err != nil {
		return outcome{}, err
	}
	out := newOutcome(a.secrets, &result, report.Page.Affected, report.AffectedText)
	out.text = cmp.Or(out.text, report.NothingAffected(result))
	out.head = result.Head
	out.outputs = a.affectedOutputs(result.Members, result.Parts)
	if split.Most == 0 {
		return out, nil
	}
	a.uploadResult(ctx, split.PlanID, planPart, out.data)
	return out, a.runner.SetOutput(outputPlan, split.PlanID)
}

// check runs the command "check", which applies the rules to the whole workspace.
func (a *actionRun) check(ctx context.Context) (outcome, error) {
	result, err := inspect.Check(ctx, a.setup(), inspect.CheckOptions{})
	if err != nil {
		return outcome{}, err
	}
	out := newOutcome(a.secrets, &result, report.Page.Check, report.CheckText)
	out.findings = result.Findings
	return out, nil
}
