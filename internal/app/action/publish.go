package action

import (
	"context"
	"errors"

	"towline/internal/app/report"
	"towline/internal/job/project"
	"towline/internal/job/publishing"
	"towline/internal/platform/github"
	"towline/internal/task/run"
)

func (s *actionRun) publish(ctx context.Context) (outcome, error) {
	reason := reasonNothingToPublish(s.workflow)
	if reason != "" {
		return s.nothingToPublish(reason), nil
	}
	if err := checkMayPublish(s.workflow, s.inputs.dryRun); err != nil {
		return outcome{}, err
	}
	opts := publishing.PublishOptions{
		Selection:      project.Selection{Filters: s.inputs.filters, Shard: s.inputs.shard, Change: changeRequest(s.workflow, s.inputs)},
		GitTag:         eventTag(s.workflow),
		VersionFromTag: s.inputs.versionFromTag,
		Upload:         s.uploadOptions(),
	}
	if s.inputs.gitHubRelease {
		opts.GitHubReleases = &publishing.GitHubReleases{Connect: s.clientForReleases, EventCommit: s.workflow.SHA}
	}
	result, err := publishing.Publish(ctx, s.setup(), opts)
	if err != nil {
		return outcome{}, err
	}
	done := newOutcome(s.secrets, &result, report.Page.Publish, report.PublishText)
	done.addUploads(result)
	return done, nil
}

// uploadOptions are what publish and release share.
func (s *actionRun) uploadOptions() publishing.UploadOptions {
	opts := publishing.UploadOptions{
		Registries: s.inputs.registries,
		Execution:  s.inputs.execution,
		Install:    s.inputs.install,
		Scripts:    s.inputs.scripts,
		DryRun:     s.inputs.dryRun,
	}
	if s.inputs.hasDefaultScripts() {
		opts.Scripts = []string{run.Build}
		opts.IfPresent = true
	}
	return opts
}

func (s *actionRun) clientForReleases() (*github.Client, error) {
	if s.inputs.token == "" {
		return nil, errors.New("there is no token. Set the input github-token, or set github-release to false")
	}
	return s.client()
}

// addUploads takes over what gets annotations, and what the output "published" lists.
func (o *outcome) addUploads(result publishing.PublishResult) {
	o.tasks = allTasks(result.Work)
	o.packages = result.Packages
	o.faults = result.Faults
}

// nothingToPublish is the outcome of an event that asks for no upload, such as a deleted tag.
func (s *actionRun) nothingToPublish(reason string) outcome {
	result := publishing.NothingPublished()
	result.Warnings = s.warnings.All()
	text := func(publishing.PublishResult) string { return "Nothing to publish: " + reason + "." }
	markdown := func(_ report.Page, r publishing.PublishResult) string { return text(r) + "\n" }
	return newOutcome(s.secrets, &result, markdown, text)
}
