package pack

import (
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
)

// consumerConditions are the conditions of "exports" that runtimes, TypeScript and bundlers set by
// themselves. Any other is taken to serve the repository's own tools, and may point at sources.
var consumerConditions = []string{
	"default", "import", "require", "module", "module-sync", "node", "node-addons", "types", "typings", "production",
	"browser", "worker", "deno", "bun", "workerd", "edge-light", "electron", "react-native", "react-server",
	"svelte", "solid", "style", "sass",
}

var (
	// mainEndings are those that Node.js tries, and those of packages that only bundlers load.
	mainEndings  = []string{".js", ".json", ".node", ".jsx", ".ts", ".tsx", ".native.js"}
	typesEndings = []string{".d.ts", ".ts", ".tsx"}
	scriptEnding = regexp.MustCompile(`(?:\.d)?\.([cm]?)[jt]sx?$`)
)

// checkPaths adds a fault for each dependency on a path that consumers will not have.
func checkPaths(result *Package) {
	pkg := result.Manifest
	for i := range pkg.Dependencies {
		dep := &pkg.Dependencies[i]
		s := spec.Parse(dep.Spec)
		if s.Kind != spec.Path || dep.Field == manifest.DevDependencies || dep.Name == comment {
			continue
		}
		name, inside := packedPath(s)
		isBundled := s.Protocol != "link" && s.Protocol != "portal" && dep.Field != manifest.PeerDependencies && pkg.Bundles(dep.Name)
		isPacked := inside && (result.has(name) || result.has(path.Join(name, manifestName)))
		// Rewrite has reported a member that it could not give a version.
		isReported := slices.ContainsFunc(result.Faults, func(fault string) bool { return strings.HasPrefix(fault, specFault(pkg, dep, errors.New(""))) })
		if !isBundled && !isPacked && !isReported {
			result.Faults = append(result.Faults, specFault(pkg, dep,
				errors.New(`that path exists only here. Depend on a published version, or use "file:" with a path inside the tarball.`)))
		}
	}
}

func (p *Package) has(name string) bool {
	_, found := slices.BinarySearch(p.Files, name)
	return found
}

// target is a path that a manifest names.
type target struct {
	field, written string
	// candidates are the files of which one must be packed.
	candidates []string
	// isPattern lets each "*" in them stand for any one text.
	isPattern bool
}

// checkEntryPoints adds a fault for each file that main, bin, types or exports names and the tarball of dir lacks.
// It returns those that are packed, less the ones that a pattern stands for.
func checkEntryPoints(result *Package, dir string) (packed []string) {
	root := result.Manifest.Root
	var missing []target
	isPacked := func(t target) bool {
		if i := slices.IndexFunc(t.candidates, result.has); i >= 0 {
			packed = append(packed, t.candidates[i])
		}
		return t.isIn(result)
	}
	check := func(field string, node *document.Node, candidates func(string) []string) {
		if !node.Is(document.String) || node.Text == "" {
			return
		}
		if t := (target{field: field, written: node.Text, candidates: candidates(cleanPath(node.Text))}); !isPacked(t) {
			missing = append(missing, t)
		}
	}
	// `npm init` writes this main, and it lingers in packages that are entered otherwise.
	isLeftOver := root.Get("main").Scalar() == "index.js" && !isFile(filepath.Join(dir, "index.js")) &&
		(root.Get("exports").Truthy() || len(binFiles(result.Manifest)) > 0)
	if !isLeftOver {
		check("main", root.Get("main"), func(name string) []string { return withEndings(name, mainEndings) })
	}
	for _, bin := range binFiles(result.Manifest) {
		check("bin", &bin, func(name string) []string { return []string{name} })
	}
	for _, field := range []string{"types", "typings"} {
		check(field, root.Get(field), func(name string) []string { return typesCandidates(name, root.Get("typesVersions")) })
	}
	missing = append(missing, missingExports(isPacked, root.Get("exports"), false)...)

	seen := map[[2]string]bool{}
	for _, t := range missing {
		if key := [2]string{t.field, t.written}; !seen[key] {
			seen[key] = true
			result.faultf("%q names %s, which the tarball lacks: %s", t.field, t.written, t.whyMissing(dir))
		}
	}
	return packed
}

func withEndings(name string, endings []string) []string {
	names := []string{name}
	for _, ending := range endings {
		names = append(names, name+ending, path.Join(name, "index"+ending))
	}
	return names
}

// declarations returns the files in which TypeScript looks for the types of a file.
func declarations(name string) []string {
	return []string{name, scriptEnding.ReplaceAllString(name, ".d.${1}ts"), scriptEnding.ReplaceAllString(name, ".${1}ts")}
}

