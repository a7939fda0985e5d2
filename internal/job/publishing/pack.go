package publishing

import (
	"context"
	"errors"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"towline/internal/job/project"
	"towline/internal/job/versions"
	"towline/internal/js/npm"
	"towline/internal/ship/pack"
	"towline/internal/ship/publish"
	"towline/internal/versioning/bump"
	"towline/internal/workspace"
	"towline/internal/workspace/selection"
)

// PackOptions are the options of Pack.
type PackOptions struct {
	Selection project.Selection
	Execution project.Execution
	// Out is the folder for the tarballs. A relative one starts at Setup.Dir.
	// With Review it may be "", and no tarball is kept.
	Out string
	// Review checks each publishable package, and compares it with its latest published version.
	Review bool
}

// PackResult is the tarballs that were written.
type PackResult struct {
	Packages []Tarball `json:"packages"`
	// Faults are specs that could not be rewritten.
	Faults []publish.Fault `json:"faults"`
	// Review is set where one was asked for.
	Review *Review `json:"review,omitempty"`
	project.Work
	Warnings []string `json:"warnings"`
}

// Tarball is a packed member.
type Tarball struct {
	Name    string `json:"name"`
	Version string `json:"version"`
	Path    string `json:"tarball"`
}

// Failed reports whether a member has no publishable tarball.
func (r PackResult) Failed() bool {
	return len(r.Faults) > 0 || len(r.Review.Faults()) > 0 || r.Work.Failed()
}

// Pack writes a tarball for each selected member that can be published, and for any that is named.
func Pack(ctx context.Context, setup project.Setup, opts PackOptions) (PackResult, error) {
	p, selected, err := project.Select(ctx, setup, opts.Selection)
	if err != nil {
		return PackResult{}, err
	}
	defer p.Close()
	if err := bump.RefuseUnfinished(p.Root); err != nil {
		return PackResult{}, err
	}
	members := membersToPack(p, selected.Members, opts.Selection)
	if len(members) == 0 && !opts.Selection.Affected && selected.Shard.Count == 0 {
		return PackResult{}, errors.New(`no selected member can be packed. One needs a package.json with "name" and "version"; name a private one with -w`)
	}
	client, err := npm.Open(ctx, npm.Options{Dir: p.Root, Env: p.Env})
	if err != nil {
		return PackResult{}, err
	}
	defer client.Close()

	ctx, cancel := opts.Execution.WithTimeout(ctx)
	defer cancel()
	out := p.Absolute(opts.Out)
	if opts.Out == "" {
		out, err = os.MkdirTemp("", "towline-review-")
		if err != nil {
			return PackResult{}, err
		}
		defer os.RemoveAll(out)
	}
	packer := pack.Packer{Runner: p.Runner(opts.Execution), NPM: client, Out: out, Warnings: p.Warnings}
	packed, tasks, err := packer.Pack(ctx, members)
	var reviewed *Review
	if err == nil && opts.Review {
		reviewed, err = reviewTarballs(ctx, p, members, packed, versions.PlannedVersions(ctx, p, nil))
	}
	result := describeTarballs(p, packed, reviewed)
	result.Add(ctx, tasks)
	if opts.Out == "" {
		result.Packages = []Tarball{}
	}
	result.Warnings = p.Warnings.All()
	return result, err
}

// membersToPack keeps the members that have a name and a version. A private one must have been asked for by name or folder.
func membersToPack(p *project.Project, selected []*workspace.Member, sel project.Selection) []*workspace.Member {
	var members []*workspace.Member
	for _, m := range selected {
		if m.Package == nil || m.Package.Name == "" || m.Package.Version == "" {
			continue
		}
		if !m.Private || m == p.Workspace.Root || isNamed(p, m, sel) {
			members = append(members, m)
		}
	}
	return members
}

// isNamed reports whether an argument spells out the member's name or folder. A pattern, or a folder above it, does not.
func isNamed(p *project.Project, m *workspace.Member, sel project.Selection) bool {
	selects := func(text string, request selection.Request) bool {
		isSpelledOut := text == m.Name || strings.HasSuffix(m.Name, "/"+text) ||
			norm.NFC.String(filepath.Base(p.Absolute(text))) == norm.NFC.String(path.Base(m.Dir))
		if !isSpelledOut || strings.ContainsAny(text, "*?") {
			return false
		}
		request.StartDir = p.StartDir()
		set, err := selection.Select(p.Workspace, request)
		return err == nil && set.Has(m)
	}
	for _, text := range sel.Workspaces {
		if selects(strings.TrimSpace(text), selection.Request{Workspaces: []string{text}}) {
			return true
		}
	}
	for _, text := range sel.Filters {
		// The dots add dependencies or dependents, which are not named themselves.
		plain := strings.TrimSuffix(strings.TrimPrefix(text, "..."), "...")
		namesOthers := strings.HasPrefix(plain, "!") || strings.Contains(plain, "[")
		if !namesOthers && selects(strings.Trim(plain, "{}"), selection.Request{Filters: []string{plain}}) {
			return true
		}
	}
	return false
}

// describeTarballs lists the tarballs and their faults. A fault that would only stop publishing
// is a warning here, as a tarball has other uses. One that the review has, if there is a review, is left to that.
func describeTarballs(p *project.Project, packed []pack.Package, reviewed *Review) PackResult {
	result := PackResult{Packages: []Tarball{}, Faults: []publish.Fault{}, Review: reviewed, Work: project.NoWork()}
	inReview := reviewed.Faults()
	for _, pkg := range packed {
		var specFaults []string
		if len(pkg.Faults) > 0 {
			_, specFaults = pack.Rewrite(p.Workspace, pkg.Member, pkg.Member.Package, nil)
		}
		for _, fault := range pkg.Faults {
			described := publish.Fault{Name: pkg.Name, Dir: pkg.Member.Dir, Message: fault}
			switch {
			case slices.Contains(inReview, described):
			case pkg.Tarball == "" || slices.Contains(specFaults, fault):
				result.Faults = append(result.Faults, described)
			default:
				p.Warnings.Add(fault)
			}
		}
		if pkg.Tarball != "" {
			result.Packages = append(result.Packages, Tarball{Name: pkg.Name, Version: pkg.Version, Path: workspace.RelativePath(p.Root, pkg.Tarball)})
		}
	}
	return result
}
