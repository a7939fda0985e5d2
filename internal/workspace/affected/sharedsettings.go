package affected

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"towline/internal/js/imports"
	"towline/internal/workspace"
	"towline/internal/workspace/coupling"
)

// markUsersOfSharedSettings handles a changed file that would stop at its member, but that others name in
// a plain string, as in `setupFiles: ["@acme/config/vitest.setup.ts"]` or `"extends": ["@acme/config/biome.json"]`.
// That is no import, so the members' couplings lack it.
func (f *finder) markUsersOfSharedSettings() {
	if f.Couplings == nil || f.reasonForAll != nil {
		return
	}
	changedByText := f.namesOfChangedSettings()
	if len(changedByText) == 0 {
		return
	}
	texts := slices.Sorted(maps.Keys(changedByText))
	filesByText, err := f.FindFilesContaining(texts)
	if err != nil {
		f.giveUp(fmt.Sprintf("git could not look for the users of %s (%v)", changedByText[texts[0]], err))
	}
	for _, text := range texts {
		for _, file := range filesByText[text] {
			f.markUserOfSettings(file, changedByText[text])
		}
	}
	f.markDependents()
}

// namesOfChangedSettings maps each text by which a dependent could name a changed configuration or test helper to that file.
func (f *finder) namesOfChangedSettings() map[string]string {
	ws := f.Workspace
	changedByText := map[string]string{}
	dependentsOf := ws.Graph().Reverse()
	for _, file := range f.files {
		owner := ws.MemberContaining(file.Path)
		inside := strings.TrimPrefix(file.Path, owner.RealDir+"/")
		if owner == ws.Root || f.affected.spreads(owner) || len(dependentsOf[owner.Index]) == 0 || !mayBeSharedSettings(inside) {
			continue
		}
		for _, before := range []string{`"`, `'`, " ", "=", "node_modules/"} {
			changedByText[before+owner.Name+"/"+coupling.Stem(inside)] = file.Path
		}
	}
	return changedByText
}

// mayBeSharedSettings takes a path from a member's folder. It passes over notes, test cases and deep fixtures, which spares most changes a search.
func mayBeSharedSettings(file string) bool {
	depth := strings.Count(file, "/")
	return path.Ext(file) != ".md" && !workspace.IsTestCase(file) && (depth == 0 || depth <= 2 && imports.IsSource(file))
}

func (f *finder) markUserOfSettings(file, changed string) {
	ws := f.Workspace
	user := ws.MemberContaining(file)
	switch {
	case path.Ext(file) == ".md", f.Settings.Ignore.Match(file), user == ws.MemberContaining(changed):
	case user != ws.Root:
		reason := Reason{Import, fmt.Sprintf("reads %s, in %s", changed, file)}
		f.affected.add(user, mark{reason: reason}, !f.isForDevelopment(user, file))
	case mayConfigureMembers(file) && !workspace.IsTestCase(file):
		f.markAll(Global, fmt.Sprintf("%s uses %s, which changed", file, changed))
	}
}
