package lockfile

import (
	"bytes"
	"cmp"
	"path"
	"slices"
	"strings"

	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// parseBun reads bun.lock. The key "a/b" is the copy of b in a's own node_modules, where a is a
// package or a member's name.
func parseBun(file *textfile.File, _ Declared) (*Lockfile, error) {
	doc, err := readBunJSON(file)
	if err != nil {
		return nil, err
	}
	if version := doc.Root.Get("lockfileVersion"); !slices.Contains([]string{"0", "1", "2"}, version.Scalar()) {
		return nil, unknownJSONVersion(doc, version, "0, 1 and 2", "Use a later Towline, or an earlier Bun.")
	}
	if err := expectKind(doc, doc.Root, document.Object, "packages", "patchedDependencies"); err != nil {
		return nil, err
	}
	members, err := bunMembers(doc)
	if err != nil {
		return nil, err
	}
	entries, patches := doc.Root.Get("packages").Fields(), textsByKey(doc.Root.Get("patchedDependencies"))
	tree := folderTree{doc: doc, placed: make(map[placement]*folder, len(entries)), above: func(key string) string { return bunPlacement(key).place }}
	for i := range entries {
		f := bunFolder(&entries[i], patches)
		if f == nil {
			return nil, damagedAt(doc, &entries[i], "the entry %q does not describe a package", entries[i].Key)
		}
		tree.placed[bunPlacement(entries[i].Key)] = f
	}
	importers, err := tree.link(members)
	recorded := recordsOf(doc.Root)
	recorded.Visible = tree.visible(members)
	return &Lockfile{Importers: importers, Settings: bunSettings(doc.Root), Recorded: recorded}, err
}

func readBunJSON(file *textfile.File) (*document.Document, error) {
	strict, err := textfile.Decode(file.Path, withoutTrailingCommas(file.Text))
	if err != nil {
		return nil, err
	}
	return readJSON(strict)
}

func bunMembers(doc *document.Document) ([]*folder, error) {
	workspaces := doc.Root.Get("workspaces")
	if workspaces.Get("") == nil {
		return nil, damagedAt(doc, workspaces, `"workspaces" has no entry for the root`)
	}
	members := make([]*folder, len(workspaces.Children))
	for i := range members {
		entry := &workspaces.Children[i]
		if !entry.Is(document.Object) {
			return nil, damagedAt(doc, entry, "the entry %q is %s", entry.Key, entry.Kind)
		}
		members[i] = &folder{member: cmp.Or(entry.Key, "."), entry: entry}
		if entry.Key != "" {
			members[i].place = entry.Get("name").Scalar()
		}
	}
	return members, nil
}

// bunFolder reads ["name@version", registry, fields, integrity], or the shorter list of a package
// from elsewhere. It returns nil for anything else.
func bunFolder(entry *document.Node, patches map[string]string) *folder {
	items := entry.Items()
	if len(items) == 0 {
		return nil
	}
	name, resolution := spec.SplitName(items[0].Text)
	if dir, isMember := strings.CutPrefix(resolution, "workspace:"); isMember {
		return &folder{member: path.Clean(dir)}
	}
	if strings.HasSuffix(items[0].Text, "@root:") {
		return &folder{member: "."}
	}
	f := &folder{place: entry.Key, pkg: &Package{Name: name, Patch: patches[items[0].Text]}}
	switch {
	case resolution == "" || len(items) < 2:
		return nil
	case items[1].Kind == document.Object:
		f.entry, f.pkg.Source, f.partial = &items[1], resolution, true
		if !strings.Contains(resolution, ":") {
			f.pkg.Source = "file:" + path.Clean(resolution)
		}
		// A git package has the name of its folder in the cache here, and may have a hash after it.
		if last := items[len(items)-1].Text; strings.HasPrefix(last, "sha") {
			f.pkg.Integrity = last
		}
	case len(items) >= 4 && items[2].Kind == document.Object:
		f.entry, f.pkg.Version, f.pkg.Resolved, f.pkg.Integrity = &items[2], resolution, items[1].Text, items[3].Text
		f.partial = f.entry.Get("bundled").Truthy()
	default:
		return nil
	}
	return f
}

func bunPlacement(key string) placement {
	cut := strings.LastIndexByte(key, '/')
	if cut >= 0 {
		if scope := strings.LastIndexByte(key[:cut], '/'); key[scope+1] == '@' {
			cut = scope
		}
	}
	return placement{key[:max(0, cut)], key[cut+1:]}
}

func bunSettings(root *document.Node) map[string]string {
	settings := map[string]string{}
	if list := root.Get("trustedDependencies"); list != nil {
		var names []string
		for _, name := range list.Items() {
			names = append(names, name.Text)
		}
		slices.Sort(names)
		settings["trustedDependencies"] = "[" + strings.Join(names, ", ") + "]"
	}
	// It chooses the default linker. Bun writes 0 into a lockfile that had none.
	if version := root.Get("configVersion").Scalar(); version != "" && version != "0" {
		settings["configVersion"] = version
	}
	return settings
}

func textsByKey(object *document.Node) map[string]string {
	texts := make(map[string]string, len(object.Fields()))
	for _, field := range object.Fields() {
		texts[field.Key] = field.Text
	}
	return texts
}

// withoutTrailingCommas blanks the commas that end a line before a closing bracket, which lets
// the much faster parser of strict JSON take the file. No string holds a line end.
func withoutTrailingCommas(text []byte) []byte {
	text = bytes.Clone(text)
	for rest := text; ; {
		line, next, more := bytes.Cut(rest, []byte("\n"))
		if !more {
			return text
		}
		line, rest = bytes.TrimSuffix(line, []byte("\r")), next
		if next = bytes.TrimLeft(next, " \t"); bytes.HasSuffix(line, []byte(",")) && len(next) > 0 && (next[0] == '}' || next[0] == ']') {
			line[len(line)-1] = ' '
		}
	}
}
