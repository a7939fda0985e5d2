package taskgraph

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"towline/internal/platform/document"
	"towline/internal/platform/graph"
	"towline/internal/workspace"
)

// nxProject is a folder that Nx takes as a project.
type nxProject struct {
	name string
	dir  string
	tags []string
	// member is nil if the folder is no member of the workspace.
	member *workspace.Member
	// manifest is its package.json, and config its project.json. One may be absent.
	manifest nxValue
	config   nxValue

	links []nxLink
	// targets holds those that were asked for so far. One that the project lacks is nil.
	targets map[string]*nxTarget
}

type nxLink struct {
	to   *nxProject
	weak bool
}

// nxProjectKeys are the keys of project.json, and of "nx" in package.json.
var nxProjectKeys = strings.Fields(`name tags targets implicitDependencies includedScripts
	$schema description generators i18n metadata namedInputs owners prefix projectType release root sourceRoot`)

// settings returns the two places that configure a project, the weaker first.
func (p *nxProject) settings() []nxValue {
	return []nxValue{p.manifest.get("nx"), p.config}
}

func (p *nxProject) noMember() error {
	return Unsupportedf("the Nx project %s in %s is no member of the workspace", p.name, p.dir)
}

func (nx *Nx) readProjects() error {
	patterns, err := nx.packagePatterns()
	if err != nil {
		return err
	}
	for _, m := range nx.ws.Members {
		if m.RealDir != m.Dir {
			return Unsupportedf("%s is behind a symlink, where Nx may not look", m.Dir)
		}
	}
	nx.projectOf = make([]*nxProject, len(nx.ws.All()))
	for _, dir := range nx.files.dirs {
		if !nx.isProject(dir, patterns) {
			continue
		}
		p, err := nx.readProject(dir)
		if err != nil {
			return err
		}
		other := nx.projectNamed[p.name]
		if other != nil {
			return Unsupportedf("the Nx projects in %s and %s are both named %s", other.dir, p.dir, p.name)
		}
		nx.projectNamed[p.name] = p
		nx.projects = append(nx.projects, p)
		if p.member != nil {
			nx.projectOf[p.member.Index] = p
		}
	}
	return nil
}

// packagePatterns returns the folders in which Nx looks for packages. It reads every tool's list, whatever the manager.
func (nx *Nx) packagePatterns() ([]string, error) {
	var patterns []string
	if nx.ws.Root.Package != nil {
		workspaces := nxValue{node: nx.ws.Root.Package.Root.Get("workspaces")}
		if workspaces.node.Is(document.Object) {
			workspaces = workspaces.get("packages")
		}
		patterns = workspaces.texts()
	}
	if nx.ws.Settings.PNPM != nil {
		patterns = append(patterns, nxValue{node: nx.ws.Settings.PNPM.Root.Get("packages")}.texts()...)
	}
	lerna, err := readNxFile(nx.ws, "lerna.json")
	inLerna := lerna.get("packages").texts()
	if lerna.node != nil && len(inLerna) == 0 {
		inLerna = []string{"packages/*"}
	}
	return append(patterns, inLerna...), err
}

// isProject reports whether a folder with a package.json or a project.json is a project.
func (nx *Nx) isProject(dir string, patterns []string) bool {
	if nx.files.has[path.Join(dir, "project.json")] {
		return true
	}
	root := nx.ws.Root.Package
	if dir == "." && root != nil && root.Root.Get("nx").Truthy() {
		return true
	}
	if dir != "." && nx.ws.At(dir) != nil {
		return true
	}
	isListed := false
	for _, pattern := range patterns {
		pattern, isNegated := strings.CutPrefix(pattern, "!")
		matches, _ := doublestar.Match(path.Join(pattern, "package.json"), path.Join(dir, "package.json"))
		if matches && isNegated {
			return false
		}
		isListed = isListed || matches
	}
	return isListed
}

