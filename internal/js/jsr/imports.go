package jsr

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"towline/internal/js/spec"
)

// brokenImports finds the imports that pass deno's dry run, but would be wrong on JSR.
func (m member) brokenImports(modules []module) (problems []string) {
	files := map[string]string{}
	for _, found := range modules {
		files[found.Specifier] = found.Local
	}
	for _, found := range modules {
		if !m.owns(found.Local) {
			continue
		}
		for _, d := range found.Dependencies {
			target := files[cmp.Or(d.Code.Specifier, d.Type.Specifier)]
			if problem := cmp.Or(m.stamps.missed(d.Specifier), m.escapes(d.Specifier, target)); problem != "" {
				file, _ := below(m.root, found.Local)
				problems = append(problems, fmt.Sprintf("%s imports %q, %s", file, d.Specifier, problem))
			}
		}
	}
	return problems
}

// missed explains a link that is written out in source code, where no stamp reaches it.
func (s stamps) missed(specifier string) string {
	link := spec.Parse(specifier)
	versions, ok := s[stampedName{link.Kind, link.Name}]
	if !ok || !denoLinks(link.Range, versions.from) || denoLinks(link.Range, versions.to) {
		return ""
	}
	return fmt.Sprintf("which excludes the stamped version %s. Import %q instead, so that the link follows the stamp", versions.to, link.Name)
}

// escapes explains an import of a local file that is neither uploaded nor reached through another package's name.
func (m member) escapes(specifier, target string) string {
	if _, inside := below(m.dir, target); target == "" || inside {
		return ""
	}
	for dir := filepath.Dir(target); !strings.HasPrefix(specifier, ".") && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, above := below(dir, m.dir); above {
			break
		}
		if exists(filepath.Join(dir, "package.json")) || hasName(dir) {
			return ""
		}
	}
	return "which is outside the package and would be missing on JSR. Move the file into the package, or import it by the name of a published member"
}

func hasName(dir string) bool {
	config, err := denoConfig(dir)
	return err == nil && config.Root.Get("name") != nil
}
