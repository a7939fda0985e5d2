package lockfile

import (
	"io/fs"
	"path"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// Facts are what a lockfile repeats of a package's own package.json.
type Facts struct {
	// Fields has them under the names and in the forms that package.json uses. It is never nil.
	Fields *document.Node
	// Whole is set where the format leaves out nothing that npm needs.
	Whole bool
	// KnowsBins is set where Fields has all the package's commands, if it has any.
	KnowsBins bool
	// KnowsScripts is set where "hasInstallScript" in Fields can be trusted when it is absent.
	KnowsScripts bool
}

// FactSheet has the Facts of a lockfile's packages.
type FactSheet map[factKey]Facts

// factKey has the version of a registry's package, and the source of any other.
type factKey struct{ name, version, source string }

func factKeyOf(p *Package) factKey {
	if p.Source != "" {
		return factKey{name: p.Name, source: p.Source}
	}
	return factKey{name: p.Name, version: p.Version}
}

// Of returns what is recorded of a package, which may be nothing.
func (s FactSheet) Of(p *Package) Facts {
	if facts, found := s[factKeyOf(p)]; found {
		return facts
	}
	return Facts{Fields: &document.Node{Kind: document.Object}}
}

// ReadFacts reads a lockfile that Read has accepted once more, for the parts that Read has no time for.
func ReadFacts(fsys fs.FS, name string) (FactSheet, error) {
	file, err := textfile.ReadUpTo(fsys, name, MaxSize)
	if err != nil {
		return nil, err
	}
	sheet := FactSheet{}
	switch path.Base(name) {
	case "package-lock.json", "npm-shrinkwrap.json":
		err = sheet.addNPM(file)
	case "pnpm-lock.yaml":
		err = sheet.addPNPM(file)
	case "yarn.lock":
		err = sheet.addYarn(file)
	case "bun.lock":
		err = sheet.addBun(file)
	case "deno.lock":
		err = sheet.addDeno(file)
	}
	return sheet, err
}

func (s FactSheet) addNPM(file *textfile.File) error {
	doc, err := readJSON(file)
	if err != nil {
		return err
	}
	entries := doc.Root.Get("packages").Fields()
	for i := range entries {
		entry := &entries[i]
		if pkg := npmFolder(entry, Declared{}).pkg; pkg != nil && !entry.Get("link").Truthy() {
			s[factKeyOf(pkg)] = Facts{Fields: entry, Whole: true, KnowsBins: true, KnowsScripts: true}
		}
	}
	return nil
}

func (s FactSheet) addPNPM(file *textfile.File) error {
	documents, err := yamlOutline(file)
	if err != nil {
		return err
	}
	var doc outline
	for last := range documents.children() {
		doc = last
	}
	r := pnpmReader{v6: strings.HasPrefix(doc.get("lockfileVersion").text(), "6")}
	for entry := range doc.get("packages").children() {
		pkg := r.identity(entry.key(), entry)
		fields := entry.pick("os", "cpu", "libc", "engines", "bundledDependencies", "peerDependencies", "peerDependenciesMeta")
		s[factKeyOf(&pkg)] = Facts{Fields: fields, KnowsBins: entry.get("hasBin") == nil}
	}
	return nil
}

func (s FactSheet) addYarn(file *textfile.File) error {
	if !isYarnBerry(file) {
		return nil
	}
	documents, err := yamlOutline(file)
	if err != nil {
		return err
	}
	for rows := range documents.get("").children() {
		if pkg := newBerryEntry(rows).pkg; pkg != nil {
			fields := rows.pick("bin", "peerDependencies", "peerDependenciesMeta")
			addBerryConditions(fields, rows.get("conditions").text())
			s[factKeyOf(pkg)] = Facts{Fields: fields, KnowsBins: true}
		}
	}
	return nil
}

// addBerryConditions reads "(os=darwin | os=linux) & !cpu=ia32".
func addBerryConditions(fields *document.Node, conditions string) {
	for _, condition := range strings.FieldsFunc(conditions, func(r rune) bool { return strings.ContainsRune("()|& ", r) }) {
		key, value, _ := strings.Cut(condition, "=")
		if plain, negated := strings.CutPrefix(key, "!"); negated {
			key, value = plain, "!"+value
		}
		fields.Set(key, document.Node{Kind: document.Array, Children: append(fields.Get(key).Items(), document.NewString(value))})
	}
}

func (s FactSheet) addBun(file *textfile.File) error {
	doc, err := readBunJSON(file)
	if err != nil {
		return err
	}
	entries := doc.Root.Get("packages").Fields()
	for i := range entries {
		if f := bunFolder(&entries[i], nil); f != nil && f.pkg != nil {
			s[factKeyOf(f.pkg)] = Facts{Fields: f.entry, KnowsBins: f.entry.Get("binDir") == nil}
		}
	}
	return nil
}

func (s FactSheet) addDeno(file *textfile.File) error {
	doc, err := readJSON(file)
	if err != nil || doc.Root.Get("version").Scalar() == "4" {
		return err
	}
	entries := doc.Root.Get("npm").Fields()
	for i := range entries {
		entry := &entries[i]
		facts := Facts{Fields: entry, KnowsBins: !entry.Get("bin").Truthy(), KnowsScripts: true}
		if entry.Get("scripts").Truthy() {
			entry.Set("hasInstallScript", document.Node{Kind: document.Bool, Text: "true"})
		}
		name, version := splitDenoKey(entry.Key)
		s[factKey{name: name, version: version}] = facts
	}
	return nil
}

// pick returns an object of those of the keys that are there.
func (o outline) pick(keys ...string) *document.Node {
	object := &document.Node{Kind: document.Object}
	for _, key := range keys {
		if value := o.get(key); value != nil {
			object.Children = append(object.Children, value.node())
		}
	}
	return object
}

func (o outline) node() document.Node {
	node := document.Node{Kind: document.String, Key: o.key(), Text: o.text()}
	switch {
	case len(o) > 1 && o[1].key == "":
		node.Kind = document.Array
	case o.isCollection():
		node.Kind = document.Object
	case node.Text == "true" || node.Text == "false":
		node.Kind = document.Bool
	}
	for child := range o.children() {
		node.Children = append(node.Children, child.node())
	}
	return node
}