func (nx *Nx) readProject(dir string) (*nxProject, error) {
	p := &nxProject{dir: dir, member: nx.ws.At(dir), targets: map[string]*nxTarget{}}
	var err error
	if p.member != nil && p.member.Package != nil {
		p.manifest = nxValue{doc: p.member.Package.Document, node: p.member.Package.Root}
	} else {
		p.manifest, err = readNxFile(nx.ws, path.Join(dir, "package.json"))
	}
	if err == nil && nx.files.has[path.Join(dir, "project.json")] {
		p.config, err = readNxFile(nx.ws, path.Join(dir, "project.json"))
	}
	if err != nil {
		return nil, err
	}
	p.name = cmp.Or(p.manifest.get("name").node.Scalar(), strings.ToLower(path.Base(dir)))
	for _, settings := range p.settings() {
		if err := checkNxProject(settings); err != nil {
			return nil, err
		}
		p.name = cmp.Or(settings.get("name").node.Scalar(), p.name)
		p.tags = append(p.tags, settings.get("tags").texts()...)
	}
	if p.manifest.get("private").node.Truthy() {
		p.tags = append(p.tags, "npm:private")
	} else if p.manifest.node != nil {
		p.tags = append(p.tags, "npm:public")
	}
	for _, keyword := range p.manifest.get("keywords").texts() {
		p.tags = append(p.tags, "npm:"+keyword)
	}
	return p, nil
}

// checkNxProject returns an error for a value of the wrong kind in a project's settings.
func checkNxProject(settings nxValue) error {
	if err := settings.expect(document.Object, `{"targets": {}}`); err != nil {
		return err
	}
	for _, key := range []string{"tags", "implicitDependencies", "includedScripts"} {
		if _, err := settings.doc.Strings(settings.get(key).node, `"a"`); err != nil {
			return err
		}
	}
	targets := settings.get("targets")
	if err := targets.expect(document.Object, `{"build": {"dependsOn": ["^build"]}}`); err != nil {
		return err
	}
	for _, target := range targets.children() {
		if err := checkNxTarget(target); err != nil {
			return err
		}
	}
	return nil
}

func (nx *Nx) linkProjects() error {
	// Manifests name a project by its package, and the workspace knows only its members' links.
	var outsiders []*nxProject
	for _, p := range nx.projects {
		if p.member == nil {
			outsiders = append(outsiders, p)
		}
	}
	nx.links = make(graph.Graph, len(nx.projectOf))
	for _, p := range nx.projects {
		if p.member == nil {
			p.linkByName(nx.projects)
		} else {
			p.linkByName(outsiders)
			nx.linkMember(p)
		}
		if err := nx.linkImplicitly(p); err != nil {
			return err
		}
		for _, link := range p.links {
			if p.member != nil && link.to.member != nil {
				edge := graph.Edge{To: link.to.member.Index, Weak: link.weak}
				nx.links[p.member.Index] = append(nx.links[p.member.Index], edge)
			}
		}
	}
	return nil
}

func (p *nxProject) link(to *nxProject, weak bool) {
	if to != nil && to != p {
		p.links = append(p.links, nxLink{to: to, weak: weak})
	}
}

// linkByName links a project to those of the candidates whose package its manifest names.
func (p *nxProject) linkByName(candidates []*nxProject) {
	for _, candidate := range candidates {
		name := candidate.manifest.get("name").node.Scalar()
		for _, field := range []string{"dependencies", "devDependencies", "optionalDependencies", "peerDependencies"} {
			if p.manifest.get(field, name).node != nil {
				p.link(candidate, false)
			}
		}
	}
}

func (nx *Nx) linkMember(p *nxProject) {
	for _, link := range p.member.Links {
		p.link(nx.projectOf[link.To.Index], link.Weak())
	}
	// Nx takes any range that fits as a link, even where the manager installs from the registry.
	for _, fault := range p.member.Faults {
		if fault.Cause == workspace.NotLinked {
			p.link(nx.projectOf[fault.Target.Index], true)
		}
	}
}

// linkImplicitly applies "implicitDependencies", in which "!name" also removes a link of the manifest.
func (nx *Nx) linkImplicitly(p *nxProject) error {
	var add, remove []string
	for _, settings := range p.settings() {
		for _, pattern := range settings.get("implicitDependencies").texts() {
			name, isNegated := strings.CutPrefix(pattern, "!")
			if isNegated {
				remove = append(remove, name)
			} else {
				add = append(add, name)
			}
		}
	}
	added, err := nx.match(add, nx.projects)
	if err != nil {
		return err
	}
	for _, to := range added {
		p.link(to, false)
	}
	removed, err := nx.match(remove, nx.projects)
	p.links = slices.DeleteFunc(p.links, func(link nxLink) bool { return slices.Contains(removed, link.to) })
	return err
}
