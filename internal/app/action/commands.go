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

const autoCommand = "auto"

var commands = map[string]func(*actionRun, context.Context) (outcome, error){
	"ci":          (*actionRun).pullRequest,
	"affected":    (*actionRun).affected,
	"check":       (*actionRun).check,
	"report":      (*actionRun).mergeShards,
	"publish":     (*actionRun).publish,
	"release":     (*actionRun).release,
	bundleCommand: (*actionRun).bundle,
}

func commandNames() []string {
	return append([]string{autoCommand}, slices.Sorted(maps.Keys(commands))...)
}

// command is the command to run, with auto decided.
func (s *actionRun) command() string {
	switch {
	case s.inputs.command != autoCommand:
		return s.inputs.command
	case asksToPublish(s.workflow):
		return "publish"
	}
	return "ci"
}

// outcome is a job's result in the form that every command shares.
type outcome struct {
	// data goes to the result file.
	data     any
	markdown func(report.Page) string
	// text ends the log. It has every finding, of which GitHub annotates only the first few.
	text string
	// head is the commit that links to files point at, where the job knows it.
	head     string
	outputs  []output
	findings []check.Finding
	tasks    []run.Task
	packages []publish.Package
	faults   []publish.Fault
	bundles  []bundleEntry
	failed   bool
}

// newOutcome hides the secrets in a job's result, and renders it. Every result leaves the process this way.
func newOutcome[R any](secrets secret.Hider, result *R, markdown func(report.Page, R) string, text func(R) string) outcome {
	secrets.HideIn(result)
	done := outcome{
		data:     result,
		markdown: func(page report.Page) string { return markdown(page, *result) },
		text:     text(*result),
	}
	if verdict, canFail := any(result).(interface{ Failed() bool }); canFail {
		done.failed = verdict.Failed()
	}
	return done
}

func (s *actionRun) selection() project.Selection {
	return project.Selection{
		Affected:    true,
		Filters:     s.inputs.filters,
		IncludeRoot: s.inputs.includeRoot,
		Shard:       s.inputs.shard,
		Change:      changeRequest(s.workflow, s.inputs),
	}
}

func (s *actionRun) pullRequest(ctx context.Context) (outcome, error) {
	result, err := ci.PullRequest(ctx, s.setup(), ci.PullRequestOptions{
		Selection: s.selection(),
		Execution: s.inputs.execution,
		Scripts:   s.inputs.scripts,
		IfPresent: s.inputs.hasDefaultScripts(),
		Install:   s.inputs.install,
		NotRun:    reasonNotToRun(s.workflow),
		Title:     s.workflow.Event.PullRequestTitle(),
	})
	if err != nil {
		return outcome{}, err
	}
	if result.NotRun != "" {
		s.log.Warn("Nothing was installed or run: " + result.NotRun)
	}
	done := s.pullRequestOutcome(result)
	// Every shard has the same findings.
	if s.inputs.shard.Index > 1 {
		done.findings = nil
	}
	return done, nil
}

// mergeShards leaves findings and failed tasks to the annotations of the shards.
func (s *actionRun) mergeShards(context.Context) (outcome, error) {
	setup := s.setup()
	setup.Dir = s.place.checkouts
	result, err := ci.MergeShards(setup, s.inputs.results)
	if err != nil {
		return outcome{}, err
	}
	for _, gap := range result.Incomplete {
		s.runner.Annotate(ghactions.Annotation{Level: ghactions.Error, Title: "The results are incomplete", Message: gap})
	}
	done := s.pullRequestOutcome(result)
	done.findings, done.tasks = nil, nil
	return done, nil
}

func (s *actionRun) pullRequestOutcome(result ci.PullRequestResult) outcome {
	done := newOutcome(s.secrets, &result, report.Page.PullRequest, report.PullRequestText)
	done.head = result.Head
	done.outputs = s.affectedOutputs(result.Affected)
	done.findings = result.Findings
	done.tasks = allTasks(result.Work)
	return done
}

func allTasks(work project.Work) []run.Task {
	if work.Install == nil {
		return work.Tasks
	}
	return append(slices.Clone(work.Tasks), *work.Install)
}

func (s *actionRun) affected(ctx context.Context) (outcome, error) {
	result, err := inspect.Affected(ctx, s.setup(), s.selection())
	if err != nil {
		return outcome{}, err
	}
	if s.inputs.shards > 0 {
		result.Shards = new(shardCount(s.inputs.shards, len(result.Members)))
	}
	done := newOutcome(s.secrets, &result, report.Page.Affected, report.AffectedText)
	done.text = cmp.Or(done.text, report.NothingAffected(result))
	done.head = result.Head
	done.outputs = s.affectedOutputs(result.Members)
	return done, nil
}

func (s *actionRun) check(ctx context.Context) (outcome, error) {
	result, err := inspect.Check(ctx, s.setup(), inspect.CheckOptions{})
	if err != nil {
		return outcome{}, err
	}
	done := newOutcome(s.secrets, &result, report.Page.Check, report.CheckText)
	done.findings = result.Findings
	return done, nil
}
