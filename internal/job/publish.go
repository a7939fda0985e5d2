package job

import (
	"context"
	"os"
	"slices"

	"towline/internal/js/jsr"
	"towline/internal/js/npm"
	"towline/internal/ship/pack"
	"towline/internal/ship/publish"
	"towline/internal/task/run"
	"towline/internal/versioning/changefile"
	"towline/internal/workspace"
)

// PublishOptions are the options of Publish.
type PublishOptions struct {
	Selection Selection
	Execution Execution
	// GitTag chooses the members. With VersionFromTag it gives them their version.
	GitTag             string
	VersionFromTag     bool
	Registry, DistTag  string
	NPMToken, JSRToken string
	DryRun, Stage      bool
	Install            Install
	// Scripts run before packing, after the builds that they need.
	Scripts   []string
	IfPresent bool
}

// PublishResult is what became of each package.
type PublishResult struct {
	Packages []publish.Package `json:"packages"`
	// Faults are why nothing was uploaded.
	Faults []publish.Fault `json:"faults"`
	Work
	Warnings []string `json:"warnings"`
	DryRun   bool     `json:"dryRun"`
}

// Failed reports whether a package that should be on a registry is not.
func (r PublishResult) Failed() bool {
	return len(r.Faults) > 0 || r.Work.Failed() ||
		slices.ContainsFunc(r.Packages, func(p publish.Package) bool { return p.Status == publish.Failed || p.Status == publish.Skipped })
}

// Publish uploads the versions that the registries lack, once all of them have passed the preflight.
func Publish(ctx context.Context, setup Setup, opts PublishOptions) (PublishResult, error) {
	s, err := openScope(ctx, setup, opts.Selection)
	if err != nil {
		return PublishResult{}, err
	}
	defer s.close()
	plan, err := publish.NewPlan(s.ws, s.members, opts.GitTag, opts.VersionFromTag, s.warnings)
	if err != nil {
		return PublishResult{}, err
	}
	return s.publish(ctx, plan, opts)
}

// publishing is one run of the publish flow.
type publishing struct {
	*project
	opts      PublishOptions
	plan      publish.Plan
	publisher *publish.Publisher
	packer    pack.Packer
	result    PublishResult
}

func (p *project) publish(ctx context.Context, plan publish.Plan, opts PublishOptions) (PublishResult, error) {
	out, err := os.MkdirTemp("", "towline-pack-")
	if err != nil {
		return PublishResult{}, err
	}
	defer os.RemoveAll(out)
	ctx, cancel := opts.Execution.bound(ctx)
	defer cancel()
	flow := &publishing{
		project: p, opts: opts, plan: plan,
		packer: pack.Packer{Runner: p.runner(opts.Execution), Stamps: plan.Stamps, Out: out, Publishing: true},
		result: PublishResult{Faults: []publish.Fault{}, Work: noWork(), DryRun: opts.DryRun},
	}
	defer flow.disconnect()
	for _, step := range []func(context.Context) error{flow.connect, flow.survey, flow.build, flow.preflight, flow.upload} {
		if err := step(ctx); err != nil && ctx.Err() == nil {
			return PublishResult{}, err
		} else if err != nil {
			flow.result.Stopped = stopped(ctx)
		}
		if flow.result.Failed() {
			flow.plan.Skip(flow.refusal())
			break
		}
	}
	flow.result.Packages, flow.result.Warnings = flow.plan.Packages(), p.warnings.All()
	return flow.result, nil
}

func (f *publishing) refusal() string {
	switch {
	case f.result.Stopped != "":
		return f.result.Stopped
	case len(f.result.Faults) > 0:
		return "the preflight refused the run"
	}
	return "a script failed"
}

