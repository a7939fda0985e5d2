// Package bundle writes a service and the members that it links to into a folder that deploys on its own.
package bundle

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"towline/internal/js/lockfile"
	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/js/spec"
	"towline/internal/workspace"
)

const (
	// membersFolder lies outside node_modules, so that rsync carries it and `npm ci` does not wipe it.
	membersFolder = "__workspace__"
	// localFolder cannot be a member's, as no package's name starts with "_".
	localFolder = membersFolder + "/_local"
)

// Plan is what goes into one bundle.
type Plan struct {
	Service *workspace.Member
	// Packages are the third-party packages that the bundle installs, at any depth.
	Packages []*lockfile.Package
	// Inexact names each pin or patch that the bundle cannot keep.
	Inexact []string

	ws   *workspace.Workspace
	lock *lockfile.Lockfile
	// hasMemberLockfiles is set where lock does not hold for the members.
	hasMemberLockfiles bool
	scripts            pkgmanager.ScriptPolicy
	production         bool
	// parts start with the service.
	parts    []*part
	byMember map[*workspace.Member]*part
	folders  map[string]bool
	reached  map[*lockfile.Package]bool
	// moved maps a tarball or folder that is not a member, and that a spec names, to its place in the bundle.
	moved map[string]string
	// unpinned is set where npm has to resolve something.
	unpinned bool
}

// part is a member in the bundle.
type part struct {
	*workspace.Member
	folder string
	// lock is the lockfile that pins its dependencies, or nil.
	lock *lockfile.Lockfile
	// specs are the new specs of the dependencies that stay.
	specs map[*manifest.Dependency]string
	pins  map[string]*lockfile.Package
}

// NewPlan follows a service's links and pins. lock is nil where the workspace has none.
func NewPlan(ws *workspace.Workspace, lock *lockfile.Lockfile, service *workspace.Member, production bool) (*Plan, error) {
	p := &Plan{
		Service: service, ws: ws, lock: lock, production: production,
		hasMemberLockfiles: hasMemberLockfiles(ws), scripts: scriptPolicy(ws),
		byMember: map[*workspace.Member]*part{}, folders: map[string]bool{}, reached: map[*lockfile.Package]bool{}, moved: map[string]string{},
	}
	p.include(service)
	// Both lists grow as they are walked: a third-party package may link back to a member.
	for parts, packages := 0, 0; parts < len(p.parts) || packages < len(p.Packages); {
		if parts == len(p.parts) {
			p.followPackage(p.Packages[packages])
			packages++
			continue
		}
		if err := p.followMember(p.parts[parts]); err != nil {
			return nil, err
		}
		parts++
	}
	p.findPatches()
	return p, nil
}

// Members returns those that the service links to, dependencies first.
func (p *Plan) Members() []*workspace.Member {
	return p.ws.InOrder(func(m *workspace.Member) bool { return m != p.Service && p.byMember[m] != nil })
}

func (p *Plan) include(m *workspace.Member) *part {
	if known := p.byMember[m]; known != nil {
		return known
	}
	added := &part{Member: m, folder: ".", specs: map[*manifest.Dependency]string{}, pins: map[string]*lockfile.Package{}}
	if m != p.Service {
		added.folder = p.freeFolder(m)
	}
	p.parts, p.byMember[m] = append(p.parts, added), added
	return added
}

// freeFolder is the member's name where it can be: pnpm allows none, or one name twice.
func (p *Plan) freeFolder(m *workspace.Member) string {
	name := m.Name
	if !spec.ValidName(name) || name[0] == '_' {
		name = Slug(m.Dir)
	}
	folder := name
	for n := 2; p.folders[strings.ToLower(folder)]; n++ {
		folder = fmt.Sprint(name, "-", n)
	}
	p.folders[strings.ToLower(folder)] = true
	return membersFolder + "/" + folder
}

// Slug turns a member's name or folder into the name of one folder.
func Slug(label string) string {
	words := strings.FieldsFunc(label, func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && r != '.' && r != '_'
	})
	return cmp.Or(strings.Trim(strings.Join(words, "-"), "._-"), "member")
}

func (p *Plan) followMember(from *part) error {
	if from.Package == nil {
		needed := ""
		if from.Member != p.Service {
			needed = ", which " + p.Service.Label() + " needs,"
		}
		return fmt.Errorf("%s%s has no package.json, so npm cannot install it. To deploy a Deno service, make one executable of it with `deno compile`", from.Label(), needed)
	}
	from.lock = p.lock
	if p.hasMemberLockfiles {
		var err error
		from.lock, err = readMemberLockfile(p.ws, from.Member)
		if err != nil {
			p.inexact("The lockfile of %s cannot be read: %v", from.Label(), err)
		}
	}
	deps := from.Package.Dependencies
	for i := range deps {
		dep := &deps[i]
		// npm would take a dependency that is in both fields for a dev dependency.
		if dep.Field == manifest.DevDependencies && (p.production || needsAtRunTime(deps, dep.Name)) || dep.Name == "//" {
			continue
		}
		text, err := p.followDependency(from, dep)
		if err != nil {
			return err
		}
		from.specs[dep] = text
	}
	return nil
}

func needsAtRunTime(deps []manifest.Dependency, name string) bool {
	return slices.ContainsFunc(deps, func(d manifest.Dependency) bool {
		return d.Name == name && (d.Field == manifest.Dependencies || d.Field == manifest.OptionalDependencies)
	})
}

func (p *Plan) followPackage(pkg *lockfile.Package) {
	if file, isLocal := strings.CutPrefix(pkg.Source, "file:"); isLocal {
		p.move(path.Clean(file))
	}
	for _, edge := range pkg.Dependencies {
		if m := p.linkedBy(edge); m != nil {
			p.include(m)
		} else if edge.To != nil {
			p.reach(edge.To)
		}
	}
}

func (p *Plan) reach(pkg *lockfile.Package) {
	if !p.reached[pkg] {
		p.reached[pkg], p.Packages = true, append(p.Packages, pkg)
	}
}

// linkedBy returns the member that the lockfile uses for an edge, in place or as pnpm's injected copy.
func (p *Plan) linkedBy(edge lockfile.Edge) *workspace.Member {
	if edge.To == nil {
		return p.ws.At(edge.Link)
	}
	if dir, isLocal := strings.CutPrefix(edge.To.Source, "file:"); isLocal {
		return p.ws.At(path.Clean(dir))
	}
	return nil
}

// move returns where a path of the workspace is in the bundle. One inside a bundled member comes with it.
func (p *Plan) move(name string) string {
	if p.moved[name] == "" {
		p.moved[name] = path.Join(localFolder, name)
		if holder := p.byMember[p.ws.MemberContaining(name)]; holder != nil && p.source(holder.Member) == holder.Dir {
			p.moved[name] = path.Join(holder.folder, workspace.RelativePath(holder.Dir, name))
		}
	}
	return p.moved[name]
}

func (p *Plan) inexact(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(p.Inexact, text) {
		p.Inexact = append(p.Inexact, text)
	}
}
