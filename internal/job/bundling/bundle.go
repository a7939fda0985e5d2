// Package bundling has the job that writes a service, with the members that it needs, to a folder that deploys on its own.
package bundling

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/job/project"
	"towline/internal/platform/git"
	"towline/internal/ship/bundle"
	"towline/internal/versioning/bump"
	"towline/internal/workspace"
)

// Options are the options of Bundle.
type Options struct {
	// Members are the services, by name or folder. With none, it is the member that holds Setup.Dir.
	Members []string
	// Selection, where it asks for the affected members, chooses the private ones that nothing depends on.
	Selection project.Selection
	Execution project.Execution
	Install   project.Install
	// Prerequisites run first in the members' dependencies, as their builds do.
	Prerequisites []string
	// Out is the bundle's folder. With several members or the affected ones, each gets a folder in it.
	Out                      string
	NoBuild, BuildService    bool
	Production, AllowInexact bool
}

// Result is the bundles that were written. There are none after a build that failed.
type Result struct {
	// Dir is Options.Out, from the root.
	Dir string `json:"dir"`
	// Members are the members that came along with any service, dependencies first.
	Members []string        `json:"members"`
	Bundles []WrittenBundle `json:"bundles"`
	project.Work
	Warnings []string `json:"warnings"`
}

// WrittenBundle is one service's folder.
type WrittenBundle struct {
	Name    string   `json:"name"`
	Dir     string   `json:"dir"`
	Members []string `json:"members"`
	// Packages is how many third-party packages its lockfile pins. Copies of one version count once.
	Packages int `json:"packages"`
}

// plannedBundle is a bundle that is yet to be written to the folder out.
type plannedBundle struct {
	*bundle.Plan
	out string
}

// Bundle builds what services need, and writes a folder for each in which `npm ci` works.
func Bundle(ctx context.Context, setup project.Setup, opts Options) (Result, error) {
	p, selected, err := project.Select(ctx, setup, opts.Selection)
	if err != nil {
		return Result{}, err
	}
	defer p.Close()
	if err := bump.RefuseUnfinished(p.Root); err != nil {
		return Result{}, err
	}
	services, err := chooseServices(p, selected, opts)
	if err != nil {
		return Result{}, err
	}
	writer := newWriter(ctx, p, opts)
	bundles, err := planBundles(p, services, writer, opts)
	if err != nil {
		return Result{}, err
	}

	result := Result{Dir: workspace.RelativePath(p.Root, p.Absolute(opts.Out)), Members: []string{}, Bundles: []WrittenBundle{}}
	result.Work, err = build(ctx, p, bundles, opts)
	if err == nil && !result.Failed() {
		err = write(ctx, p, writer, bundles, &result)
	}
	result.Warnings = p.Warnings.All()
	return result, err
}

// planBundles refuses all that it can before anything is built.
func planBundles(p *project.Project, services []*workspace.Member, writer bundle.Writer, opts Options) ([]plannedBundle, error) {
	if len(services) == 0 {
		return nil, nil
	}
	lock, lockErr := p.Workspace.ReadLockfile()
	var bundles []plannedBundle
	takenFolders := map[string]bool{}
	for _, service := range services {
		out := p.Absolute(opts.Out)
		if len(opts.Members) > 1 || opts.Selection.Affected {
			out = filepath.Join(out, takeFolder(service, takenFolders))
		}
		out = project.RealPath(out)
		plan, err := bundle.NewPlan(p.Workspace, lock, service, opts.Production)
		if err != nil {
			return nil, err
		}
		if lockErr != nil && len(plan.Inexact) > 0 {
			plan.Inexact = []string{"No version is pinned, since the lockfile cannot be read: " + lockErr.Error()}
		}
		if err := writer.Check(plan, out); err != nil {
			return nil, err
		}
		bundles = append(bundles, plannedBundle{Plan: plan, out: out})
	}
	return bundles, nil
}

// takeFolder returns a name for a service's folder that no other has, even where letter case does not count.
func takeFolder(service *workspace.Member, taken map[string]bool) string {
	folder := bundle.Slug(service.Label())
	if taken[strings.ToLower(folder)] {
		folder += "-" + bundle.Slug(service.Dir)
	}
	taken[strings.ToLower(folder)] = true
	return folder
}

// newWriter returns a writer that asks git which files are ignored, to keep local .env files out.
func newWriter(ctx context.Context, p *project.Project, opts Options) bundle.Writer {
	writer := bundle.Writer{
		Top:          p.Root,
		Env:          p.Env,
		KeepDist:     opts.BuildService,
		AllowInexact: opts.AllowInexact,
		Notice:       p.Log.Notice,
		Warnings:     p.Warnings,
	}
	repo, repoErr := p.History.Repo(ctx)
	if repoErr == nil {
		writer.Top = repo.Root
	}
	writer.Ignored = func(files []string) ([]string, error) {
		if repoErr == nil {
			return repo.Ignored(ctx, files)
		}
		if !errors.Is(repoErr, git.ErrNoRepository) {
			p.Warnings.Addf("git cannot say which .env files it ignores, so none is bundled: %v", repoErr)
		}
		return files, nil
	}
	return writer
}

// build builds the bundles' members, and also the members that only a build needs, though a production bundle lacks them.
func build(ctx context.Context, p *project.Project, bundles []plannedBundle, opts Options) (project.Work, error) {
	if opts.NoBuild {
		return project.NoWork(), nil
	}
	wanted := map[*workspace.Member]bool{}
	var services []*workspace.Member
	for _, b := range bundles {
		if opts.BuildService {
			wanted[b.Service] = true
			services = append(services, b.Service)
		}
		for _, m := range b.Members() {
			wanted[m] = true
		}
	}
	members := p.Workspace.InOrder(func(m *workspace.Member) bool { return wanted[m] })
	plan, err := p.PlanBuild(project.Build{Members: members, Services: services, Prerequisites: opts.Prerequisites})
	if err != nil {
		return project.Work{}, err
	}
	ctx, cancel := opts.Execution.WithTimeout(ctx)
	defer cancel()
	return p.InstallAndRun(ctx, p.Runner(opts.Execution), project.WorkRequest{Plan: plan, Install: opts.Install})
}

// write writes each bundle, and adds it to the result.
func write(ctx context.Context, p *project.Project, writer bundle.Writer, bundles []plannedBundle, result *Result) error {
	describer := bundle.NewDescriber(p.Workspace, p.Env, p.Log.Notice)
	defer describer.Close()
	for _, b := range bundles {
		traits, err := describer.Describe(ctx, b.Packages)
		if err != nil {
			return err
		}
		pinned, err := writer.Write(ctx, b.Plan, traits, b.out)
		if err != nil {
			return err
		}
		written := WrittenBundle{Name: b.Service.Label(), Dir: workspace.RelativePath(p.Root, b.out), Members: []string{}, Packages: pinned}
		for _, m := range b.Members() {
			written.Members = append(written.Members, m.Label())
			if !slices.Contains(result.Members, m.Label()) {
				result.Members = append(result.Members, m.Label())
			}
		}
		result.Bundles = append(result.Bundles, written)
		if p.Workspace.PatternsMatch(written.Dir) {
			p.Warnings.Add(written.Dir + " matches the workspace's patterns, so it now counts as a member. Move it, and name a folder that they do not match.")
		}
	}
	return nil
}
