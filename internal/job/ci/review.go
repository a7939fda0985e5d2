package ci

import (
	"context"
	"slices"

	"towline/internal/job/project"
	"towline/internal/job/publishing"
	"towline/internal/job/versions"
	"towline/internal/task/run"
	"towline/internal/workspace"
)

// membersToReview returns the selected members whose packages the job reviews.
func (opts PullRequestOptions) membersToReview(p *project.Project, selected project.Selected) []*workspace.Member {
	if !opts.ReviewPackages {
		return nil
	}
	return publishing.Reviewable(p.Workspace, selected.Members)
}

// reviewPackages adds the review of the members, and the tasks that it took, to a result whose own tasks have ended.
func (r *PullRequestResult) reviewPackages(ctx context.Context, p *project.Project, members []*workspace.Member, opts PullRequestOptions) error {
	if len(members) == 0 {
		return nil
	}
	if r.Work.Failed() {
		r.Review = publishing.NotReviewed("the tasks before the review did not pass.")
		return nil
	}
	review, work, err := publishing.BuildAndReview(ctx, p, publishing.ReviewRequest{
		Members: members,
		Planned: versions.PlannedVersions(ctx, p, r.WouldRelease),
		Done:    r.Tasks,
		Build: publishing.UploadOptions{
			Registries:    publishing.Registries{Registry: opts.Registry},
			Execution:     opts.Execution,
			Install:       project.InstallNever, // The job's install has covered the members.
			DefaultBuild:  true,
			Prerequisites: opts.Scripts.Prerequisites,
		},
	})
	r.Review = review
	r.Stopped = work.Stopped
	for _, task := range work.Tasks {
		// A task that ran twice is listed once, unless it failed the second time.
		isListed := task.ID != "" && slices.ContainsFunc(r.Tasks, func(done run.Task) bool { return done.ID == task.ID })
		if !isListed || task.Status == run.Failed {
			r.Tasks = append(r.Tasks, task)
		}
	}
	return err
}
