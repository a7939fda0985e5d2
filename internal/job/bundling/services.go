package bundling

import (
	"errors"
	"slices"

	"towline/internal/job/project"
	"towline/internal/platform/warning"
	"towline/internal/workspace"
	"towline/internal/workspace/selection"
)

// chooseServices returns the members that each get a bundle.
func chooseServices(p *project.Project, selected project.Selected, opts Options) ([]*workspace.Member, error) {
	ws := p.Workspace
	if opts.Selection.Affected {
		return servicesAmong(ws, selected.Members, p.Warnings), nil
	}
	if len(opts.Members) == 0 {
		here := ws.MemberContaining(p.StartDir())
		if here == ws.Root && !ws.IsSinglePackage() {
			return nil, errors.New("name the member to bundle, or start inside it. `towline list` shows the members")
		}
		return []*workspace.Member{here}, nil
	}
	var services []*workspace.Member
	for _, nameOrDir := range opts.Members {
		m, err := selection.FindMember(ws, p.StartDir(), nameOrDir)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(services, m) {
			services = append(services, m)
		}
	}
	return services, nil
}

// servicesAmong keeps the members that look like services: private ones that no member depends on.
func servicesAmong(ws *workspace.Workspace, members []*workspace.Member, warnings *warning.List) []*workspace.Member {
	hasDependent := map[*workspace.Member]bool{}
	for _, m := range ws.All() {
		for _, link := range m.Links {
			hasDependent[link.To] = true
		}
	}
	var services []*workspace.Member
	for _, m := range members {
		switch {
		case hasDependent[m]:
		case m.Package == nil && !m.Deno.Publishable():
			warnings.Add(m.Label() + " has no package.json, so it is not bundled. Deploy it with `deno compile`.")
		case m.Package != nil && m.Private:
			services = append(services, m)
		}
	}
	return services
}
