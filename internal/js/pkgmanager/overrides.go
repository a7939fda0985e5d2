package pkgmanager

import (
	"strings"

	"towline/internal/js/spec"
	"towline/internal/platform/document"
)

// Override replaces the spec of a dependency from the root.
type Override struct {
	// Parent limits the override to dependencies of that package, where it is set.
	Parent string
	// Name is the dependency, and Range the specs that it replaces; "" is all.
	Name, Range string
	// Doc and Node say where the replacement is written.
	Doc  *document.Document
	Node *document.Node
}

// Overrides returns the overrides that the manager honours. A later one wins.
func (m Manager) Overrides(s Settings) []Override {
	resolutions, overrides := table(s.Package, "resolutions"), table(s.Package, "overrides")
	switch m.Kind {
	case Yarn1, Yarn4:
		return flatOverrides(resolutions, yarnSelector)
	case Bun:
		if overrides.Node == nil {
			return flatOverrides(resolutions, yarnSelector)
		}
	case PNPM:
		inFile := flatOverrides(table(s.PNPM, "overrides"), pnpmSelector)
		if major, _ := m.Major(); major >= 11 { // It no longer reads settings from package.json.
			return inFile
		}
		inPackage := flatOverrides(table(s.Package, "pnpm", "overrides"), pnpmSelector)
		return append(append(flatOverrides(resolutions, pnpmSelector), inPackage...), inFile...)
	}
	return nestedOverrides(overrides, "")
}

func newOverride(parent, selector string, doc *document.Document, node *document.Node) Override {
	parent, _ = spec.SplitName(parent)
	name, versions := spec.SplitName(selector)
	return Override{Parent: parent, Name: name, Range: strings.TrimPrefix(versions, "npm:"), Doc: doc, Node: node}
}

// flatOverrides reads the form of Yarn and pnpm, in which each key names both the parent and the dependency.
func flatOverrides(t Table, split func(key string) (parent, selector string)) []Override {
	var list []Override
	for i, entry := range t.Node.Fields() {
		if entry.Kind != document.Object && entry.Kind != document.Array {
			parent, selector := split(entry.Key)
			list = append(list, newOverride(parent, selector, t.Doc, &t.Node.Children[i]))
		}
	}
	return list
}

// nestedOverrides reads npm's form, in which "." stands for the enclosing package.
func nestedOverrides(t Table, parent string) []Override {
	var list []Override
	for i := range t.Node.Fields() {
		entry := &t.Node.Children[i]
		value := entry
		if entry.Kind == document.Object {
			list = append(list, nestedOverrides(Table{t.Doc, entry}, entry.Key)...)
			value = entry.Get(".")
		}
		if entry.Key != "." && value.Is(document.String) {
			list = append(list, newOverride(parent, entry.Key, t.Doc, value))
		}
	}
	return list
}

// pnpmSelector splits "parent>name". A ">" after "@", "|" or a space belongs to a range.
func pnpmSelector(key string) (parent, selector string) {
	for i := 1; i < len(key); i++ {
		if key[i] == '>' && !strings.ContainsRune("@| ", rune(key[i-1])) {
			return key[:i], key[i+1:]
		}
	}
	return "", key
}

// yarnSelector splits "parent/name" and "parent/**/name", where either may have a scope.
func yarnSelector(key string) (parent, selector string) {
	parts := strings.Split(key, "/")
	for i := 0; i < len(parts); i++ {
		part := parts[i]
		if strings.HasPrefix(part, "@") && i+1 < len(parts) {
			i++
			part += "/" + parts[i]
		}
		if part != "**" {
			parent, selector = selector, part
		}
	}
	return parent, selector
}
