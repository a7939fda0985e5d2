package pack

import (
	"cmp"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

const nxPublishTarget = "nx-release-publish"

// otherFolder matches the settings with which semantic-release and release-it publish a folder other than the member's.
var otherFolder = regexp.MustCompile("(pkgRoot|publishPath)[\"']?\\s*[:=]\\s*[\"'`]?(\\./)?(\\.\\.|[^\\s\"'`.,}])")

// releaseTools are the tools that a repository is set up to publish with. They may pack another
// folder than its manager would, or let npm select the files.
type releaseTools struct {
	ws         *workspace.Workspace
	changesets bool
	// lerna and nx are the contents of lerna.json and nx.json, or nil.
	lerna, nx *document.Node
}

func findReleaseTools(ws *workspace.Workspace) (releaseTools, error) {
	tools := releaseTools{ws: ws}
	_, err := fs.Stat(ws.FS, ".changeset/config.json")
	tools.changesets = err == nil
	if root := ws.Root.Package; root != nil {
		for _, dep := range root.Dependencies {
			tools.changesets = tools.changesets || dep.Name == "@changesets/cli"
		}
	}
	if tools.lerna, err = readOptional(ws.FS, "lerna.json"); err != nil {
		return tools, err
	}
	tools.nx, err = readOptional(ws.FS, "nx.json")
	return tools, err
}

// readOptional returns nil for a file that does not exist.
func readOptional(fsys fs.FS, name string) (*document.Node, error) {
	doc, err := document.Read(fsys, name)
	if textfile.IsMissing(err) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return doc.Root, nil
}

// packsWithNPM reports whether the release tool has npm pack in the place of Yarn or Bun.
func (r releaseTools) packsWithNPM() bool {
	kind := r.ws.Manager.Kind
	if kind == pkgmanager.PNPM {
		return false
	}
	return r.lerna != nil || r.changesets && kind != pkgmanager.Yarn4
}

// lernaOption returns an option of `lerna publish`: the member's, or else that of lerna.json. It is nil without Lerna.
func (r releaseTools) lernaOption(pkg *manifest.Package, name string) *document.Node {
	if r.lerna == nil {
		return nil
	}
	return cmp.Or(pkg.Root.Get("lerna", "command", "publish", name), r.lerna.Get("command", "publish", name), r.lerna.Get(name))
}

// folder is what gets packed for a member.
type folder struct {
	// dir starts at the root.
	dir string
	// setting chose the folder. It is "" for the member's own.
	setting string
}

// folderToPack takes pkg for the member's manifest. The error is a fault.
func (r releaseTools) folderToPack(m *workspace.Member, pkg *manifest.Package, managerReadsDirectory bool) (folder, error) {
	project, err := readOptional(r.ws.FS, path.Join(m.Dir, "project.json"))
	if err != nil && r.nx != nil {
		return folder{}, err
	}
	projectName := cmp.Or(project.Get("name").Scalar(), pkg.Root.Get("nx", "name").Scalar(), m.Name)
	placeholders := strings.NewReplacer("{workspaceRoot}", ".", "{projectRoot}", m.Dir, "{projectName}", projectName)

	if written := cmp.Or(r.lernaOption(pkg, "directory"), r.lernaOption(pkg, "contents")).Scalar(); written != "" {
		base := m.Dir
		if strings.HasPrefix(written, "{workspaceRoot}") {
			base = "."
		}
		return folder{path.Join(base, placeholders.Replace(written)), "Lerna's directory or contents"}, nil
	}
	nxRoot := cmp.Or(
		project.Get("targets", nxPublishTarget, "options", "packageRoot"),
		pkg.Root.Get("nx", "targets", nxPublishTarget, "options", "packageRoot"),
		r.nx.Get("targetDefaults", nxPublishTarget, "options", "packageRoot"),
	).Scalar()
	if nxDir := path.Clean(placeholders.Replace(nxRoot)); r.nx != nil && nxRoot != "" && nxDir != m.Dir {
		return folder{nxDir, "Nx's packageRoot"}, nil
	}

	file, setting := r.unreadFolderSetting(m)
	directory := pkg.Root.Get("publishConfig", "directory").Scalar()
	if directory != "" && (managerReadsDirectory || r.changesets || r.lerna != nil || setting != "") {
		return folder{path.Join(m.Dir, directory), "publishConfig.directory"}, nil
	}
	if setting != "" {
		return folder{}, fmt.Errorf(`%s: %s publishes another folder, and Towline does not read that setting. `+
			`Name the folder in publishConfig.directory of %s too, or write "." there.`, file, setting, pkg.Path)
	}
	return folder{dir: m.Dir}, nil
}

// unreadFolderSetting finds a setting of semantic-release or release-it that names a folder to publish.
// Their files may be programs, so only the text is searched.
func (r releaseTools) unreadFolderSetting(m *workspace.Member) (file, setting string) {
	for _, dir := range []string{m.Dir, "."} {
		entries, _ := fs.ReadDir(r.ws.FS, dir)
		for _, entry := range entries {
			name := entry.Name()
			isSettings := strings.HasPrefix(name, ".releaserc") || strings.HasPrefix(name, "release.config.") || strings.HasPrefix(name, ".release-it.")
			if !isSettings && name != manifestName {
				continue
			}
			settings, err := textfile.Read(r.ws.FS, path.Join(dir, name))
			if err != nil {
				continue
			}
			if match := otherFolder.FindSubmatch(settings.Text); match != nil {
				return path.Join(dir, name), string(match[1])
			}
		}
	}
	return "", ""
}

// unsupported returns a fault for each setting that would change a member's tarball, and that Towline does not follow.
func (r releaseTools) unsupported(m *workspace.Member, packed folder) []string {
	var faults []string
	if packed.dir != m.Dir && len(r.lernaOption(m.Package, "assets").Items()) > 0 {
		faults = append(faults, fmt.Sprintf(`%s: Lerna's "assets" copies files into %s, and Towline does not. `+
			`Copy them in the build, and remove the setting.`, m.Package.Path, packed.dir))
	}
	for _, option := range []string{"removePackageFields", "stripPackageKeys"} {
		if len(r.lernaOption(m.Package, option).Items()) > 0 {
			faults = append(faults, fmt.Sprintf(`%s: Lerna's %q removes fields from the manifest, and Towline does not. `+
				`Remove them in a prepack script, and remove the setting.`, m.Package.Path, option))
		}
	}
	parked := ".changeset/changelogs/" + strings.ReplaceAll(m.Name, "/", "!") + "@" + m.Package.Version + ".md"
	if _, err := fs.Stat(r.ws.FS, parked); err == nil && r.ws.Manager.Kind == pkgmanager.PNPM {
		faults = append(faults, fmt.Sprintf(`%s: pnpm would build the packed CHANGELOG.md from this file and the last release, and Towline does not. `+
			`Move its text to the member's CHANGELOG.md, and set versioning.changelog.storage to "repository" in pnpm-workspace.yaml.`, parked))
	}
	return faults
}

// rootScripts returns the root's scripts that `lerna publish` runs before it packs, less prepare, which an install runs.
func (r releaseTools) rootScripts() []string {
	if r.lerna == nil || r.ws.Root.Package == nil || r.ws.IsSinglePackage() {
		return nil
	}
	var scripts []string
	for _, name := range []string{"prepublish", "prepublishOnly", "prepack"} {
		if _, has := r.ws.Root.Package.Script(name); has {
			scripts = append(scripts, name)
		}
	}
	return scripts
}
