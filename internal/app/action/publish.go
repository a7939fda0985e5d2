package action

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"towline/internal/app/report"
	"towline/internal/job"
	"towline/internal/platform/git"
	"towline/internal/platform/textfile"
	"towline/internal/platform/warning"
	"towline/internal/ship/ghrelease"
	"towline/internal/ship/publish"
	"towline/internal/task/run"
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
	opts.Selection = job.Selection{Filters: s.inputs.filters, Shard: s.inputs.shard, Change: changeRequest(s.workflow, s.inputs)}
	opts.Execution, opts.Install, opts.Scripts = s.inputs.execution, s.inputs.install, s.inputs.scripts
	if s.inputs.hasDefaultScripts() {
		opts.Scripts, opts.IfPresent = []string{run.Build}, true
	}
	return opts
}

func nothingToPublish(reason string) outcome {
	result := job.NothingPublished()
	return outcome{
		data:     result,
		markdown: func(report.Page) string { return "Nothing to publish: " + reason + ".\n" },
		text:     "Nothing to publish: " + reason + ".",
	}
}

// announce makes the GitHub releases of a publish that passed: the tag's, or else one for each member that it uploaded.
func (s *step) announce(ctx context.Context, tag string, packages []publish.Package) error {
	packages = slices.Clone(packages)
	for i := range packages {
		// A version that was there already has none.
		packages[i].DistTag = cmp.Or(packages[i].DistTag, s.inputs.publishing.DistTag)
	}
	releases := []ghrelease.Release{{Tag: tag, Packages: packages}}
	if tag == "" {
		packages = slices.DeleteFunc(packages, func(p publish.Package) bool { return p.Status != publish.Published })
		releases = ghrelease.ForMembers(packages, s.checkedOut(ctx))
	}
	if len(packages) == 0 {
		return nil
	}
	if s.inputs.token == "" {
		return errors.New("there is no token. Set the input github-token, or set github-release to false")
	}
	client, err := s.client()
	if err != nil {
		return err
	}
	return ghrelease.New(client, textfile.Folder(s.place.root), s.log.Notice, warning.NewList(s.log.Warn)).Make(ctx, releases)
}

// checkedOut may differ from the event's commit, as the checkout can name a ref.
func (s *step) checkedOut(ctx context.Context) string {
	var head string
	if repo, err := git.Open(ctx, s.place.dir, s.env); err == nil {
		head, _ = repo.Resolve(ctx, "HEAD") // A checkout made without git is of the event's commit.
	}
	return cmp.Or(head, s.workflow.SHA)
}
