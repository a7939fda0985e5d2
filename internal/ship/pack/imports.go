package pack

import (
	"bytes"
	"os"
	"path"
	"slices"

	"towline/internal/js/imports"
	"towline/internal/platform/textfile"
)

// checkImports follows the import statements from the entry points, and adds a fault for each file
// that is on disk but not in the tarball. The repository's own tests cannot see such a gap.
func checkImports(result *Package, dir string, entryPoints []string) {
	seen := map[string]bool{}
	for queue := slices.Clone(entryPoints); len(queue) > 0; queue = queue[1:] {
		name := queue[0]
		if seen[name] || !slices.Contains([]string{".js", ".mjs", ".jsx"}, path.Ext(name)) {
			continue
		}
		seen[name] = true
		for _, specifier := range certainImports(dir, name) {
			t := target{candidates: withEndings(path.Join(path.Dir(name), specifier), mainEndings)}
			if i := slices.IndexFunc(t.candidates, result.has); i >= 0 {
				queue = append(queue, t.candidates[i])
			} else if file := t.onDisk(dir); file != "" && !seen[file] {
				seen[file] = true
				result.faultf("%s imports %q, which the tarball lacks: %s", name, specifier, t.whyMissing(dir))
			}
		}
	}
}

// certainImports returns the paths that loading a file is sure to load. A call of require may
// stand in a branch that only the repository takes. A file too large to read has none.
func certainImports(dir, name string) (specifiers []string) {
	file, err := textfile.Read(os.DirFS(dir), name)
	if err != nil {
		return nil
	}
	for _, found := range imports.Scan(file) {
		before := bytes.TrimSpace(file.Text[:found.Offset])
		isStatement := bytes.HasSuffix(before, []byte("from")) || bytes.HasSuffix(before, []byte("import"))
		if isStatement && imports.IsRelative(found.Specifier) && !found.TypeOnly && !found.Unsure {
			specifiers = append(specifiers, found.Specifier)
		}
	}
	return specifiers
}
