package coupling

import (
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"towline/internal/js/imports"
	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/workspace"
)

// target is what a mention leads to: a member or a path, as in Coupling.
type target struct {
	member *workspace.Member
	path   string
	// isFile is set if path is a file that exists, and so may lead further.
	isFile bool
}

// moduleEndings are what an import may leave out of a file's path.
var moduleEndings = []string{".ts", ".tsx", ".mts", ".cts", ".d.ts", ".js", ".jsx", ".mjs", ".cjs", ".json", ".vue", ".svelte"}

// probe is what lies at a path, as a bundler would look for it.
type probe struct {
	// file is the path of the file, with its extension, or "".
	file     string
	isFolder bool
}

// probe looks at a path. What git ignores counts as missing, so that a build changes no answer.
func (x *Index) probe(name string) probe {
	known, isKnown := x.probed.Load(name)
	if isKnown {
		found, _ := known.(probe)
		return found
	}
	var found probe
	info, err := fs.Stat(x.ws.FS, name)
	found.isFolder = err == nil && info.IsDir() && !x.isIgnored(name, true)
	candidates := []string{name}
	for _, ending := range moduleEndings {
		candidates = append(candidates, Stem(name)+ending)
	}
	for _, ending := range moduleEndings {
		if found.isFolder {
			candidates = append(candidates, name+"/index"+ending)
		}
	}
	for _, candidate := range candidates {
		info, err := fs.Stat(x.ws.FS, candidate)
		if err == nil && !info.IsDir() && !x.isIgnored(candidate, false) {
			found.file = candidate
			break
		}
	}
	x.probed.Store(name, found)
	return found
}

// isIgnored reports whether git ignores a path that exists.
func (x *Index) isIgnored(name string, isFolder bool) bool {
	matches := x.ws.GitIgnores(name, isFolder)
	for dir := path.Dir(name); dir != "." && !matches; dir = path.Dir(dir) {
		matches = x.ws.GitIgnores(dir, true)
	}
	return matches && !x.ws.IsTracked(name)
}

// Stem returns a module's path without its extension. An import of "a.js" may mean a.ts, and one of "a" either.
func Stem(name string) string {
	if !slices.Contains(moduleEndings, path.Ext(name)) {
		return name
	}
	return strings.TrimSuffix(strings.TrimSuffix(name, path.Ext(name)), ".d")
}

// isForDevelopment is workspace.IsForDevelopment for a path from the root that lies in a member.
func isForDevelopment(m *workspace.Member, name string) bool {
	inside, isInside := strings.CutPrefix(name, m.RealDir+"/")
	if !isInside {
		inside, isInside = strings.CutPrefix(name, m.Dir+"/")
	}
	return isInside && workspace.IsForDevelopment(inside)
}

// resolvePath returns what a path from the root leads to, for a file of the member owner.
// isImport tells a module from a plain path, which for a folder stands for every file in it.
func (x *Index) resolvePath(owner *workspace.Member, name string, isImport bool) []target {
	name, _, _ = strings.Cut(name, "?")
	isInstalled := slices.Contains(strings.Split(name, "/"), "node_modules")
	if !fs.ValidPath(name) || isInstalled {
		return nil
	}
	if strings.ContainsAny(name, "*{") {
		return x.resolveGlob(owner, name)
	}
	holder := x.ws.MemberContaining(name)
	switch {
	case holder == x.ws.Root:
		return x.resolveOutsideMembers(owner, name, isImport)
	case holder.Dir == name && (isImport || isAbove(name, owner)):
		return []target{{member: holder}}
	default:
		return x.resolveInMember(owner, holder, name, isImport)
	}
}

// isAbove reports whether a folder holds a member. A mention of such a folder is nearly always
// a starting point for other paths, as in resolve(__dirname, "../.."), and not a use of all that it holds.
func isAbove(folder string, m *workspace.Member) bool {
	return folder == "." || strings.HasPrefix(m.Dir+"/", folder+"/")
}

func (x *Index) resolveOutsideMembers(owner *workspace.Member, name string, isImport bool) []target {
	if isAbove(name, owner) {
		return nil
	}
	found := x.probe(name)
	var targets []target
	if found.file != "" {
		targets = append(targets, target{path: found.file, isFile: true})
	}
	if found.file == "" || found.isFolder && !isImport {
		targets = append(targets, target{path: name})
	}
	if found.isFolder {
		targets = append(targets, x.membersMatching(name+"/**")...)
	}
	return targets
}

func (x *Index) resolveInMember(owner, holder *workspace.Member, name string, isImport bool) []target {
	found := x.probe(name)
	isWholeFolder := found.isFolder && (found.file == "" || !isImport)
	exact := target{path: found.file, isFile: true}
	asWritten := found.file
	if isWholeFolder || found.file == "" {
		exact = target{path: name}
		asWritten = name
	}
	if isWholeFolder {
		asWritten += "/"
	}
	whole := target{member: holder}
	isData := exact.isFile && isDataFile(exact.path)
	isDevelopment := isForDevelopment(holder, asWritten)
	switch {
	case holder == owner && !isDevelopment:
		return []target{whole}
	case isData:
		return []target{exact}
	case isDevelopment, isWholeFolder && !isImport:
		return []target{whole, exact}
	default:
		return []target{whole}
	}
}

