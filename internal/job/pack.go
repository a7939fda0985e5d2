package job

import (
	"context"
	"errors"
	"path/filepath"
	"slices"

	"towline/internal/js/npm"
	"towline/internal/ship/pack"
	"towline/internal/ship/publish"
	"towline/internal/workspace"
)

// PackOptions are the options of Pack.
type PackOptions struct {
	Selection Selection
	Execution Execution
	// Out is the folder for the tarballs. A relative one starts at Setup.Dir.
	Out string
}

// PackResult is the tarballs that were written.
type PackResult struct {
	Packages []Tarball `json:"packages"`
	// Faults are specs that could not be rewritten.
	Faults []publish.Fault `json:"faults"`
	RunResult
}

// Tarball is a packed member.
type Tarball struct {
	Name    string `json:"name"`
	Version string `json:"version"`
	Path    string `json:"tarball"`
}

// Failed reports whether a member has no publishable tarball.
func (r PackResult) Failed() bool {
	return len(r.Faults) > 0 || r.RunResult.Failed()
}

// Pack writes a tarball for each selected member that can be published, and for any that is named.
func Pack(ctx context.Context, setup Setup, opts PackOptions) (PackResult, error) {
	s, err := openScope(ctx, setup, opts.Selection)
	if err != nil {
		return PackResult{}, err
	}
	defer s.close()
	members := slices.DeleteFunc(s.members, func(m *workspace.Member) bool { return !s.packs(m, opts.Selection) })
	if len(members) == 0 && !opts.Selection.Affected && s.shard.Count == 0 {
		return PackResult{}, errors.New(`no selected member can be packed. One needs a package.json with "name" and "version"; name a private one with -w`)
	}
	client, err := npm.Open(ctx, npm.Options{Dir: s.root, Env: s.Env})
	if err != nil {
		return PackResult{}, err
	}
	defer client.Close()
	ctx, cancel := opts.Execution.bound(ctx)
	defer cancel()
	packed, tasks, err := pack.Packer{Runner: s.runner(opts.Execution), NPM: client, Out: s.absolute(opts.Out)}.Pack(ctx, members)
	result := s.describeTarballs(packed)
	result.add(ctx, tasks)
	return result, err
}

func (s *scope) packs(m *workspace.Member, sel Selection) bool {
	if m.Package == nil || m.Package.Name == "" || m.Package.Version == "" {
		return false
	}
	return !m.Private || m == s.ws.Root || slices.ContainsFunc(slices.Concat(sel.Workspaces, sel.Filters), func(text string) bool {
		return text == m.Name || filepath.ToSlash(filepath.Clean(text)) == m.Dir
	})
}

// describeTarballs only warns of what publishing would refuse, as a tarball has other uses.
func (s *scope) describeTarballs(packed []pack.Package) PackResult {
	result := PackResult{Packages: []Tarball{}, Faults: []publish.Fault{}, RunResult: noWork().RunResult}
	for _, pkg := range packed {
		var unrewritten []string
		if len(pkg.Faults) > 0 {
			_, unrewritten = pack.Rewrite(s.ws, pkg.Member, pkg.Member.Package, nil)
		}
		for _, fault := range pkg.Faults {
			if pkg.Tarball == "" || slices.Contains(unrewritten, fault) {
				result.Faults = append(result.Faults, publish.Fault{Name: pkg.Name, Dir: pkg.Member.Dir, Message: fault})
			} else {
				s.warn(fault)
			}
		}
		if pkg.Tarball != "" {
			result.Packages = append(result.Packages, Tarball{pkg.Name, pkg.Version, workspace.RelativePath(s.root, pkg.Tarball)})
		}
	}
	return result
}
