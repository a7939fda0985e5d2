package affected

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/workspace"
	"towline/internal/workspace/globalfile"
)

// markUsersOfProvidedMembers marks the members that use an affected member without declaring it.
//
// A member that the root depends on, such as a shared ESLint configuration or a build tool, is
// "provided": it is installed in the root's node_modules, where every member can load it. No link
// records such a use, so this function looks for the provided member's name in scripts and files.
//
// A newly marked member may be a provided member too, so the search repeats until it finds no more.
func (f *finder) markUsersOfProvidedMembers() {
	pending := providedLinks(f.Workspace)
	for f.reasonForAll == nil {
		var affected, unaffected []workspace.Link
		for _, link := range pending {
			if f.affected.spreads(link.To) {
				affected = append(affected, link)
			} else {
				unaffected = append(unaffected, link)
			}
		}
		if len(affected) == 0 {
			return
		}
		f.markUsersInScripts(affected)
		f.markUsersInFiles(affected)
		f.markAllIfRootManifestUses(affected)
		f.markDependents()
		pending = unaffected
	}
}

// providedLinks returns the root's links to the members that it provides. Deno's imports are
// left out, because a member that uses such an import has a link of its own.
func providedLinks(ws *workspace.Workspace) []workspace.Link {
	var links []workspace.Link
	for _, link := range ws.Root.Links {
		if link.Field != manifest.Imports && link.Field != manifest.Source {
			links = append(links, link)
		}
	}
	return links
}

// markUsersInScripts marks the members with a script that calls a provided member's program,
// or that names the provided member, as "node --import tool/register" does.
func (f *finder) markUsersInScripts(provided []workspace.Link) {
	toolByName := membersByCallableName(provided)
	for _, m := range f.Workspace.Members {
		if m.Package == nil {
			continue
		}
		for _, script := range m.Package.Root.Get("scripts").Fields() {
			for word := range strings.FieldsFuncSeq(script.Text, separatesShellWords) {
				tool := toolByName[programOrPackageName(word)]
				if tool != nil && !declaresDependency(m, tool.Name) {
					f.affected.markDependent(m, tool, runsProvided(tool).Detail)
				}
			}
		}
	}
}

func runsProvided(tool *workspace.Member) Reason {
	return Reason{Dependency, fmt.Sprintf("runs %s, which the root provides", tool.Label())}
}

// markUsersInFiles marks the members with a file that quotes a provided member's name, as an import
// or an "extends" does. If such a file lies outside the members, it marks all of them.
func (f *finder) markUsersInFiles(provided []workspace.Link) {
	linkByText := map[string]workspace.Link{}
	for _, link := range provided {
		for _, text := range referencesTo(link.Name) {
			linkByText[text] = link
		}
	}
	texts := slices.Sorted(maps.Keys(linkByText))
	filesByText, err := f.FindFilesContaining(texts)
	if err != nil {
		f.giveUp(fmt.Sprintf("the root depends on %s, and git could not look for its users (%v)", provided[0].Name, err))
	}
	for _, text := range texts {
		for _, file := range filesByText[text] {
			f.markHolderOfReference(file, linkByText[text])
		}
	}
}

// markHolderOfReference marks the members that a file serves, given that it refers to a provided member.
func (f *finder) markHolderOfReference(file string, provided workspace.Link) {
	// Lockfiles and documentation name packages without using them.
	if pkgmanager.IsLockfile(path.Base(file)) || path.Ext(file) == ".md" || f.Settings.Ignore.Match(file) {
		return
	}
	tool := provided.To
	holder := f.Workspace.MemberContaining(file)
	if f.Couplings != nil && isIdleReference(holder, file, provided.Name) {
		return
	}
	if holder == f.Workspace.Root {
		if mayConfigureMembers(file) {
			f.markAll(Global, fmt.Sprintf("%s uses %s, which is affected", file, tool.Label()))
		}
		return
	}
	if !declaresDependency(holder, provided.Name) {
		reason := Reason{Dependency, fmt.Sprintf("uses %s, which the root provides, in %s", tool.Label(), file)}
		f.affected.add(holder, mark{reason: reason, cause: tool}, f.Couplings == nil || !f.isForDevelopment(holder, file))
	}
}

// isIdleReference reports whether a file quotes a package's name to no effect on any member: it is a test
// of the root, or a member's package.json that has the name only among its keywords.
func isIdleReference(holder *workspace.Member, file, name string) bool {
	if holder.Dir == "." {
		return workspace.IsTestCase(file)
	}
	if holder.Package == nil || holder.Package.Path != file {
		return false
	}
	isPeer := slices.ContainsFunc(holder.Dependencies(), func(dependency manifest.Dependency) bool { return dependency.Name == name })
	return !isPeer && !anyValueContains(globalfile.WithoutKeys(holder.Package.Root, []string{"keywords"}), referencesTo(name))
}

// mayConfigureMembers reports whether a file outside the members may take part in their builds, as
// eslint.config.js or scripts/build.js does. Manifests, root settings and workflows only list members.
func mayConfigureMembers(file string) bool {
	onlyListsMembers := globalfile.IsRootSettings(file) || manifest.IsFile(file) || strings.HasPrefix(file, ".github/")
	return !onlyListsMembers && !globalfile.IsInert(file)
}

// markAllIfRootManifestUses marks every member if a tool's settings in the root's package.json
// name a provided member, as "prettier": "@acme/style" does.
func (f *finder) markAllIfRootManifestUses(provided []workspace.Link) {
	rootManifest := f.Workspace.Root.Package
	if rootManifest == nil {
		return
	}
	otherKeys := slices.Concat(globalfile.PerMemberKeys("package.json"), []string{"name", "scripts", "pnpm"})
	toolSettings := globalfile.WithoutKeys(rootManifest.Root, otherKeys)
	for _, link := range provided {
		if anyValueContains(toolSettings, referencesTo(link.Name)) {
			f.markAll(Global, fmt.Sprintf("%s uses %s, which is affected", rootManifest.Path, link.To.Label()))
		}
	}
}

// anyValueContains reports whether a string value at any depth, with its quotes, contains one of
// the texts. Keys are not searched, because declaring a dependency is not a use of it.
func anyValueContains(node *document.Node, texts []string) bool {
	if node.Is(document.String) {
		quoted := `"` + node.Text + `"`
		return slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(quoted, text) })
	}
	return slices.ContainsFunc(node.Children, func(child document.Node) bool { return anyValueContains(&child, texts) })
}

// declaresDependency reports whether a member has its own dependency on a name, and so does not get
// that package from the root. A peer dependency does not count, because the root may supply it.
func declaresDependency(m *workspace.Member, name string) bool {
	return slices.ContainsFunc(m.Dependencies(), func(dependency manifest.Dependency) bool {
		return dependency.Name == name && dependency.Field != manifest.PeerDependencies
	})
}
