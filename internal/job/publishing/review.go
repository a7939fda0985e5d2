package publishing

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strings"

	"towline/internal/job/project"
	"towline/internal/js/npm"
	"towline/internal/ship/pack"
	"towline/internal/ship/publish"
	"towline/internal/ship/review"
	"towline/internal/task/run"
	"towline/internal/workspace"
)

// Review is what members would ship, compared with what they last shipped.
type Review struct {
	Packages []review.Package `json:"packages"`
	// Notes say why members were not reviewed.
	Notes []string `json:"notes,omitempty"`
}

// NotReviewed is the review of a job that could not get as far.
func NotReviewed(reason string) *Review {
	return &Review{Packages: []review.Package{}, Notes: []string{"Packages were not reviewed: " + reason}}
}

// Faults returns why the preflight would refuse the packages. The review may be nil.
func (r *Review) Faults() []publish.Fault {
	if r == nil {
		return nil
	}
	var faults []publish.Fault
	for _, pkg := range r.Packages {
		for _, message := range pkg.Faults {
			faults = append(faults, publish.Fault{Name: pkg.Name, Dir: pkg.Dir, Message: message})
		}
	}
	return faults
}

// MergeReviews joins the reviews of two shards. Either may be nil.
func MergeReviews(a, b *Review) *Review {
	if a == nil || b == nil {
		return cmp.Or(a, b)
	}
	packages := append(slices.Clone(a.Packages), b.Packages...)
	slices.SortStableFunc(packages, func(a, b review.Package) int { return strings.Compare(a.Dir, b.Dir) })
	notes := slices.Concat(a.Notes, b.Notes)
	slices.Sort(notes)
	return &Review{Packages: packages, Notes: slices.Compact(notes)}
}

// ReviewRequest is what BuildAndReview is to do.
type ReviewRequest struct {
	Members []*workspace.Member
	// Planned maps a member's folder to its next version, where a bump is planned.
	Planned map[string]string
	// Build says how the members are built, and where they would go.
	Build UploadOptions
	// Done are the tasks that the job has run. A build that has no other task is not repeated.
	Done []run.Task
}

// Reviewable returns those of the members that are published to an npm registry.
func Reviewable(ws *workspace.Workspace, members []*workspace.Member) []*workspace.Member {
	return slices.DeleteFunc(slices.Clone(members), func(m *workspace.Member) bool {
		return m.Private || !ws.IsReleasable(m) || m.Package == nil || m.Package.Name == "" || m.Package.Version == ""
	})
}

// BuildAndReview builds and packs members as for publishing, and reviews them. It uploads nothing.
// The review is nil if no member is publishable.
func BuildAndReview(ctx context.Context, p *project.Project, req ReviewRequest) (*Review, project.Work, error) {
	work := project.NoWork()
	members := Reviewable(p.Workspace, req.Members)
	if len(members) == 0 {
		return nil, work, nil
	}
	inspector, err := openInspector(ctx, p, members, req.Build.Registries, req.Planned)
	if err != nil {
		return nil, work, err
	}
	defer disconnect(inspector.Publisher)
	scratch, err := os.MkdirTemp("", "towline-review-")
	if err != nil {
		return nil, work, err
	}
	defer os.RemoveAll(scratch)

	build, err := workBeforePacking(p, inspector.Plan, members, req.Build)
	if err != nil {
		return nil, work, err
	}
	if allPassed(build.Plan.Describe(), req.Done) {
		build.Plan = run.Plan{}
	}
	runner := p.Runner(req.Build.Execution)
	runner.Env, err = p.WithTools(ctx, req.Build.scriptEnv(p.Env, inspector.Publisher, inspector.Plan))
	if err == nil {
		work, err = p.InstallAndRun(ctx, runner, build)
	}
	if err != nil || work.Failed() {
		return NotReviewed("their install or build did not pass. The job's log says why."), work, err
	}
	packer := pack.Packer{Runner: runner, NPM: inspector.Publisher.NPM, Out: scratch, Publishing: true, Warnings: p.Warnings}
	packed, tasks, err := packer.Pack(ctx, members)
	work.Add(ctx, tasks)
	var result *Review
	if err == nil {
		result, err = reviewPacked(ctx, inspector, packed, req.Planned)
	}
	if err != nil && ctx.Err() != nil {
		work.Stopped = project.StopReason(ctx)
		return NotReviewed(work.Stopped + "."), work, nil
	}
	return result, work, err
}

// allPassed reports whether each of the wanted tasks has passed, or was restored, among those done.
func allPassed(wanted, done []run.Task) bool {
	passed := map[string]bool{}
	for _, task := range done {
		passed[task.ID] = task.Status == run.Passed || task.Status == run.Cached
	}
	return !slices.ContainsFunc(wanted, func(task run.Task) bool { return !passed[task.ID] })
}

// openInspector returns an inspector for the workspace's npm packages, of which there must be one. Disconnect its publisher.
func openInspector(ctx context.Context, p *project.Project, toPack []*workspace.Member, registries Registries, planned map[string]string) (*publish.Inspector, error) {
	plan, err := publish.NewPlan(p.Workspace, p.Workspace.Releasable(), publish.GitTag{}, false, nil)
	if err != nil {
		return nil, err
	}
	plan.Targets = slices.DeleteFunc(plan.Targets, func(t *publish.Target) bool { return t.JSR })
	publisher, err := registries.connect(ctx, p, plan, p.Warnings)
	if err != nil {
		return nil, err
	}
	inspector := &publish.Inspector{Publisher: publisher, Plan: plan, Choose: func(pkg pack.Package, packument npm.Packument) string {
		return review.Baseline(packument, cmp.Or(planned[pkg.Member.Dir], pkg.Version))
	}}
	if err := inspector.Locate(toPack); err != nil {
		disconnect(publisher)
		return nil, err
	}
	return inspector, nil
}

// reviewPacked reviews those of the packages that are publishable.
func reviewPacked(ctx context.Context, inspector *publish.Inspector, packed []pack.Package, planned map[string]string) (*Review, error) {
	packages := make([]review.Package, len(packed))
	err := inspector.Inspect(ctx, packed, func(i int, inspection publish.Inspection) {
		packages[i] = review.Compare(inspection, planned[inspection.Packed.Member.Dir])
	})
	return &Review{Packages: slices.DeleteFunc(packages, func(pkg review.Package) bool { return pkg.Status == "" })}, err
}

// reviewTarballs reviews what `pack` has written.
func reviewTarballs(ctx context.Context, p *project.Project, members []*workspace.Member, packed []pack.Package, planned map[string]string) (*Review, error) {
	if len(Reviewable(p.Workspace, members)) == 0 {
		return NotReviewed("no selected member is publishable."), nil
	}
	inspector, err := openInspector(ctx, p, members, Registries{}, planned)
	if err != nil {
		return nil, err
	}
	defer disconnect(inspector.Publisher)
	return reviewPacked(ctx, inspector, packed, planned)
}
