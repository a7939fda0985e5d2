package publishing

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"towline/internal/job/project"
	"towline/internal/js/jsr"
	"towline/internal/js/npm"
	"towline/internal/js/spec"
	"towline/internal/platform/process"
	"towline/internal/platform/warning"
	"towline/internal/ship/publish"
	"towline/internal/task/toolchain"
	"towline/internal/versioning/changefile"
	"towline/internal/workspace"
)

// Registries says where packages go, and with which tokens. The zero value leaves all to npm's configuration.
type Registries struct {
	Registry, DistTag  string
	NPMToken, JSRToken string
	// Access is public or restricted, for every package on npm. OTP is a one-time password for npm.
	Access, OTP string
	// Stage leaves each version on npm for a person to approve.
	Stage bool
}

// connect returns a publisher with a client for each kind of registry that the plan uses. Disconnect it.
func (r Registries) connect(ctx context.Context, p *project.Project, plan publish.Plan, warnings *warning.List) (*publish.Publisher, error) {
	access, err := changefile.ReadAccess(p.Workspace.FS)
	if err != nil {
		return nil, err
	}
	channel, err := changefile.ReadChannel(p.Workspace.FS)
	if err != nil {
		return nil, err
	}
	if !spec.ValidTag(channel) {
		channel = "" // A channel such as "0" reads as a range.
	}
	publisher := &publish.Publisher{
		Workspace:        p.Workspace,
		DistTag:          r.DistTag,
		Stage:            r.Stage,
		Access:           r.Access,
		ChangesetsAccess: access,
		Channel:          channel,
		Warnings:         warnings,
		OnResult:         func(pkg publish.Package) { p.Log.Notice(pkg.Name + "@" + pkg.Version + " " + string(pkg.Status)) },
	}
	if plan.UsesNPM() {
		publisher.NPM, err = npm.Open(ctx, npm.Options{Dir: p.Root, Env: p.Env, Registry: r.Registry, Token: r.NPMToken, OTP: r.OTP, OnRetry: p.Log.Notice})
	}
	if err == nil && plan.UsesJSR() {
		publisher.JSR, err = r.connectToJSR(ctx, p, plan)
	}
	if err != nil {
		disconnect(publisher)
		return nil, err
	}
	return publisher, nil
}

func (r Registries) connectToJSR(ctx context.Context, p *project.Project, plan publish.Plan) (*jsr.Client, error) {
	stamps := map[string]string{}
	for m, version := range plan.VersionsFromTag {
		stamps[m.Dir] = version
	}
	jsrFiles := map[string]string{}
	for _, m := range p.Workspace.Releasable() {
		if m.JSR != nil {
			jsrFiles[m.JSR.Name] = m.JSR.Path
		}
	}
	tools, err := p.Toolchain(ctx, p.Env.WithoutPublishTokens(r.NPMToken, r.JSRToken))
	if err != nil {
		return nil, err
	}
	return jsr.New(jsr.Options{Root: p.Root, Env: tools.Apply(p.Env), Token: r.JSRToken, Stamps: stamps, JSRFiles: jsrFiles, OnRetry: p.Log.Notice})
}

// fetchNewerNPM gives the uploads another npm where the installed one is too old for them.
// scratch is the folder for the download where the front end keeps no tools.
func fetchNewerNPM(ctx context.Context, p *project.Project, publisher *publish.Publisher, env process.Env, scratch string) {
	needed := publisher.NPM.NewerNPM(publisher.Stage)
	if needed == nil {
		return
	}
	request := toolchain.Request{Options: p.Tools, Root: p.Root, Manager: p.Workspace.Manager, Env: env, Notice: p.Log.Notice, Warnings: p.Warnings}
	request.Store = cmp.Or(request.Store, scratch)
	fetched, err := toolchain.FetchNPM(ctx, request, needed)
	if err != nil {
		// A token may still do. If not, CheckCanUpload says what is needed.
		p.Log.Notice(fmt.Sprintf("npm %s or later could not be fetched: %v.", needed, err))
		return
	}
	publisher.NPM.UploadWith(fetched)
}

// disconnect ignores errors: every answer that mattered has come.
func disconnect(publisher *publish.Publisher) {
	_ = publisher.JSR.Close()
	if publisher.NPM != nil {
		_ = publisher.NPM.Close()
	}
}

// scriptEnv returns env without any token that could publish to the plan's registries.
// Those are known only after the publisher has checked the registries.
func (r Registries) scriptEnv(env process.Env, publisher *publish.Publisher, plan publish.Plan) process.Env {
	if publisher.NPM != nil {
		var addresses []string
		for _, target := range plan.Targets {
			addresses = append(addresses, target.Registry)
		}
		slices.Sort(addresses)
		env = publisher.NPM.ScriptEnv(slices.Compact(addresses))
	}
	return env.WithoutPublishTokens(r.NPMToken, r.JSRToken)
}

// Missing returns the members whose current version a registry lacks.
// It warns of nothing, since the upload that follows asks again.
func Missing(ctx context.Context, p *project.Project, members []*workspace.Member, registries Registries) ([]*workspace.Member, error) {
	plan, err := publish.NewPlan(p.Workspace, members, publish.GitTag{}, false, nil)
	if err != nil {
		return nil, err
	}
	publisher, err := registries.connect(ctx, p, plan, nil)
	if err != nil {
		return nil, err
	}
	defer disconnect(publisher)
	if err := publisher.CheckRegistries(ctx, plan); err != nil {
		return nil, err
	}
	return plan.Members(awaitsUpload), nil
}

func awaitsUpload(pkg publish.Package) bool {
	return pkg.Status == publish.Planned
}
