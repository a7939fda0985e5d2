package selection

import (
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"towline/internal/js/glob"
	"towline/internal/platform/graph"
	"towline/internal/platform/suggest"
	"towline/internal/workspace"
)

// filter is one --filter, in pnpm's syntax:
//
//	@acme/*     members by name
//	./apps/*    members by folder, also written {apps/*}
//	[main]      members that changed since a ref
//	app...      app and its dependencies; app^... leaves out app itself
//	...lib      lib and its dependents; ...^lib leaves out lib itself
//	!docs       takes docs out of the selection
//
// A name, a folder and a ref can be combined, as in @acme/*{apps/*}[main]. A member must then match all.
type filter struct {
	// text is the filter as the user typed it.
	text              string
	name, folder, ref string

	exclude          bool
	withDependents   bool
	withDependencies bool
	withoutSelf      bool
}

// nameFolderRef splits name{folder}[ref], in which each part is optional.
const nameFolderRef = `^([^{}\[\]]*)(?:\{(.+)\})?(?:\[(.+)\])?$`

// cutModifiers reads the "!", "..." and "^" around a filter, and returns the text between them.
func cutModifiers(text string) (filter, string) {
	f := filter{text: text}
	rest := text
	var caretBefore, caretAfter bool
	rest, f.exclude = strings.CutPrefix(rest, "!")
	rest, f.withDependencies = strings.CutSuffix(rest, "...")
	if f.withDependencies {
		rest, caretAfter = strings.CutSuffix(rest, "^")
	}
	rest, f.withDependents = strings.CutPrefix(rest, "...")
	if f.withDependents {
		rest, caretBefore = strings.CutPrefix(rest, "^")
	}
	f.withoutSelf = caretBefore || caretAfter
	return f, rest
}

func unreadableFilter(text string) error {
	return fmt.Errorf("the filter %q cannot be read. Write one such as @acme/*, ./apps/web, app..., ...lib, !docs or [main]", text)
}

func parseFilter(text string) (filter, error) {
	f, rest := cutModifiers(strings.TrimSpace(text))
	f.text = text
	parts := regexp.MustCompile(nameFolderRef).FindStringSubmatch(rest)
	switch {
	case strings.HasPrefix(rest, "."), strings.HasPrefix(rest, "/"):
		f.folder = rest
	case parts != nil:
		f.name = parts[1]
		f.folder = parts[2]
		f.ref = parts[3]
	}
	isEmpty := f.name == "" && f.folder == "" && f.ref == ""
	if isEmpty || !doublestar.ValidatePattern(f.folder) {
		return f, unreadableFilter(text)
	}
	return f, glob.Check(f.folder)
}

// members returns the members that the filter stands for. For a filter with "!", these are the
// members to take out. Any other filter must match a member, so that a typo cannot pass unnoticed.
func (f filter) members(ws *workspace.Workspace, req Request) ([]*workspace.Member, error) {
	matched := f.matchNameAndFolder(ws, req.StartDir)
	if len(matched) == 0 && !f.exclude {
		return nil, fmt.Errorf("the filter %q matches no member.%s Run `towline list` to see the members", f.text, f.noMatchHint(ws))
	}
	if f.ref != "" {
		hasChanged, err := req.ChangedSince(f.ref)
		if err != nil {
			return nil, err
		}
		matched = membersWhere(matched, hasChanged)
	}
	// A link never selects the root.
	takesRoot := slices.Contains(matched, ws.Root) && !f.withoutSelf
	return membersWhere(f.followLinks(ws, ws.Graph(), matched), func(m *workspace.Member) bool { return m != ws.Root || takesRoot }), nil
}

// followLinks adds the dependents and dependencies that the filter asks for to the members that it matched.
func (f filter) followLinks(ws *workspace.Workspace, links graph.Graph, matched []*workspace.Member) []*workspace.Member {
	var linked []*workspace.Member
	if f.withDependents {
		linked = reachedFrom(ws, links.Reverse(), matched)
	}
	if f.withDependencies {
		// As in pnpm, ...lib... also takes the dependencies of the dependents.
		linked = append(linked, reachedFrom(ws, links, slices.Concat(matched, linked))...)
	}
	if f.withoutSelf {
		return linked
	}
	return slices.Concat(matched, linked)
}

// noMatchHint returns advice for a filter that matches no member. It starts with a space, or is empty.
func (f filter) noMatchHint(ws *workspace.Workspace) string {
	if f.name == "" {
		if strings.Contains(f.folder, "*") {
			return ""
		}
		return fmt.Sprintf(" To take the members below a folder, write %q.", strings.TrimSuffix(f.folder, "/")+"/**")
	}
	looksLikeFolder := strings.Contains(f.name, "/") && !strings.HasPrefix(f.name, "@")
	if looksLikeFolder || ws.At(f.name) != nil {
		return fmt.Sprintf(" A folder starts with a dot, as in %q.", "./"+f.name)
	}
	return suggest.Hint(f.name, ws.Names())
}

