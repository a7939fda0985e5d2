package action

import (
	"context"
	"fmt"

	"towline/internal/job"
	"towline/internal/publish"
	"towline/internal/report"
	"towline/internal/run"
)

func (s *step) publish(ctx context.Context) (outcome, error) {
	opts := s.publishOptions()
	if reason := withdrawal(s.workflow); reason != "" {
		return nothingToPublish(reason), nil
	}
	if err := checkMayPublish(s.workflow, opts.DryRun); err != nil {
		return outcome{}, err
	}
	result, err := job.Publish(ctx, s.setup(), opts)
	if err != nil {
		return outcome{}, err
	}
	if s.inputs.gitHubRelease && !opts.DryRun && !opts.Stage && !result.Failed() {
		// The packages are out, so a missing release does not fail the step.
		if err := s.announce(ctx, opts.GitTag, result.Packages); err != nil {
			warning := fmt.Sprintf("The packages are published, but a GitHub release is missing: %v.", err)
			s.log.Warn(warning)
			result.Warnings = append(result.Warnings, warning)
		}
	}
	s.secrets.hideInPublishing(result)
	return outcome{
		data:     result,
		markdown: func(page report.Page) string { return page.Publish(result) },
		text:     report.PublishText(result),
		tasks:    allTasks(result.Work),
		packages: result.Packages,
		faults:   result.Faults,
		failed:   result.Failed(),
	}, nil
}

func (s *step) publishOptions() job.PublishOptions {
	opts := s.inputs.publishing
	opts.GitTag = eventTag(s.workflow)
	opts.Selection = job.Selection{Filters: s.inputs.filters, Change: changeRequest(s.workflow, s.inputs)}
	opts.Execution, opts.Install, opts.Scripts = s.inputs.execution, s.inputs.install, s.inputs.scripts
	if s.inputs.hasDefaultScripts() {
		opts.Scripts, opts.IfPresent = []string{run.Build}, true
	}
	return opts
}

func nothingToPublish(reason string) outcome {
	result := job.PublishResult{Packages: []publish.Package{}, Faults: []publish.Fault{}, Warnings: []string{}}
	result.Tasks = []run.Task{}
	return outcome{
		data:     result,
		markdown: func(report.Page) string { return "Nothing to publish: " + reason + ".\n" },
		text:     "Nothing to publish: " + reason + ".",
	}
}
