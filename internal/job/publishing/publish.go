// Package publishing has the jobs that turn members into packages: pack and publish.
package publishing

import (
	"context"
	"slices"

	"towline/internal/job/project"
	"towline/internal/ship/publish"
	"towline/internal/versioning/bump"
)

// PublishOptions are the options of Publish.
type PublishOptions struct {
	Selection project.Selection
	// GitTag chooses the members. With VersionFromTag it gives them their version.
	GitTag         string
	VersionFromTag bool
	Upload         UploadOptions
	// GitHubReleases, where set, makes releases on GitHub for what was published.
	GitHubReleases *GitHubReleases
}

// PublishResult is what became of each package.
type PublishResult struct {
	Packages []publish.Package `json:"packages"`
	// Faults are why nothing was uploaded.
	Faults []publish.Fault `json:"faults"`
	project.Work
	Warnings []string `json:"warnings"`
	DryRun   bool     `json:"dryRun"`
}

// NothingPublished is the result of a run that had nothing to upload.
func NothingPublished() PublishResult {
	return PublishResult{Packages: []publish.Package{}, Faults: []publish.Fault{}, Work: project.NoWork(), Warnings: []string{}}
}

// Failed reports whether a package that should be on a registry is not.
func (r PublishResult) Failed() bool {
	return len(r.Faults) > 0 || r.Work.Failed() || AnyNotUploaded(r.Packages)
}

// AnyNotUploaded reports whether a package's upload failed or was skipped.
func AnyNotUploaded(packages []publish.Package) bool {
	return slices.ContainsFunc(packages, func(p publish.Package) bool { return p.Status == publish.Failed || p.Status == publish.Skipped })
}

// Publish uploads the versions that the registries lack, once all of them have passed the preflight.
func Publish(ctx context.Context, setup project.Setup, opts PublishOptions) (PublishResult, error) {
	p, selected, err := project.Select(ctx, setup, opts.Selection)
	if err != nil {
		return PublishResult{}, err
	}
	defer p.Close()
	if err := bump.RefuseUnfinished(p.Root); err != nil {
		return PublishResult{}, err
	}
	prefixes, err := readTagPrefixes(p)
	if err != nil {
		return PublishResult{}, err
	}
	tag := publish.GitTag{Name: opts.GitTag, Prefixes: prefixes}
	if err := CheckRootRequest(p, opts.Selection); err != nil {
		return PublishResult{}, err
	}
	members := selected.Members
	if publish.TagNamesRoot(p.Workspace, tag) {
		members = WithRoot(ctx, p, opts.Selection, members)
	}
	plan, err := publish.NewPlan(p.Workspace, members, tag, opts.VersionFromTag, p.Warnings)
	if err != nil {
		return PublishResult{}, err
	}
	opts.Upload.passOverExisting = opts.GitTag == ""
	result, err := Upload(ctx, p, plan, opts.Upload)
	if err != nil {
		return PublishResult{}, err
	}
	isPublic := !opts.Upload.DryRun && !opts.Upload.Stage && !result.Failed()
	if isPublic && opts.GitHubReleases != nil {
		// The packages are out, so a missing release does not fail the job.
		if err := opts.GitHubReleases.make(ctx, p, tag, opts.Upload.DistTag, result.Packages); err != nil {
			p.Warnings.Addf("The packages are published, but a GitHub release is missing: %v.", err)
		}
	}
	result.Warnings = p.Warnings.All()
	return result, nil
}