// reachedFrom returns the members to which one or more links lead from the starts.
// A start is among them only if links lead to it too.
func reachedFrom(ws *workspace.Workspace, links graph.Graph, starts []*workspace.Member) []*workspace.Member {
	var neighbours []int
	for _, m := range starts {
		for _, edge := range links[m.Index] {
			neighbours = append(neighbours, edge.To)
		}
	}
	return membersWhere(ws.All(), Set(links.Reach(neighbours)).Has)
}

// matchNameAndFolder returns the members that match the filter's name and folder.
// from is the folder in which a relative folder starts.
func (f filter) matchNameAndFolder(ws *workspace.Workspace, from string) []*workspace.Member {
	folderGlob := f.folderFromRoot(ws, from)
	matched := f.matchAmong(ws.Members, folderGlob)
	if len(matched) == 0 || f.mayMatchRoot(ws, folderGlob) {
		return f.matchAmong(ws.All(), folderGlob)
	}
	return matched
}

// folderFromRoot returns the filter's folder as a glob that is relative to the root.
func (f filter) folderFromRoot(ws *workspace.Workspace, from string) string {
	folderGlob := backIntoRoot(ws, pathFromRoot(ws, from, f.folder))
	if path.IsAbs(f.folder) && !fs.ValidPath(folderGlob) {
		// It is no path into the workspace, so the slash means nothing, as in pnpm's {/apps/web}.
		return path.Join(from, f.folder)
	}
	return folderGlob
}

// matchAmong applies the folder before the name, so that the folder can settle a scope that the name leaves out.
func (f filter) matchAmong(members []*workspace.Member, folderGlob string) []*workspace.Member {
	if f.folder != "" {
		members = membersWhere(members, func(m *workspace.Member) bool {
			// With a ref, pnpm takes every change below the folder.
			return matchFolder(folderGlob, m.Dir) || f.ref != "" && matchFolder(path.Join(folderGlob, "**"), m.Dir)
		})
	}
	if f.name != "" {
		return matchName(members, f.name)
	}
	return members
}

// mayMatchRoot reports whether the root is a candidate beside the members. Only its exact name or folder
// selects it then, so that "*" does not run the root's scripts. Any name pattern may exclude it.
func (f filter) mayMatchRoot(ws *workspace.Workspace, folderGlob string) bool {
	namesRoot := f.name != "" && f.name == ws.Root.Name
	isRootFolder := f.folder != "" && folderGlob == "."
	excludesByName := f.exclude && f.name != ""
	return namesRoot || isRootFolder || excludesByName
}

// matchFolder reports whether a member's folder matches a glob. Both are relative to the root.
func matchFolder(folderGlob, dir string) bool {
	if dir == "." {
		return folderGlob == "." || folderGlob == "**"
	}
	return dir == folderGlob || doublestar.MatchUnvalidated(folderGlob, dir)
}

// backIntoRoot shortens a glob that leaves the root and comes back, such as ../repo/apps/* or ../*/apps/*.
func backIntoRoot(ws *workspace.Workspace, folderGlob string) string {
	if ws.Dir == "" || !strings.HasPrefix(folderGlob, "../") {
		return folderGlob
	}
	root := filepath.ToSlash(ws.Dir)
	rootParts := strings.Split(root, "/")
	globParts := strings.Split(path.Join(root, folderGlob), "/")
	for i, part := range rootParts {
		if i < len(globParts) && globParts[i] == "**" {
			return path.Join(globParts[i:]...)
		}
		if i >= len(globParts) || !matchFolder(globParts[i], part) {
			return folderGlob
		}
	}
	return path.Join(".", path.Join(globParts[len(rootParts):]...))
}

// matchName returns the members whose name matches a pattern, in which "*" stands for any text and "?" for
// one character. A leading "!" takes the other members.
// The pattern may leave out the scope, as "ui" does for @acme/ui, if exactly one member fits then.
func matchName(members []*workspace.Member, pattern string) []*workspace.Member {
	wanted, negated := strings.CutPrefix(pattern, "!")
	literal := regexp.QuoteMeta(strings.ToValidUTF8(wanted, "\uFFFD"))
	expression := regexp.MustCompile("^" + strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(literal) + "$")
	matched := membersWhere(members, func(m *workspace.Member) bool {
		return expression.MatchString(m.Name) != negated && (m.Name != "" || !negated)
	})
	if len(matched) > 0 || strings.ContainsAny(pattern, "@/") {
		return matched
	}
	inAnyScope := matchName(members, "@*/"+pattern)
	if len(inAnyScope) != 1 {
		return nil
	}
	return inAnyScope
}
