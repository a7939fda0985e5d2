package pack

import (
	"context"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

var (
	licenseName   = regexp.MustCompile(`(?i)^licen[cs]e(\.[^/]+)?$`)
	changelogName = regexp.MustCompile(`(?i)^changelog(\.[^/]+)?$`)
)

// entry is a file of a tarball.
type entry struct {
	name string
	// source is the absolute path of the content, unless data holds it.
	source     string
	data       []byte
	executable bool
}

// contents returns the entries of a package's tarball, sorted by name, and sets its Files.
func (p *packing) contents(ctx context.Context, result *Package, dir string, source *manifest.Package) ([]entry, error) {
	m, rules := result.Member, p.ws.Manager.PublishRules(p.ws.FS)
	names, err := p.NPM.Files(ctx, dir, result.Manifest.Text, rules.RootIgnores && m != p.ws.Root)
	if err != nil {
		return nil, err
	}
	entries := map[string]entry{}
	for _, name := range names {
		file := filepath.Join(dir, filepath.FromSlash(name))
		// npm lists a bundled dependency that is installed above the member under a path that no consumer unpacks.
		if filepath.IsLocal(name) && name != path.Base(source.Path) && !p.isOutput(file, result.Name) && !textfile.IsPartial(path.Base(name)) {
			entries[name] = entry{name: name, source: file}
		}
	}
	entries[manifestName] = entry{name: manifestName, data: result.Manifest.Text}
	var added []entry
	if rules.Changelog {
		if added, err = filesNamed(dir, changelogName); err != nil {
			return nil, err
		}
	}
	if !slices.ContainsFunc(names, licenseName.MatchString) {
		added = append(added, p.licenses...)
	}
	for _, e := range added {
		entries[e.name] = e
	}
	executables := binFiles(result.Manifest)
	if rules.ExecutableFiles {
		executables = append(executables, source.Root.Get("publishConfig", "executableFiles").Items()...)
	}
	for _, file := range executables {
		if e, packed := entries[cleanPath(file.Scalar())]; packed {
			e.executable = true
			entries[e.name] = e
		}
	}
	p.completeBundle(result, entries)
	result.Files = slices.Sorted(maps.Keys(entries))
	sorted := make([]entry, len(entries))
	for i, name := range result.Files {
		sorted[i] = entries[name]
		// Node.js reads nested ones too, for their "type".
		if e := &sorted[i]; path.Base(name) == manifestName && e.source != "" {
			if text := textfile.Narrowed(e.source); text != nil {
				e.source, e.data = "", text
			}
		}
	}
	return sorted, nil
}

// isOutput reports whether a file is one that Towline writes to Out, which may also hold the user's own files.
func (p *packing) isOutput(file, packageName string) bool {
	name := filepath.Base(file)
	ours, _ := path.Match(partialPattern, name)
	if stem, isTarball := strings.CutSuffix(name, ".tgz"); isTarball {
		for i, c := range stem {
			ours = ours || c == '-' && (p.stems[stem[:i]] || stem[:i] == tarballStem(packageName)) && CleanVersion(stem[i+1:]) != ""
		}
	}
	if !ours {
		return false
	}
	folder, folderErr := os.Stat(filepath.Dir(file))
	out, outErr := os.Stat(p.Out)
	return folderErr == nil && outErr == nil && os.SameFile(folder, out)
}

// rootLicenses returns the files that the manager adds to a member with no licence of its own.
func rootLicenses(ws *workspace.Workspace) ([]entry, error) {
	if !ws.Manager.Kind.PublishRules().RootLicense {
		return nil, nil
	}
	return filesNamed(ws.Dir, licenseName)
}

func filesNamed(dir string, pattern *regexp.Regexp) ([]entry, error) {
	files, err := os.ReadDir(dir)
	var found []entry
	for _, file := range files {
		if source := filepath.Join(dir, file.Name()); pattern.MatchString(file.Name()) && isFile(source) {
			found = append(found, entry{name: file.Name(), source: source})
		}
	}
	return found, err
}

func isFile(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.Mode().IsRegular()
}

// binFiles returns the paths in "bin", which is one path, a list of them, or an object.
func binFiles(pkg *manifest.Package) []document.Node {
	switch bin := pkg.Root.Get("bin"); {
	case bin == nil:
		return nil
	case bin.Kind == document.String:
		return []document.Node{*bin}
	default:
		return slices.Clone(bin.Children)
	}
}

// cleanPath spells a manifest's path as the tarball does.
func cleanPath(name string) string {
	return path.Clean(strings.TrimLeft(strings.ReplaceAll(name, `\`, "/"), "/"))
}
