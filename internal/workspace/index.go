package workspace

import "slices"

// index numbers the members, and fills the maps that find them by folder and by name.
// It fails where two members have one name and the manager refuses that.
func (w *Workspace) index() error {
	w.all = w.Members
	if !w.IsSinglePackage() {
		w.all = append(slices.Clip(w.Members), w.Root)
	}
	w.scans = make([]scanOnce, len(w.all))
	w.byDir = make(map[string]*Member, len(w.all))
	w.byName = make(map[string][]*Member, len(w.all))
	sharedNames := w.Manager.Kind.MemberRules().SharedNames
	for i, m := range w.all {
		m.Index = i
		w.byDir[m.Dir] = m
		w.byDir[m.RealDir] = m
		for _, name := range m.names() {
			sameName := w.byName[name]
			if len(sameName) > 0 && m == w.Root {
				continue // A member keeps its name where the root has it too.
			}
			if len(sameName) > 0 && !sharedNames && sameRegistry(m, sameName[0], name) {
				doc := m.Manifests()[0]
				return doc.Errorf(doc.Root.Start, "%s and %s are both named %q, which %s refuses. Rename one, or exclude it from the workspace's patterns.",
					sameName[0].Dir, m.Dir, name, w.Manager.Kind)
			}
			w.byName[name] = append(sameName, m)
		}
	}
	return nil
}

// names returns the member's names: npm's and JSR's may differ.
func (m *Member) names() []string {
	if m.Name == "" {
		return nil
	}
	if m.Deno != nil && m.Deno.Name != "" && m.Deno.Name != m.Name {
		return []string{m.Name, m.Deno.Name}
	}
	return []string{m.Name}
}

// sameRegistry reports whether two members both have a name on npm, or both on JSR.
func sameRegistry(a, b *Member, name string) bool {
	onNPM := func(m *Member) bool { return m.Package != nil && m.Package.Name == name }
	onJSR := func(m *Member) bool { return m.Deno != nil && m.Deno.Name == name }
	return onNPM(a) && onNPM(b) || onJSR(a) && onJSR(b)
}
