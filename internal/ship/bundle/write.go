package bundle

import (
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/js/lockfile"
	"towline/internal/platform/document"
	"towline/internal/platform/process"
	"towline/internal/platform/warning"
	"towline/internal/ship/lockgen"
	"towline/internal/workspace"
)

// managerFiles are left out at the top of each member: they would overrule the bundle's own, or hold tokens.
var managerFiles = []string{
	"package.json", "package.json5", "package.yaml", "package-lock.json", "npm-shrinkwrap.json", "pnpm-lock.yaml", "pnpm-workspace.yaml",
	"yarn.lock", ".yarn", ".yarnrc", ".yarnrc.yml", ".pnp.cjs", ".pnp.loader.mjs", ".pnp.data.json", "bun.lock", "bun.lockb", "bunfig.toml", markerName,
}

// Writer writes bundles.
type Writer struct {
	// Top is the absolute path of the repository.
	Top string
	Env process.Env
	// Ignored returns those of the absolute paths that git neither tracks nor would add.
	Ignored func(files []string) ([]string, error)
	// KeepDist keeps the service's own dist folder.
	KeepDist bool
	// AllowInexact accepts a pin or patch that cannot be kept.
	AllowInexact bool
	Notice       func(text string)
	Warnings     *warning.List
}

// InexactError is the refusal of a bundle that would not install what the workspace does.
type InexactError struct {
	Service string
	Causes  []string
}

func (e *InexactError) Error() string {
	return fmt.Sprintf("the bundle of %s would not install what the workspace does:\n  - %s\nTo accept that knowingly, pass --allow-inexact, or set the input allow-inexact",
		e.Service, strings.Join(e.Causes, "\n  - "))
}

// Check refuses what is known before anything is built.
func (w Writer) Check(p *Plan, out string) error {
	for _, m := range p.parts {
		if _, holds := below(out, filepath.Join(p.ws.Dir, m.Dir)); holds {
			return fmt.Errorf("%s holds the source of %s, so it cannot take the bundle. Name a new or empty folder", out, m.Label())
		}
	}
	if len(p.Inexact) > 0 && !w.AllowInexact {
		return &InexactError{p.Service.Label(), p.Inexact}
	}
	return CheckOut(out)
}

// Write makes out the bundle, whole or not at all, and returns how many third-party packages it pins.
// out is absolute, with symlinks resolved.
func (w Writer) Write(ctx context.Context, p *Plan, traits map[*lockfile.Package]lockgen.Traits, out string) (int, error) {
	l, err := w.list(p, out)
	if err != nil {
		return 0, err
	}
	w.permitScripts(ctx, p, traits)
	made, err := p.manifests(traits, p.needsSelfLink(l))
	if err != nil {
		return 0, err
	}
	locked := made.locked
	if len(locked.Inexact) > 0 && !w.AllowInexact {
		return 0, &InexactError{p.Service.Label(), locked.Inexact}
	}
	if made.files[".npmrc"], err = p.npmrc(l); err != nil {
		return 0, err
	}
	if err := l.addFiles(made.files, p.Service.Label()); err != nil {
		return 0, err
	}
	err = replace(out, func(staging string) error {
		if err := writeEntries(ctx, staging, l.entries); err != nil || !p.unpinned && len(locked.Inexact) == 0 {
			return err
		}
		return w.resolveRest(ctx, staging)
	})
	if err != nil {
		return 0, err
	}
	for _, text := range slices.Concat(p.Inexact, locked.Inexact, made.warnings, p.outsideConfig(w.KeepDist)) {
		w.Warnings.Add(text)
	}
	for _, text := range slices.Concat(l.notices, locked.Notices) {
		w.Notice(text)
	}
	return locked.Packages, nil
}

// generated is what Towline writes for npm.
type generated struct {
	// files are each package.json and the lockfile, by their paths in the bundle.
	files    map[string][]byte
	locked   lockgen.Output
	warnings []string
}

