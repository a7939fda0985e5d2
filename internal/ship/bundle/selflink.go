package bundle

import (
	"bytes"
	"os"
	"slices"
	"strings"

	"towline/internal/js/imports"
	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/textfile"
)

// needsSelfLink reports whether a bundled file imports the service by its name, though no dependency provides that.
// In the workspace, the manager's link to each member does.
func (p *Plan) needsSelfLink(l *listing) bool {
	service := p.parts[0]
	name := service.Name
	if !spec.ValidName(name) {
		return false
	}
	for dep := range service.specs {
		if dep.Name == name && dep.Field != manifest.PeerDependencies {
			return false
		}
	}
	// With "exports", Node.js resolves a package's own name by itself.
	if service.Package.Root.Get("exports") != nil {
		return false
	}
	return slices.ContainsFunc(l.entries, func(e entry) bool {
		isOwnSource := e.mode.IsRegular() && imports.IsSource(e.to) && !strings.HasPrefix(e.to, membersFolder+"/")
		return isOwnSource && importsPackage(e.from, name)
	})
}

// importsPackage reports whether a source file imports a package, or a path in it, when it runs.
// A file that cannot be read is reported when it is copied.
func importsPackage(source, name string) bool {
	data, err := os.ReadFile(source)
	if err != nil || !bytes.Contains(data, []byte(name)) {
		return false
	}
	file, err := textfile.Decode(source, data)
	if err != nil {
		return false
	}
	return slices.ContainsFunc(imports.Scan(file), func(found imports.Import) bool {
		return !found.TypeOnly && strings.HasPrefix(found.Specifier+"/", name+"/")
	})
}
