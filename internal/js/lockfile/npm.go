package lockfile

import (
	"cmp"
	"path"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// parseNPM reads package-lock.json and npm-shrinkwrap.json, which list every folder by its path.
func parseNPM(file *textfile.File, declared Declared) (*Lockfile, error) {
	doc, err := readJSON(file)
	if err != nil {
		return nil, err
	}
	if version := doc.Root.Get("lockfileVersion"); version.Scalar() != "2" && version.Scalar() != "3" {
		return nil, unknownJSONVersion(doc, version, "2 and 3", `Run "npm install --lockfile-version 3".`)
	}
	entries := doc.Root.Get("packages").Fields()
	tree := folderTree{doc: doc, placed: make(map[placement]*folder, len(entries)), above: npmAbove}
	folders := make(map[string]*folder, len(entries))
	var members []*folder
	var links []*document.Node
	for i := range entries {
		entry := &entries[i]
		if !entry.Is(document.Object) {
			return nil, damagedAt(doc, entry, "the entry %q is %s", entry.Key, entry.Kind)
		}
		if entry.Get("link").Truthy() {
			links = append(links, entry)
			continue
		}
		f := npmFolder(entry, declared)
		if folders[entry.Key] = f; f.member != "" {
			members = append(members, f)
		}
		if at, installed := npmPlacement(entry.Key); installed {
			tree.placed[at] = f
		}
	}
	if folders[""] == nil && (len(entries) > 0 || !doc.Root.Get("packages").Is(document.Object)) {
		return nil, damagedAt(doc, doc.Root.Get("packages"), `"packages" has no entry for the root`)
	}
	for _, link := range links {
		at, _ := npmPlacement(link.Key)
		target := link.Get("resolved")
		if target == nil {
			continue // npm leaves such a stub for an optional package that it could not install.
		}
		if tree.placed[at] = folders[target.Text]; tree.placed[at] == nil {
			return nil, damagedAt(doc, target, "it has no entry for the folder %q", target.Text)
		}
	}
	importers, err := tree.link(members)
	return &Lockfile{Importers: importers, Recorded: Recorded{Visible: tree.visible(members)}}, err
}

func npmFolder(entry *document.Node, declared Declared) *folder {
	f := &folder{place: entry.Key, entry: entry, partial: entry.Get("extraneous").Truthy()}
	at, installed := npmPlacement(entry.Key)
	if _, isMember := declared[entry.Key]; entry.Key == "" || !installed && (isMember || declared == nil) {
		f.member = cmp.Or(entry.Key, ".")
		return f
	}
	f.pkg = &Package{
		Name:      cmp.Or(entry.Get("name").Scalar(), at.name),
		Version:   entry.Get("version").Scalar(),
		Integrity: entry.Get("integrity").Scalar(),
	}
	switch resolved := entry.Get("resolved").Scalar(); {
	case !installed:
		f.pkg.Name, f.pkg.Source = cmp.Or(f.pkg.Name, path.Base(entry.Key)), "file:"+entry.Key
	case isRegistryTarball(resolved, f.pkg):
		f.pkg.Resolved = resolved
	default:
		f.pkg.Source = resolved
	}
	f.partial = f.partial || !installed || entry.Get("optional").Truthy() || entry.Get("inBundle").Truthy()
	return f
}

// isRegistryTarball knows the usual layout of a registry's URLs, and that of GitHub Packages.
func isRegistryTarball(url string, pkg *Package) bool {
	if !strings.HasPrefix(url, "https://") && !strings.HasPrefix(url, "http://") {
		return false
	}
	before, file, usual := strings.Cut(url, "/-/")
	if usual {
		return strings.Contains(file, pkg.Version+".tgz") && strings.Contains(url, path.Base(pkg.Name))
	}
	return strings.Contains(before, "/download/"+pkg.Name+"/"+pkg.Version+"/")
}

// npmPlacement splits a path at its last node_modules.
func npmPlacement(location string) (at placement, installed bool) {
	if i := strings.LastIndex(location, "/node_modules/"); i >= 0 {
		return placement{location[:i], location[i+len("/node_modules/"):]}, true
	}
	if name, found := strings.CutPrefix(location, "node_modules/"); found {
		return placement{"", name}, true
	}
	return placement{}, false
}

func npmAbove(place string) string {
	if at, installed := npmPlacement(place); installed {
		return at.place
	}
	return place[:max(0, strings.LastIndexByte(place, '/'))]
}
