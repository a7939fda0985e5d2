// Package pack writes tarballs whose manifests any consumer can install.
package pack

import (
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"towline/internal/js/manifest"
	"towline/internal/js/npm"
	"towline/internal/js/pkgmanager"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/platform/warning"
	"towline/internal/task/run"
	"towline/internal/workspace"
)

const manifestName = "package.json"

// Packer packs the members of Runner's workspace.
type Packer struct {
	// Runner runs the lifecycle scripts.
	Runner run.Runner
	NPM    *npm.Client
	// VersionsFromTag replace members' versions.
	VersionsFromTag map[*workspace.Member]string
	// Out is the absolute path of the folder for the tarballs.
	Out string
	// Publishing also runs prepublishOnly and, where the manager would, prepublish.
	Publishing bool
	// Warnings may be nil.
	Warnings *warning.List
}

// Package is a packed member.
type Package struct {
	Member *workspace.Member
	// Name and Version are those on the registry.
	Name, Version string
	// Tarball is an absolute path. It is "" where a script failed or was skipped, or a fault left nothing to pack.
	Tarball string
	// Manifest is the one in the tarball. Where packing never began, it is rewritten from the member's.
	Manifest *manifest.Package
	// Files are the paths in the tarball, sorted, without the "package/" prefix.
	Files []string
	// Faults would break consumers. Each names the manifest, the cause and the remedy.
	Faults []string
}

// packing is one call of Pack.
type packing struct {
	Packer
	ws       *workspace.Workspace
	rules    pkgmanager.PublishRules
	settings pkgmanager.PackSettings
	tools    releaseTools
	// managerCommand returns the words that start the repository's manager.
	managerCommand func() ([]string, error)
	// stems are the members' tarball names up to the version.
	stems    map[string]bool
	licenses []entry
	mutex    sync.Mutex
	owners   map[string]*workspace.Member
	err      error
}

// Pack runs the lifecycle scripts and writes a tarball for each member. Packages are in the
// order of members. A failed script or a fault is in the result; an error means that packing broke off.
func (p Packer) Pack(ctx context.Context, members []*workspace.Member) ([]Package, []run.Task, error) {
	job, err := p.prepare(members)
	if err != nil {
		return []Package{}, []run.Task{}, err
	}
	packages := make([]Package, len(members))
	results := map[*workspace.Member]*Package{}
	for i, m := range members {
		packages[i].Member, results[m] = m, &packages[i]
	}
	command, first := "pack", []run.Stage(nil)
	if p.Publishing {
		command, first = "publish", []run.Stage{{Script: "prepublishOnly"}}
		if job.rules.Prepublish {
			first = append(first, run.Stage{Script: "prepublish"})
		}
	}
	tasks, err := p.Runner.Lifecycle(ctx, command, members, func(m *workspace.Member) []run.Stage {
		write := func(ctx context.Context) { job.fail(job.pack(ctx, results[m])) }
		stages := slices.Concat(first, []run.Stage{{Script: "prepack"}, {Script: "prepare"}, {Do: write}, {Script: "postpack"}})
		return omitIf(job.settings.IgnoreScripts, stages)
	})
	job.fail(err)
	for _, task := range tasks {
		if result := results[job.ws.At(task.Dir)]; task.Status != run.Passed && !job.settings.IgnoreScripts && result.Tarball != "" {
			job.fail(os.Remove(result.Tarball))
			result.Tarball = ""
		}
	}
	for i := range packages {
		if result := &packages[i]; result.Manifest == nil {
			result.describe(Rewrite(job.ws, result.Member, result.Member.Package, p.VersionsFromTag))
		}
	}
	if ctx.Err() != nil {
		return packages, tasks, context.Cause(ctx)
	}
	return packages, tasks, job.err
}

// prepare finds what it can before any script runs.
func (p Packer) prepare(members []*workspace.Member) (*packing, error) {
	job := &packing{Packer: p, ws: p.Runner.Workspace, stems: map[string]bool{}, owners: map[string]*workspace.Member{}}
	for _, m := range job.ws.All() {
		job.stems[tarballStem(PublishedName(job.ws, m))] = true
	}
	for _, m := range members {
		if m.Package == nil {
			return nil, fmt.Errorf("%s has no package.json, so it cannot be packed for npm. Add one, or leave the member out.", m.Label())
		}
		if name, version := PublishedName(job.ws, m), publishedVersion(m, p.VersionsFromTag); name != "" && version != "" {
			if _, err := job.claim(m, name, version); err != nil {
				return nil, err
			}
		}
	}
	var err error
	if job.tools, err = findReleaseTools(job.ws); err != nil {
		return nil, err
	}
	job.rules = job.ws.Manager.PublishRules(job.ws.FS)
	job.settings = p.readSettings(job.tools)
	job.managerCommand = sync.OnceValues(func() ([]string, error) {
		words, err := job.ws.Manager.Command(withYarnVariables(p.Runner.Env, job.ws.Dir), job.ws.Dir)
		if err != nil {
			return nil, fmt.Errorf("%s must select the files to pack: %w", job.ws.Manager.Kind, err)
		}
		return words, nil
	})
	for _, script := range job.tools.rootScripts() {
		p.Warnings.Addf("package.json: Lerna runs the root's %q script before it packs, and Towline does not. Run it first, if the packages need it.", script)
	}
	job.licenses, err = job.rootLicenses()
	return job, err
}

