package lockfile

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"path"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/platform/textfile"
)

// pnpmReader reads the document of pnpm-lock.yaml that describes the workspace.
type pnpmReader struct {
	file *textfile.File
	// v6 has one section for packages and their variants, and most keys start with a slash.
	v6       bool
	packages map[string]*Package
	// publishDirs maps the folder that a member is linked through to the member's own.
	publishDirs map[string]string
	scratch     []byte
}

func parsePNPM(file *textfile.File) (*Lockfile, error) {
	if err := checkLastLine(file); err != nil {
		return nil, err
	}
	all, err := yamlOutline(file)
	if err != nil {
		return nil, err
	}
	documents := slices.Collect(all.children())
	if len(documents) == 0 || len(documents) > 2 {
		return nil, cutShortAt(file, 0, "the file has %d YAML documents, and pnpm writes one or two", len(documents))
	}
	doc := documents[len(documents)-1]
	version := doc.get("lockfileVersion")
	if version.text() == "" {
		return nil, cutShortAt(file, doc.offset(), "lockfileVersion is missing")
	}
	major, _, _ := strings.Cut(version.text(), ".")
	if major != "6" && version.text() != "9.0" && version.text() != "9" {
		return nil, unknownVersion(file.Path, version.text(), "6 and 9.0", "Write it with pnpm 8 or later, in the default format.")
	}
	lock := &Lockfile{Path: file.Path, Settings: pnpmSettings(doc)}
	if len(documents) == 2 {
		addPNPMTools(lock.Settings, documents[0])
	} else if root := doc.get("importers").get("."); root.get("packageManagerDependencies") != nil || root.get("configDependencies") != nil {
		return nil, cutShortAt(file, len(file.Text), "the document that describes the workspace is missing")
	}
	r := pnpmReader{file: file, v6: major == "6", publishDirs: map[string]string{}}
	for importer := range doc.get("importers").children() {
		if dir := importer.get("publishDirectory").text(); dir != "" {
			r.publishDirs[path.Join(importer.key(), dir)] = importer.key()
		}
	}
	if err := r.readPackages(doc); err != nil {
		return nil, err
	}
	if lock.Importers, err = r.importers(doc); err != nil {
		return nil, err
	}
	return lock, nil
}

// pnpmSettings keeps every section but those known to show in the graph, so a new one counts.
func pnpmSettings(doc outline) map[string]string {
	settings := map[string]string{}
	for section := range doc.children() {
		switch section.key() {
		case "lockfileVersion", "importers", "packages", "snapshots", "time",
			"dependencies", "devDependencies", "optionalDependencies", "dependenciesMeta", "publishDirectory",
			"catalogs", "overrides", "patchedDependencies", "packageExtensionsChecksum", "ignoredOptionalDependencies":
		case "settings":
			for setting := range section.children() {
				settings[setting.key()] = setting.canonical()
			}
		default:
			settings[section.key()] = section.canonical()
		}
	}
	return settings
}

// addPNPMTools records what the first of two documents pins: pnpm itself and config dependencies.
func addPNPMTools(settings map[string]string, doc outline) {
	for field := range doc.get("importers").get(".").children() {
		for tool := range field.children() {
			settings[field.key()+"."+tool.key()] = cmp.Or(tool.get("version").text(), tool.canonical())
		}
	}
	if packages := doc.get("packages"); len(packages) > 1 {
		sum := sha256.Sum256([]byte(packages.canonical() + doc.get("snapshots").canonical()))
		settings["the checksum of pnpm's own packages"] = fmt.Sprintf("%x", sum[:8])
	}
}

func (r *pnpmReader) importers(doc outline) (map[string][]Edge, error) {
	section := doc.get("importers")
	if len(section) <= 1 {
		edges, err := r.importer(".", doc)
		if err == nil && len(edges) == 0 {
			err = cutShortAt(r.file, len(r.file.Text), "the importers section is missing")
		}
		return map[string][]Edge{".": edges}, err
	}
	importers := make(map[string][]Edge, section.count())
	for importer := range section.children() {
		dir := path.Clean(importer.key())
		if _, twice := importers[dir]; twice || !importer.isCollection() {
			return nil, cutShortAt(r.file, importer.offset(), "the importer %s has no content or is there twice", dir)
		}
		edges, err := r.importer(dir, importer)
		if err != nil {
			return nil, err
		}
		importers[dir] = edges
	}
	return importers, nil
}

func (r *pnpmReader) importer(dir string, importer outline) ([]Edge, error) {
	// A dependency takes three rows.
	edges := make([]Edge, 0, min(len(importer)/3, 256))
	for _, field := range []manifest.Field{manifest.Dependencies, manifest.OptionalDependencies, manifest.DevDependencies} {
		list := importer.get(string(field))
		if list != nil && !list.isCollection() {
			return nil, cutShortAt(r.file, list.offset(), "%s lists nothing", field)
		}
		for dep := range list.children() {
			edge := Edge{Name: dep.key(), Spec: dep.get("specifier").text(), Field: field}
			if err := r.resolve(&edge, dir, dep.get("version").text(), dep.offset()); err != nil {
				return nil, err
			}
			edges = append(edges, edge)
		}
	}
	return edges, nil
}

// resolve follows a reference: a link from dir, a version, or for an alias a whole key.
func (r *pnpmReader) resolve(edge *Edge, dir, reference string, offset int) error {
	if reference == "" {
		return cutShortAt(r.file, offset, "%s has no version", edge.Name)
	}
	if target, isLink := strings.CutPrefix(reference, "link:"); isLink {
		if !path.IsAbs(target) {
			target = path.Join(dir, target)
		}
		edge.Link = cmp.Or(r.publishDirs[target], target)
		return nil
	}
	key := r.scratch[:0]
	if r.v6 {
		key = append(key, '/')
	}
	r.scratch = append(append(append(key, edge.Name...), '@'), reference...)
	if edge.To = r.packages[string(r.scratch)]; edge.To == nil {
		edge.To = r.packages[reference]
	}
	if edge.To == nil {
		return cutShortAt(r.file, offset, "%s %s has no entry", edge.Name, reference)
	}
	return nil
}
