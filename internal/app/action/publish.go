package action

import (
	"context"
	"errors"

	"towline/internal/app/report"
	"towline/internal/job/project"
	"towline/internal/job/publishing"
	"towline/internal/platform/github"
)

// publish runs the command "publish", which uploads the versions that the registries lack.
func (a *actionRun) publish(ctx context.Context) (outcome, error) {
	reason := reasonNothingToPublish(a.workflow)
	if reason != "" {
		return a.nothingToPublish(reason), nil
	}
	if err := checkMayPublish(a.workflow, a.inputs.dryRun); err != nil {
		return outcome{}, err
	}
	opts := publishing.PublishOptions{
		Selection:      a.uploadSelection(),
		GitTag:         eventTag(a.workflow),
		VersionFromTag: a.inputs.versionFromTag,
		Upload:         a.uploadOptions(),
	}
	if a.inputs.gitHubRelease {
		opts.GitHubReleases = &publishing.GitHubReleases{Connect: a.clientForReleases, EventCommit: a.workflow.SHA}
	}
	result, err := publishing.Publish(ctx, a.setup(), opts)
	if err != nil {
		return outcome{}, err
	}
	out := newOutcome(a.secrets, &result, report.Page.Publish, report.PublishText)
	out.addUploads(result)
	return out, nil
}

// uploadSelection returns the members that the commands "publish" and "release" may upload.
func (a *actionRun) uploadSelection() project.Selection {
	return project.Selection{
		Workspaces: a.inputs.bundling.Members,
		Filters:    a.inputs.filters,
		// With "auto", the input is meant for the step's runs as "ci".
		IncludeRoot: a.inputs.includeRoot && a.inputs.command != autoCommand,
		Shard:       a.inputs.shard,
		Change:      changeRequest(a.workflow, a.inputs),
	}
}

// uploadOptions returns the options that the commands "publish" and "release" share.
func (a *actionRun) uploadOptions() publishing.UploadOptions {
	scripts := a.inputs.scriptsToRun()
	return publishing.UploadOptions{
		Registries:    a.inputs.registries,
		Execution:     a.inputs.execution,
		Install:       a.inputs.install,
		Scripts:       scripts.Names,
		DefaultBuild:  len(scripts.Names) == 0 && a.inputs.build,
		IfPresent:     scripts.IfPresent,
		Prerequisites: scripts.Prerequisites,
		DryRun:        a.inputs.dryRun,
	}
}

// clientForReleases returns the client that makes GitHub releases, or an error if there is no token.
func (a *actionRun) clientForReleases() (*github.Client, error) {
	if a.inputs.token == "" {
		return nil, errors.New("there is no token. Set the input github-token, or set github-release to false")
	}
	return a.gitHubClient()
}

// addUploads copies a publish result's tasks, packages and faults, for the annotations and the output
// "published".
func (o *outcome) addUploads(result publishing.PublishResult) {
	o.tasks = allTasks(result.Work)
	o.packages = result.Packages
	o.faults = result.Faults
}

// nothingToPublish is the outcome of an event that asks for no upload, such as a deleted tag.
func (a *actionRun) nothingToPublish(reason string) outcome {
	result := publishing.NothingPublished()
	result.Warnings = a.warnings.All()
	text := func(publishing.PublishResult) string { return "Nothing to publish: " + reason + "." }
	markdown := func(_ report.Page, r publishing.PublishResult) string { return text(r) + "\n" }
	return newOutcome(a.secrets, &result, markdown, text)
}