// manifests makes each package.json and the lockfile. With linksSelf, the service gains a dependency on itself.
func (p *Plan) manifests(traits map[*lockfile.Package]lockgen.Traits, linksSelf bool) (generated, error) {
	var made generated
	in := lockgen.Input{Overrides: p.overrides(), Traits: traits, Moved: p.moved}
	commands := p.commands(traits)
	for _, m := range p.parts {
		root, err := p.manifestOf(m)
		if err != nil {
			return made, err
		}
		made.warnings = append(made.warnings, p.dropScriptsThatCannotRun(m, root, commands)...)
		if linksSelf && m.Member == p.Service {
			addDependency(root, m.Name, "file:.")
		}
		in.Projects = append(in.Projects, lockgen.Project{Dir: m.folder, Importer: m.Dir, Manifest: root, Pins: m.pins})
	}
	var err error
	made.locked, err = lockgen.Build(in)
	made.files = map[string][]byte{"package-lock.json": made.locked.JSON}
	for i, project := range in.Projects {
		made.files[path.Join(project.Dir, "package.json")] = append(project.Manifest.JSON(p.parts[i].Package.Indent()), '\n')
	}
	return made, err
}

func (w Writer) list(p *Plan, out string) (*listing, error) {
	l := &listing{top: w.Top}
	add := func(dir, to string, leaveOut ...string) error {
		from, err := filepath.EvalSymlinks(filepath.Join(p.ws.Dir, filepath.FromSlash(dir)))
		if err != nil {
			return err
		}
		c := folderCopy{l, from, to, map[string]bool{out: true}}
		for _, name := range leaveOut {
			c.leaveOut[filepath.Join(from, filepath.FromSlash(name))] = true
		}
		return c.add(from, to, nil)
	}
	for _, m := range p.parts {
		if err := add(p.source(m.Member), m.folder, w.leftOut(p, m.Member)...); err != nil {
			return nil, err
		}
	}
	copied := ""
	for _, name := range slices.Sorted(maps.Keys(p.moved)) {
		if strings.HasPrefix(p.moved[name], localFolder) && (copied == "" || !strings.HasPrefix(name, copied+"/")) {
			if err := add(name, p.moved[name]); err != nil {
				return nil, err
			}
			copied = name
		}
	}
	if err := l.dropEnvFiles(w.Ignored); err != nil {
		return nil, err
	}
	return l, l.cleanNpmrcFiles()
}

// leftOut returns the paths in a member that its copy lacks.
func (w Writer) leftOut(p *Plan, m *workspace.Member) []string {
	names := slices.Clone(managerFiles)
	if m == p.Service {
		names = append(names, ".npmrc", membersFolder)
		if !w.KeepDist {
			names = append(names, "dist")
		}
	}
	if m == p.ws.Root && !p.ws.IsSinglePackage() {
		for _, other := range p.ws.Members {
			names = append(names, other.Dir)
		}
	}
	return names
}

// addFiles lists the files that Towline makes, and last the marker.
func (l *listing) addFiles(files map[string][]byte, service string) error {
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if files[name] != nil {
			l.entries = append(l.entries, entry{to: name, mode: 0o644, text: files[name]})
		}
	}
	own := marker{Service: service}
	for _, e := range l.entries {
		if !e.mode.IsDir() {
			own.Files = append(own.Files, e.to)
		}
	}
	text, err := json.MarshalIndent(own, "", "  ")
	l.entries = append(l.entries, entry{to: markerName, mode: 0o644, text: append(text, '\n')})
	return err
}

// resolveRest has npm fill the gaps of the lockfile. It keeps the pins that are there.
func (w Writer) resolveRest(ctx context.Context, dir string) error {
	args := []string{"npm", "install", "--package-lock-only", "--ignore-scripts", "--no-audit", "--no-fund", "--no-workspaces", "--prefix", "."}
	if _, err := process.Output(ctx, process.Command{Args: args, Dir: dir, Env: w.Env.ForScripts()}); err != nil {
		return fmt.Errorf("npm could not resolve what the lockfile does not pin: %w", err)
	}
	return nil
}

// outsideConfig warns of a service that is to be built in the bundle, but cannot be.
func (p *Plan) outsideConfig(isBuilt bool) []string {
	doc, err := document.Read(p.ws.FS, path.Join(p.Service.Dir, "tsconfig.json"))
	if isBuilt || err != nil {
		return nil
	}
	extends := doc.Root.Get("extends")
	for _, base := range append(extends.Items(), document.NewString(extends.Scalar())) {
		if strings.HasPrefix(base.Text, ".") && !fs.ValidPath(path.Clean(base.Text)) {
			return []string{fmt.Sprintf("%s extends %s, which is not in the bundle, so the service cannot be built there. Build it here with --build-service.", doc.Path, base.Text)}
		}
	}
	return nil
}
