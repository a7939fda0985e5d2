package pack

import (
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
)

var (
	licenseName          = regexp.MustCompile(`(?i)^licen[cs]e(\.[^/]+)?$`)
	licenseOrCopyingName = regexp.MustCompile(`(?i)^(licen[cs]e|copying)(\.[^/]+)?$`)
)

// entry is a file of a tarball.
type entry struct {
	name string
	// source is the absolute path of the content, unless data holds it.
	source     string
	data       []byte
	executable bool
}

// contents returns the entries of a package's tarball, sorted by name, and sets its Files. names are the files selected in dir.
func (p *packing) contents(result *Package, dir string, source *manifest.Package, names []string) []entry {
	entries := map[string]entry{}
	for _, name := range names {
		file := filepath.Join(dir, filepath.FromSlash(name))
		// npm lists a bundled dependency that is installed above the member under a path that no consumer unpacks.
		if filepath.IsLocal(name) && name != path.Base(source.Path) && !p.isOutput(file, result.Name) && !textfile.IsPartial(path.Base(name)) {
			entries[name] = entry{name: name, source: file}
		}
	}
	entries[manifestName] = entry{name: manifestName, data: result.Manifest.Text}
	if !slices.ContainsFunc(names, p.licensePattern().MatchString) {
		for _, e := range p.licenses {
			entries[e.name] = e
		}
	}
	executables := binFiles(result.Manifest)
	if p.rules.ExecutableFiles {
		executables = append(executables, source.Root.Get("publishConfig", "executableFiles").Items()...)
	}
	for _, file := range executables {
		if e, packed := entries[cleanPath(file.Scalar())]; packed {
			e.executable = true
			entries[e.name] = e
		}
	}
	if binDir := result.Manifest.Root.Get("directories", "bin").Scalar(); binDir != "" && result.Manifest.Root.Get("bin") == nil {
		for name, e := range entries {
			e.executable = e.executable || strings.HasPrefix(name, cleanPath(binDir)+"/")
			entries[name] = e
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
	return sorted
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

// rootLicenses returns the files that pnpm and Lerna add to a member with no licence of its own.
func (p *packing) rootLicenses() ([]entry, error) {
	if !p.rules.RootLicense && p.tools.lerna == nil {
		return nil, nil
	}
	return filesNamed(p.ws.Dir, p.licensePattern())
}

func (p *packing) licensePattern() *regexp.Regexp {
	if p.rules.CopyingIsLicense {
		return licenseOrCopyingName
	}
	return licenseName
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
