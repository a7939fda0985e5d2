package selection

import (
	"errors"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"towline/internal/js/glob"
	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/graph"
	"towline/internal/workspace"
)

// ErrNeedsHistory is AsPNPM's answer to a filter such as [main], whose members only git can tell.
var ErrNeedsHistory = errors.New("the filter selects by the changes since a ref")

// pnpmNameFolderRef splits name{folder}[ref] as pnpm does: a name starts with no dot, and braces do not nest.
var pnpmNameFolderRef = regexp.MustCompile(`^([^.][^{}\[\]]*)?(?:\{([^}]+)\})?(?:\[([^\]]+)\])?$`)

// AsPNPM returns what `pnpm -r --filter ... run` selects when it is started at the root. includeRoot
// stands for --include-workspace-root. Unlike in Select, a filter may match nothing, a pattern or a link
// may select the root, and a later filter can take back what an earlier one excluded.
// It follows the major version of pnpm that the repository pins, or else the latest.
func AsPNPM(ws *workspace.Workspace, filters []string, includeRoot bool) (Set, error) {
	var parsed []filter
	for _, text := range filters {
		f, err := parseAsPNPM(text)
		if err != nil {
			return nil, err
		}
		if f.ref != "" {
			return nil, ErrNeedsHistory
		}
		parsed = append(parsed, f)
	}
	if pinsPNPMBefore(ws, 11) {
		// There, an exclusion wins wherever it stands.
		parsed = excludesLast(parsed)
	}
	selected := make(Set, len(ws.All()))
	if len(parsed) == 0 || parsed[0].exclude {
		selected.add(ws.All())
	}
	links := pnpmGraph(ws)
	onlyExcludes := true
	for _, f := range parsed {
		for _, m := range f.followLinks(ws, links, f.matchAsPNPM(ws)) {
			selected[m.Index] = !f.exclude
		}
		onlyExcludes = onlyExcludes && f.exclude
	}
	// Before pnpm 10, no filter selects the root without the flag.
	rootNeedsFlag := onlyExcludes || pinsPNPMBefore(ws, 10)
	if rootNeedsFlag && !includeRoot && !ws.IsSinglePackage() {
		selected[ws.Root.Index] = false
	}
	return selected, nil
}

func pinsPNPMBefore(ws *workspace.Workspace, version int) bool {
	major, pinned := ws.Manager.Major()
	return ws.Manager.Kind == pkgmanager.PNPM && pinned && major < version
}

func excludesLast(filters []filter) []filter {
	var includes, excludes []filter
	for _, f := range filters {
		if f.exclude {
			excludes = append(excludes, f)
		} else {
			includes = append(includes, f)
		}
	}
	return append(includes, excludes...)
}

// pnpmGraph returns the links that pnpm's filters follow: those of a package.json to a whole member.
func pnpmGraph(ws *workspace.Workspace) graph.Graph {
	links := make(graph.Graph, len(ws.All()))
	for _, m := range ws.All() {
		for _, link := range m.Links {
			if link.InnerPath == "" && slices.Contains(manifest.PackageFields, link.Field) {
				links[m.Index] = append(links[m.Index], graph.Edge{To: link.To.Index})
			}
		}
	}
	return links
}

// parseAsPNPM reads a filter as pnpm does.
func parseAsPNPM(text string) (filter, error) {
	f, rest := cutModifiers(text)
	parts := pnpmNameFolderRef.FindStringSubmatch(rest)
	isFolder := rest == "." || rest == ".." || strings.HasPrefix(rest, "./") || strings.HasPrefix(rest, "../")
	switch {
	case rest == "":
		return f, unreadableFilter(text)
	case parts != nil:
		f.name = parts[1]
		f.folder = parts[2]
		f.ref = parts[3]
	case isFolder:
		// pnpm drops the dots around a folder that has no braces.
		f = filter{text: text, folder: rest, exclude: f.exclude}
	default:
		f = filter{text: text, name: rest}
	}
	if !doublestar.ValidatePattern(f.folder) {
		return f, unreadableFilter(text)
	}
	return f, glob.Check(f.folder)
}

// matchAsPNPM returns the members, and the root, that match the filter's name and folder in pnpm.
func (f filter) matchAsPNPM(ws *workspace.Workspace) []*workspace.Member {
	matched := ws.All()
	if f.folder != "" {
		folderGlob := backIntoRoot(ws, path.Join(".", f.folder))
		matched = membersWhere(matched, func(m *workspace.Member) bool {
			return matchFolder(folderGlob, m.Dir) && !hasUnnamedDotFolder(folderGlob, m.Dir)
		})
	}
	if f.name != "" {
		named := membersWhere(matched, func(m *workspace.Member) bool { return m.Name != "" })
		matched = matchName(named, f.name)
	}
	return matched
}

// hasUnnamedDotFolder reports whether a folder's path has a part that starts with a dot, and that only
// a wildcard could match. pnpm's wildcards pass over such folders.
func hasUnnamedDotFolder(folderGlob, dir string) bool {
	if dir == "." {
		return false
	}
	for part := range strings.SplitSeq(dir, "/") {
		names := func(globPart string) bool {
			return strings.ContainsAny(globPart[:1], ".{") && doublestar.MatchUnvalidated(globPart, part)
		}
		if strings.HasPrefix(part, ".") && !slices.ContainsFunc(strings.Split(folderGlob, "/"), names) {
			return true
		}
	}
	return false
}
