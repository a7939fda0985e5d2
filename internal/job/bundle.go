package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/platform/git"
	"towline/internal/ship/bundle"
	"towline/internal/task/run"
	"towline/internal/workspace"
	"towline/internal/workspace/selection"
)

// BundleOptions are the options of Bundle.
type BundleOptions struct {
	// Members are the services, by name or folder. With none, it is the member that holds Setup.Dir.
	Members []string
	// Selection, where it asks for the affected members, chooses the private ones that nothing depends on.
	Selection Selection
	Execution Execution
	Install   Install
	// Out is the bundle's folder. With several members or the affected ones, each gets a folder in it.
	Out                      string
	NoBuild, BuildService    bool
	Production, AllowInexact bool
}

// BundleResult is the bundles that were written. There are none after a build that failed.
type BundleResult struct {
	// Dir is BundleOptions.Out, from the root.
	Dir string `json:"dir"`
	// Members are those that came along with any service, dependencies first.
	Members []string        `json:"members"`
	Bundles []WrittenBundle `json:"bundles"`
	Work
	Warnings []string `json:"warnings"`
}

// WrittenBundle is one service's folder.
type WrittenBundle struct {
	Name    string   `json:"name"`
	Dir     string   `json:"dir"`
	Members []string `json:"members"`
	// Packages is how many outside packages its lockfile pins.
	Packages int `json:"packages"`
}

// bundling is one bundle on its way.
type bundling struct {
	*bundle.Plan
	out string
}

// Bundle builds what services need, and writes a folder for each in which `npm ci` works.
func Bundle(ctx context.Context, setup Setup, opts BundleOptions) (BundleResult, error) {
	s, err := openScope(ctx, setup, opts.Selection)
	if err != nil {
		return BundleResult{}, err
	}
	defer s.close()
	writer := s.bundleWriter(ctx, opts)
	bundles, err := s.planBundles(opts, writer)
	if err != nil {
		return BundleResult{}, err
	}
	result := BundleResult{Dir: workspace.RelativePath(s.root, s.absolute(opts.Out)), Members: []string{}, Bundles: []WrittenBundle{}}
	result.Work, err = s.buildForBundles(ctx, opts, bundles)
	if err == nil && !result.Failed() {
		err = s.writeBundles(ctx, writer, bundles, &result)
	}
	result.Warnings = s.warnings.All()
	return result, err
}

func (s *scope) services(opts BundleOptions) ([]*workspace.Member, error) {
	if opts.Selection.Affected {
		return s.affectedServices(), nil
	}
	if len(opts.Members) == 0 {
		here := s.ws.Holder(s.here())
		if here == s.ws.Root && !s.ws.Single() {
			return nil, errors.New("name the member to bundle, or start inside it. `towline list` shows the members")
		}
		return []*workspace.Member{here}, nil
	}
	var services []*workspace.Member
	for _, text := range opts.Members {
		m, err := selection.One(s.ws, s.here(), text)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(services, m) {
			services = append(services, m)
		}
	}
	return services, nil
}

