package publishing

import (
	"context"
	"os"
	"path/filepath"
	"slices"

	"towline/internal/job/project"
	"towline/internal/ship/pack"
	"towline/internal/ship/publish"
	"towline/internal/task/run"
	"towline/internal/workspace"
)

// UploadOptions say how packages are built and where they go. The release bot takes them too.
type UploadOptions struct {
	Registries
	Execution project.Execution
	Install   project.Install
	// Scripts run before packing, after the builds that they need.
	Scripts []string
	// DefaultBuild runs the build half of the default plan instead.
	DefaultBuild bool
	// Prerequisites run first in the members' dependencies, as their builds do.
	Prerequisites []string
	// IfPresent accepts a script that no member has.
	IfPresent bool
	// DryRun does everything but the upload.
	DryRun bool

	// passOverExisting leaves the versions that the registry has unpacked, as the run announces none of them.
	passOverExisting bool
}

// Upload carries a plan out: it asks the registries what they lack, builds and packs that, checks
// every package, and only then uploads the first. The result has no warnings: the project's list has them.
func Upload(ctx context.Context, p *project.Project, plan publish.Plan, opts UploadOptions) (PublishResult, error) {
	if err := refusePartialsForJSR(p.Workspace, plan); err != nil {
		return PublishResult{}, err
	}
	ctx, cancel := opts.Execution.WithTimeout(ctx)
	defer cancel()
	result := NothingPublished()
	result.DryRun = opts.DryRun

	err := buildCheckAndUpload(ctx, p, &plan, opts, &result)
	if err != nil && ctx.Err() == nil {
		return PublishResult{}, err
	}
	if err != nil {
		result.Stopped = project.StopReason(ctx)
	}
	if result.Failed() {
		plan.SkipPending(reasonToSkip(result))
	}
	result.Packages = plan.Packages()
	return result, nil
}

// buildCheckAndUpload stops at the first error, and as soon as the result has failed.
func buildCheckAndUpload(ctx context.Context, p *project.Project, plan *publish.Plan, opts UploadOptions, result *PublishResult) error {
	publisher, err := opts.connect(ctx, p, *plan, p.Warnings)
	if err != nil {
		return err
	}
	defer disconnect(publisher)
	publisher.Announces = !opts.passOverExisting
	publisher.DryRun = opts.DryRun
	if err := publisher.CheckRegistries(ctx, *plan); err != nil {
		return err
	}
	publisher.Checkout = describeCheckout(ctx, p)
	scratch, err := os.MkdirTemp("", "towline-pack-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)

	runner := p.Runner(opts.Execution)
	runner.Env = opts.scriptEnv(p.Env, publisher, *plan)
	if !opts.DryRun {
		if len(plan.Members(func(pkg publish.Package) bool { return awaitsUpload(pkg) && !pkg.JSR })) > 0 {
			fetchNewerNPM(ctx, p, publisher, runner.Env, filepath.Join(scratch, "tools"))
		}
		if err := publisher.CheckCanUpload(*plan); err != nil {
			return err
		}
	}

	toBuild := plan.Members(func(pkg publish.Package) bool { return awaitsUpload(pkg) || publisher.NeedsTarball(pkg) })
	work, err := workBeforePacking(p, *plan, toBuild, opts)
	if err != nil {
		return err
	}
	if !work.Plan.Empty() || len(work.AlsoInstallFor) > 0 {
		runner.Env, err = p.WithTools(ctx, runner.Env)
		if err != nil {
			return err
		}
	}
	result.Work, err = p.InstallAndRun(ctx, runner, work)
	if err != nil || result.Failed() {
		return err
	}

	packer := pack.Packer{Runner: runner, NPM: publisher.NPM, VersionsFromTag: plan.VersionsFromTag, Out: scratch, Publishing: true, Warnings: p.Warnings}
	err = packAndCheck(ctx, packer, publisher, *plan, result)
	if err != nil || result.Failed() || opts.DryRun {
		return err
	}

	publisher.Upload(ctx, plan)
	publisher.WarnOfMissedScripts(ctx, *plan, pack.ScriptsAfterPublish)
	uploadedToNPM := plan.Members(func(pkg publish.Package) bool { return pkg.Status == publish.Published && !pkg.JSR })
	tasks, err := packer.AfterPublish(ctx, uploadedToNPM)
	result.Add(ctx, tasks)
	if err != nil {
		// The uploads are done, and must be reported.
		p.Warnings.Add("The publish and postpublish scripts did not run: " + err.Error())
	}
	return nil
}

// workBeforePacking plans the scripts of the members that are to be uploaded or compared.
func workBeforePacking(p *project.Project, plan publish.Plan, members []*workspace.Member, opts UploadOptions) (project.WorkRequest, error) {
	tasks, err := planScripts(p, members, opts)
	work := project.WorkRequest{Plan: tasks, Install: opts.Install}
	// Lifecycle scripts, and Deno's type check, need the dependencies as a build does.
	if !tasks.Empty() || slices.ContainsFunc(members, hasPackOrPublishScript) || plan.UsesJSR() {
		work.AlsoInstallFor = members
	}
	return work, err
}

// planScripts returns the default build of the members, or the scripts that were named.
func planScripts(p *project.Project, members []*workspace.Member, opts UploadOptions) (run.Plan, error) {
	if opts.DefaultBuild {
		return p.PlanBuild(project.Build{Members: members, Prerequisites: opts.Prerequisites})
	}
	request := run.Request{Members: members, Scripts: opts.Scripts, IfPresent: opts.IfPresent}
	if len(opts.Scripts) > 0 {
		request.Prerequisites = append(slices.Clone(opts.Prerequisites), run.Build)
	}
	tasks, err := p.Planner().Named(request)
	return tasks.Plan, err
}

// packAndCheck packs what goes to npm, and adds the faults that the preflight finds to the result.
func packAndCheck(ctx context.Context, packer pack.Packer, publisher *publish.Publisher, plan publish.Plan, result *PublishResult) error {
	members := plan.Members(publisher.NeedsTarball)
	packed, tasks, err := packer.Pack(ctx, members)
	result.Add(ctx, tasks)
	if err != nil || result.Failed() {
		return err
	}
	faults, err := publisher.Preflight(ctx, plan, packed)
	result.Faults = append(result.Faults, faults...)
	return err
}

// reasonToSkip says why the packages that are left are not uploaded.
func reasonToSkip(result PublishResult) string {
	switch {
	case result.Stopped != "":
		return result.Stopped
	case len(result.Faults) > 0:
		return "the preflight refused the run"
	}
	return "a script failed"
}

// hasPackOrPublishScript reports whether the member has a lifecycle script that may run when it is
// packed or published. Such a script needs the member's dependencies installed.
func hasPackOrPublishScript(m *workspace.Member) bool {
	scripts := []string{"prepublishOnly", "prepublish", "prepack", "prepare", "postpack", "publish", "postpublish"}
	return slices.ContainsFunc(scripts, func(name string) bool {
		_, has := m.Package.Script(name)
		return has
	})
}