func (f *publishing) connect(ctx context.Context) (err error) {
	f.publisher = &publish.Publisher{
		Workspace: f.ws, DistTag: f.opts.DistTag, Stage: f.opts.Stage,
		Warnings: f.warnings,
		Done:     func(p publish.Package) { f.Log.Notice(p.Name + "@" + p.Version + " " + string(p.Status)) },
	}
	if f.publisher.Access, err = changefile.Access(f.ws.FS); err == nil && f.plan.UsesNPM() {
		f.publisher.NPM, err = npm.Open(ctx, npm.Options{Dir: f.root, Env: f.Env, Registry: f.opts.Registry, Token: f.opts.NPMToken, OnRetry: f.Log.Notice})
		f.packer.NPM = f.publisher.NPM
	}
	if err == nil && f.plan.UsesJSR() {
		stamps := map[string]string{}
		for m, version := range f.plan.Stamps {
			stamps[m.Dir] = version
		}
		tools, err := f.tools(ctx, npm.WithoutTokens(f.Env, f.opts.NPMToken, f.opts.JSRToken))
		if err != nil {
			return err
		}
		f.publisher.JSR, err = jsr.New(jsr.Options{Root: f.root, Env: tools.Apply(f.Env), Token: f.opts.JSRToken, Stamps: stamps, OnRetry: f.Log.Notice})
		return err
	}
	return err
}

// disconnect ignores errors: every answer that mattered has come.
func (f *publishing) disconnect() {
	_ = f.publisher.JSR.Close()
	if f.packer.NPM != nil {
		_ = f.packer.NPM.Close()
	}
}

// survey also takes the tokens away from scripts, now that the registries are known.
func (f *publishing) survey(ctx context.Context) error {
	if err := f.publisher.Survey(ctx, f.plan); err != nil {
		return err
	}
	env := f.Env
	if f.publisher.NPM != nil {
		var registries []string
		for _, t := range f.plan.Targets {
			registries = append(registries, t.Registry)
		}
		slices.Sort(registries)
		env = f.publisher.NPM.ScriptEnv(slices.Compact(registries))
	}
	f.packer.Runner.Env = npm.WithoutTokens(env, f.opts.NPMToken, f.opts.JSRToken)
	if f.opts.DryRun {
		return nil
	}
	return f.publisher.Ready(f.plan)
}

func (f *publishing) build(ctx context.Context) error {
	members := f.plan.Members(func(p publish.Package) bool { return p.Status == publish.Planned })
	request := run.Request{Members: members, Scripts: f.opts.Scripts, IfPresent: f.opts.IfPresent}
	if len(f.opts.Scripts) > 0 {
		request.Prerequisites = []string{run.Build}
	}
	plan, err := f.project.plan(request)
	if err != nil {
		return err
	}
	// Lifecycle scripts, and Deno's type check, need the dependencies as a build does.
	hasWork := !plan.Empty() || slices.ContainsFunc(members, hasLifecycleScript) || len(members) > 0 && f.plan.UsesJSR()
	if hasWork {
		if f.packer.Runner.Env, err = f.withTools(ctx, f.packer.Runner.Env); err != nil {
			return err
		}
	}
	f.result.Work, err = f.installAndRun(ctx, f.packer.Runner, f.opts.Install, hasWork, plan, members...)
	return err
}

func (f *publishing) preflight(ctx context.Context) error {
	members := f.plan.Members(func(p publish.Package) bool { return p.Status == publish.Planned && !p.JSR })
	packed, tasks, err := f.packer.Pack(ctx, members)
	if f.result.add(ctx, tasks); err != nil || f.result.Failed() {
		return err
	}
	faults, err := f.publisher.Preflight(ctx, f.plan, packed)
	f.result.Faults = append(f.result.Faults, faults...)
	return err
}

func (f *publishing) upload(ctx context.Context) error {
	if f.opts.DryRun {
		return nil
	}
	f.publisher.Upload(ctx, &f.plan)
	tasks, err := f.packer.AfterPublish(ctx, f.plan.Members(func(p publish.Package) bool { return p.Status == publish.Published && !p.JSR }))
	f.result.add(ctx, tasks)
	if err != nil {
		// The uploads are done, and must be reported.
		f.warn("The publish and postpublish scripts did not run: " + err.Error())
	}
	return nil
}

func hasLifecycleScript(m *workspace.Member) bool {
	return slices.ContainsFunc([]string{"prepublishOnly", "prepublish", "prepack", "prepare", "postpack", "publish", "postpublish"}, func(name string) bool {
		_, has := m.Package.Script(name)
		return has
	})
}