func (s *scope) affectedServices() []*workspace.Member {
	needed := map[*workspace.Member]bool{}
	for _, m := range s.ws.All() {
		for _, link := range m.Links {
			needed[link.To] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(s.members), func(m *workspace.Member) bool {
		if !needed[m] && m.Package == nil && !m.Deno.Publishable() {
			s.warn(m.Label() + " has no package.json, so it is not bundled. Deploy it with `deno compile`.")
		}
		return needed[m] || !m.Private || m.Package == nil
	})
}

// planBundles refuses all that it can before anything is built.
func (s *scope) planBundles(opts BundleOptions, writer bundle.Writer) ([]bundling, error) {
	services, err := s.services(opts)
	if err != nil || len(services) == 0 {
		return nil, err
	}
	lock, lockErr := s.ws.ReadLockfile()
	var bundles []bundling
	taken := map[string]bool{}
	for _, service := range services {
		b := bundling{out: s.absolute(opts.Out)}
		if len(opts.Members) > 1 || opts.Selection.Affected {
			folder := bundle.Slug(service.Label())
			if taken[strings.ToLower(folder)] {
				folder += "-" + bundle.Slug(service.Dir)
			}
			taken[strings.ToLower(folder)], b.out = true, filepath.Join(b.out, folder)
		}
		b.out = realPath(b.out)
		if b.Plan, err = bundle.NewPlan(s.ws, lock, service, opts.Production); err != nil {
			return nil, err
		}
		if lockErr != nil && len(b.Inexact) > 0 {
			b.Inexact = []string{"No version is pinned, since the lockfile cannot be read: " + lockErr.Error()}
		}
		if err := writer.Check(b.Plan, b.out); err != nil {
			return nil, err
		}
		bundles = append(bundles, b)
	}
	return bundles, nil
}

// realPath resolves the symlinks in the part of a path that exists.
func realPath(name string) string {
	if resolved, err := filepath.EvalSymlinks(name); err == nil || filepath.Dir(name) == name {
		return cmp.Or(resolved, name)
	}
	return filepath.Join(realPath(filepath.Dir(name)), filepath.Base(name))
}

func (s *scope) bundleWriter(ctx context.Context, opts BundleOptions) bundle.Writer {
	w := bundle.Writer{
		Top: s.root, Env: s.Env, KeepDist: opts.BuildService, AllowInexact: opts.AllowInexact,
		Notice: s.Log.Notice, Warnings: s.warnings,
	}
	repo, err := s.history.open(ctx)
	if err == nil {
		w.Top = repo.Root
	}
	w.Ignored = func(files []string) ([]string, error) {
		if err == nil {
			return repo.Ignored(ctx, files)
		}
		if !errors.Is(err, git.ErrNoRepository) {
			s.warn(fmt.Sprintf("git cannot say which .env files it ignores, so none is bundled: %v", err))
		}
		return files, nil
	}
	return w
}

// buildForBundles also builds the members that only a build needs, though a production bundle lacks them.
func (s *scope) buildForBundles(ctx context.Context, opts BundleOptions, bundles []bundling) (Work, error) {
	wanted := map[*workspace.Member]bool{}
	for _, b := range bundles {
		wanted[b.Service] = wanted[b.Service] || opts.BuildService
		for _, m := range b.Members() {
			wanted[m] = true
		}
	}
	if opts.NoBuild {
		return noWork(), nil
	}
	members := s.ws.InOrder(func(m *workspace.Member) bool { return wanted[m] })
	plan, err := s.plan(run.Request{Members: members, Scripts: []string{run.Build}, Prerequisites: []string{run.Build}, IfPresent: true})
	if err != nil {
		return Work{}, err
	}
	ctx, cancel := opts.Execution.bound(ctx)
	defer cancel()
	return s.installAndRun(ctx, s.runner(opts.Execution), opts.Install, !plan.Empty(), plan)
}

func (s *scope) writeBundles(ctx context.Context, writer bundle.Writer, bundles []bundling, result *BundleResult) error {
	describer := bundle.NewDescriber(s.ws, s.Env, s.Log.Notice)
	defer describer.Close()
	for _, b := range bundles {
		traits, err := describer.Describe(ctx, b.Packages)
		if err != nil {
			return err
		}
		if err := writer.Write(ctx, b.Plan, traits, b.out); err != nil {
			return err
		}
		written := WrittenBundle{Name: b.Service.Label(), Dir: workspace.RelativePath(s.root, b.out), Members: []string{}, Packages: len(b.Packages)}
		for _, m := range b.Members() {
			if written.Members = append(written.Members, m.Label()); !slices.Contains(result.Members, m.Label()) {
				result.Members = append(result.Members, m.Label())
			}
		}
		result.Bundles = append(result.Bundles, written)
		if s.ws.WouldHold(written.Dir) {
			s.warn(written.Dir + " matches the workspace's patterns, so it now counts as a member. Move it, and name a folder that they do not match.")
		}
	}
	return nil
}