// typesCandidates also follows typesVersions, which redirects "types" itself.
func typesCandidates(name string, typesVersions *document.Node) []string {
	names := []string{name}
	for _, version := range typesVersions.Fields() {
		for _, mapping := range version.Fields() {
			if star, matches := matchPattern(cleanPath(mapping.Key), name); matches {
				for _, to := range mapping.Items() {
					names = append(names, cleanPath(strings.Replace(to.Text, "*", star, 1)))
				}
			}
		}
	}
	var candidates []string
	for _, name := range names {
		candidates = slices.Concat(candidates, withEndings(name, typesEndings), declarations(name))
	}
	return candidates
}

// missingExports walks a value of "exports". forTypes is set below a condition that only TypeScript reads.
func missingExports(isPacked func(target) bool, node *document.Node, forTypes bool) []target {
	if node.Is(document.String) {
		// A pattern over the whole package opens it up, and promises no file.
		if t := exportTarget(node.Text, forTypes); !strings.HasPrefix(node.Text, "./*") && !isPacked(t) {
			return []target{t}
		}
	}
	var missing []target
	for _, fallback := range node.Items() {
		lacks := missingExports(isPacked, &fallback, forTypes)
		if len(lacks) == 0 {
			return nil
		}
		missing = append(missing, lacks...)
	}
	for _, field := range node.Fields() {
		isTypes := field.Key == "types" || field.Key == "typings" || strings.HasPrefix(field.Key, "types@")
		if isTypes || strings.HasPrefix(field.Key, ".") || slices.Contains(consumerConditions, field.Key) {
			missing = append(missing, missingExports(isPacked, &field, forTypes || isTypes)...)
		}
	}
	return missing
}

func exportTarget(written string, forTypes bool) target {
	name := cleanPath(written)
	if strings.HasSuffix(written, "/") {
		name = path.Join(name, "*")
	}
	t := target{field: "exports", written: written, candidates: []string{name}, isPattern: strings.Contains(name, "*")}
	// Node.js reads a target as a URL.
	if address, err := url.Parse(name); err == nil {
		t.candidates = append(t.candidates, address.Path)
	}
	if forTypes {
		t.candidates = append(t.candidates, declarations(name)...)
	}
	return t
}

// matchPattern returns the text that each "*" of a pattern stands for in a name. It may hold slashes.
func matchPattern(pattern, name string) (star string, matches bool) {
	stars, start := strings.Count(pattern, "*"), strings.IndexByte(pattern, '*')
	if stars == 0 || len(name) < len(pattern) {
		return "", pattern == name
	}
	star = name[start : start+(len(name)-len(pattern)+stars)/stars]
	return star, strings.ReplaceAll(pattern, "*", star) == name
}

func (t target) matches(name string) bool {
	return slices.ContainsFunc(t.candidates, func(candidate string) bool {
		_, matches := matchPattern(candidate, name)
		return matches
	})
}

func (t target) isIn(result *Package) bool {
	if t.isPattern {
		return slices.ContainsFunc(result.Files, t.matches)
	}
	return slices.ContainsFunc(t.candidates, result.has)
}

func (t target) whyMissing(dir string) string {
	name := t.onDisk(dir)
	switch {
	case name == "":
		return "no such file is on disk. Build first, or correct the path."
	case !filepath.IsLocal(name):
		return "it lies outside the package. Move it inside."
	}
	for ; name != "."; name = path.Dir(name) {
		if info, err := os.Lstat(filepath.Join(dir, name)); err == nil && info.Mode()&fs.ModeSymlink != 0 {
			return name + " is a symbolic link, and npm packs none. Put a copy in its place."
		}
	}
	return `it is on disk, but "files", an .npmignore or a .gitignore leaves it out. Add it to "files".`
}

// onDisk returns a file below dir that the target stands for, or "".
func (t target) onDisk(dir string) (found string) {
	if !t.isPattern {
		if i := slices.IndexFunc(t.candidates, func(name string) bool { return isFile(filepath.Join(dir, name)) }); i >= 0 {
			return t.candidates[i]
		}
		return ""
	}
	fixed, _, _ := strings.Cut(t.candidates[0], "*")
	_ = fs.WalkDir(os.DirFS(dir), path.Dir(fixed), func(name string, file fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case file.IsDir() && file.Name() == "node_modules":
			return fs.SkipDir
		case !file.IsDir() && t.matches(name):
			found = name
			return fs.SkipAll
		}
		return nil
	})
	return found
}