// isDataFile reports whether a file can use nothing else in its member.
func isDataFile(name string) bool {
	isTSConfig := strings.Contains(path.Base(name), "sconfig")
	return slices.Contains([]string{".json", ".md", ".txt", ".png", ".svg"}, path.Ext(name)) && !isTSConfig
}

// resolveGlob takes a glob for the folder in which it starts. If that folder holds the owner,
// as with "../*/src", it takes the members that the glob can match.
func (x *Index) resolveGlob(owner *workspace.Member, pattern string) []target {
	folder := path.Dir(pattern[:strings.IndexAny(pattern, "*{")] + "x")
	if !isAbove(folder, owner) {
		return x.resolvePath(owner, folder, false)
	}
	if folder == owner.Dir || strings.HasPrefix(strings.TrimPrefix(pattern, folder+"/"), "**") {
		return nil
	}
	return x.membersMatching(pattern)
}

// membersMatching returns the members whose folder matches a glob, or the glob's first segments.
func (x *Index) membersMatching(pattern string) []target {
	segments := strings.Split(pattern, "/")
	var targets []target
	for _, m := range x.ws.Members {
		depth := strings.Count(m.Dir, "/") + 1
		if doublestar.MatchUnvalidated(path.Join(segments[:min(depth, len(segments))]...), m.Dir) {
			targets = append(targets, target{member: m})
		}
	}
	return targets
}

// resolveName returns what an import by name leads to, for a file of the member owner.
func (x *Index) resolveName(owner *workspace.Member, specifier string) []target {
	name := spec.PackageName(specifier)
	var targets []target
	for _, m := range x.membersImportedAs(owner, name) {
		targets = append(targets, target{member: m})
		subpath := strings.TrimPrefix(specifier[len(name):], "/")
		targets = append(targets, x.developmentFilesBehind(m, subpath)...)
	}
	return targets
}

// membersImportedAs returns the members that a name stands for in the owner's files.
// A name that the owner declares without linking to a member is the registry's copy, on purpose.
func (x *Index) membersImportedAs(owner *workspace.Member, name string) []*workspace.Member {
	for _, link := range owner.Links {
		if link.Name == name {
			return []*workspace.Member{link.To}
		}
	}
	for _, dependency := range owner.Dependencies() {
		// Whoever installs the member supplies a peer, and in the workspace that may be the local one.
		if dependency.Name == name && dependency.Field != manifest.PeerDependencies {
			return nil
		}
	}
	var members []*workspace.Member
	for _, m := range x.ws.Named(name) {
		if m != x.ws.Root {
			members = append(members, m)
		}
	}
	return members
}

// outputFolders are where builds write, so that "dist/test/help.js" may come from test/help.ts.
var outputFolders = []string{"dist", "lib", "build", "out", "esm", "cjs", "es", "types"}

// developmentFilesBehind returns the member's tests and notes that a public path in it, such as an entry point, may come from.
func (x *Index) developmentFilesBehind(m *workspace.Member, public string) []target {
	public, _, isPattern := strings.Cut(path.Clean(public), "*")
	if isPattern {
		public = path.Dir(public + "x")
	}
	source := public
	for {
		folder, rest, hasFolder := strings.Cut(source, "/")
		if !hasFolder || !slices.Contains(outputFolders, folder) {
			break
		}
		source = rest
	}
	var targets []target
	for _, inside := range slices.Compact([]string{public, source, "src/" + source, "lib/" + source}) {
		isDevelopment := workspace.IsForDevelopment(inside) || workspace.IsForDevelopment(inside+"/") || workspace.IsForDevelopment(inside+".js")
		if isDevelopment {
			targets = append(targets, x.resolvePath(m, path.Join(m.Dir, inside), !isPattern)...)
		}
	}
	return targets
}

// resolveMention returns what a mention in a file leads to. tsconfigs are those that may compile the file.
func (x *Index) resolveMention(owner *workspace.Member, file string, mention workspace.Mention, tsconfigs []string) []target {
	text := mention.Text
	if !mention.IsImport {
		// A program finds a path from the folder in which it runs, and a configuration often from its own.
		targets := x.resolvePath(owner, path.Join(path.Dir(file), text), false)
		if path.Dir(file) != owner.Dir {
			targets = append(targets, x.existingFromMember(owner, text)...)
		}
		return targets
	}
	if imports.IsRelative(text) {
		isComputed := strings.HasSuffix(text, "/") && !strings.HasSuffix(text, "./")
		return x.resolvePath(owner, path.Join(path.Dir(file), text), !isComputed)
	}
	targets := x.resolveName(owner, text)
	for _, tsconfig := range tsconfigs {
		for _, mapped := range x.ws.TSConfigs().Read(tsconfig).Resolve(text) {
			targets = append(targets, x.resolvePath(owner, mapped, true)...)
		}
	}
	return targets
}

// existingFromMember returns what a path leads to from the member's folder, if anything is there.
// A path of dots alone, such as "../..", is never meant from there.
func (x *Index) existingFromMember(owner *workspace.Member, text string) []target {
	name := path.Join(owner.Dir, text)
	if strings.Trim(text, "./") == "" || !fs.ValidPath(name) || x.probe(name) == (probe{}) {
		return nil
	}
	return x.resolvePath(owner, name, false)
}