// readSettings returns the settings of the manager that the repository publishes with.
func (p Packer) readSettings(tools releaseTools) pkgmanager.PackSettings {
	ws := p.Runner.Workspace
	manager := ws.Manager
	if tools.packsWithNPM() {
		manager = pkgmanager.Manager{Kind: pkgmanager.NPM}
	}
	settings := manager.PackSettings(pkgmanager.Site{Dir: ws.Dir, FS: ws.FS, Env: p.Runner.Env})
	settings.IgnoreScripts = settings.IgnoreScripts || tools.lerna.Get("command", "publish", "ignoreScripts").Truthy()
	return settings
}

func (p *packing) fail(err error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.err == nil {
		p.err = err
	}
}

// claim returns the path of a member's tarball, unless it is another member's.
func (p *packing) claim(m *workspace.Member, name, version string) (string, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	file := tarballStem(name) + "-" + version + ".tgz"
	// Some file systems ignore case.
	key := strings.ToLower(file)
	if owner := p.owners[key]; owner != nil && owner != m {
		return "", fmt.Errorf("%s and %s would both be packed as %s. Rename one, or select one at a time.", owner.Dir, m.Dir, file)
	}
	p.owners[key] = m
	return filepath.Join(p.Out, file), nil
}

func tarballStem(name string) string {
	return strings.ReplaceAll(strings.TrimPrefix(name, "@"), "/", "-")
}

// describe fills in what follows from the published manifest alone.
func (p *Package) describe(published *manifest.Package, faults []string) {
	p.Manifest, p.Name, p.Version = published, published.Name, CleanVersion(published.Version)
	p.Faults = append(p.Faults, faults...)
	if !p.hasValidName() {
		p.faultf(`%q is not a valid package name. Set "name" to one such as "@scope/name".`, p.Name)
	}
	if p.Version == "" {
		p.faultf(`%q is not a valid version. Set "version" to one such as "1.0.0".`, published.Version)
	}
}

func (p *Package) hasValidName() bool {
	return spec.ValidName(p.Name) && !strings.HasPrefix(p.Name, "_")
}

func (p *Package) faultf(format string, args ...any) {
	p.Faults = append(p.Faults, p.Manifest.Path+": "+fmt.Sprintf(format, args...))
}

func (p *packing) pack(ctx context.Context, result *Package) error {
	m := result.Member
	packed, source, err := p.readSource(m)
	if err != nil {
		result.Faults = append(result.Faults, err.Error())
		return nil
	}
	if faults := p.tools.unsupported(m, packed); len(faults) > 0 {
		result.Faults = append(result.Faults, faults...)
		return nil
	}
	dir := filepath.Join(p.ws.Dir, filepath.FromSlash(packed.dir))
	selector := p.selector(m, packed, source)
	names, err := p.packedManifest(ctx, result, dir, source, selector)
	if err == nil && (selector == pkgmanager.Yarn1 || selector == pkgmanager.Bun) {
		names, err = p.filesOfStandIn(ctx, dir, result.Manifest)
	}
	if err != nil {
		result.Faults = append(result.Faults, source.Path+": "+err.Error())
		return nil //nolint:nilerr // It is this member's fault, and the other members are still packed.
	}
	if !result.hasValidName() || result.Version == "" {
		return nil
	}
	if selector == pkgmanager.NPM {
		names, err = p.filesByNPM(ctx, result, dir, packed)
	} else {
		names, err = p.adoptFiles(ctx, result, dir, names)
	}
	if err != nil {
		return fmt.Errorf("cannot pack %s: %w", m.Label(), err)
	}
	entries := p.contents(result, dir, source, names)
	checkPaths(result)
	checkImports(result, dir, checkEntryPoints(result, dir))
	tarball, err := p.claim(result.Member, result.Name, result.Version)
	if err != nil {
		return err
	}
	if err := writeTarball(ctx, tarball, entries); err != nil {
		return fmt.Errorf("cannot write %s: %w. Check the files' permissions and the free space.", tarball, err)
	}
	result.Tarball = tarball
	return nil
}

// readSource returns the folder to pack, and its manifest as the scripts left it.
func (p *packing) readSource(m *workspace.Member) (folder, *manifest.Package, error) {
	pkg, err := p.readManifest(m.Package.Path)
	if err != nil {
		return folder{}, nil, err
	}
	packed, err := p.tools.folderToPack(m, pkg, p.rules.Directory)
	if err != nil {
		return folder{}, nil, err
	}
	if packed.setting == "" {
		if directory := pkg.Root.Get("publishConfig", "directory").Scalar(); path.Join(m.Dir, directory) != m.Dir {
			p.Warnings.Addf("%s: %s ignores publishConfig.directory, so the member's own folder is packed, not %s. "+
				"Remove the setting, or add a .changeset/config.json to have it followed.", pkg.Path, p.ws.Manager.Kind, directory)
		}
		return packed, pkg, nil
	}
	for _, name := range p.ws.Manager.Kind.MemberRules().Manifests {
		if pkg, err = p.readManifest(path.Join(packed.dir, name)); !textfile.IsMissing(err) {
			return packed, pkg, err
		}
	}
	return folder{}, nil, fmt.Errorf("%s: %s names %s, which has no package.json. Build first, or correct the folder.", m.Package.Path, packed.setting, packed.dir)
}

// readManifest reads from the disk, since publishConfig.directory may lie outside the workspace.
func (p *packing) readManifest(name string) (*manifest.Package, error) {
	file, err := textfile.Read(os.DirFS(filepath.Join(p.ws.Dir, filepath.FromSlash(path.Dir(name)))), path.Base(name))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	file.Path = name
	doc, err := document.Parse(file)
	if err != nil {
		return nil, err
	}
	return manifest.ParsePackage(doc)
}
