package workspace

import (
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"

	"towline/internal/js/glob"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/platform/warning"
)

// patternList is one file's list of the folders that hold members.
type patternList struct {
	doc      *document.Document
	node     *document.Node
	patterns []string
	// kind is the manager whose glob rules apply.
	kind pkgmanager.Kind
	// deno is set for deno.json's list, whose members need no package.json.
	deno bool
}

// patternLists returns the lists that name any folder but the root.
func (w *Workspace) patternLists() ([]patternList, error) {
	inPackage, packageErr := readPatterns(w.Settings.Package, w.Manager.Kind.ListInPackageJSON())
	inPNPM, pnpmErr := readPatterns(w.Settings.PNPM, pkgmanager.ListInWorkspaceYAML)
	inDeno, denoErr := readPatterns(w.Settings.Deno, pkgmanager.ListInDenoJSON)
	if err := errors.Join(packageErr, pnpmErr, denoErr); err != nil {
		return nil, err
	}
	inDeno.deno = true
	// No manager reads both of these lists, so the other one is only a fallback.
	own := inPackage
	if inPackage.node == nil || w.Manager.Kind.MemberRules().ReadsWorkspaceYAML && inPNPM.node != nil {
		own = inPNPM
	}
	return slices.DeleteFunc([]patternList{own, inDeno}, patternList.onlyRoot), nil
}

// PatternsMatch reports whether the patterns match a folder that was made since the workspace was loaded.
func (w *Workspace) PatternsMatch(dir string) bool {
	lists, _ := w.patternLists() // Loading has reported any error.
	return fs.ValidPath(dir) && slices.ContainsFunc(lists, func(list patternList) bool {
		dirs, _ := list.folders(w.FS)
		return slices.Contains(dirs, dir)
	})
}

// nestedPatternLists returns the members' own lists, under a manager that follows them.
func (w *Workspace) nestedPatternLists(members []*Member) ([]patternList, error) {
	if !w.Manager.Kind.MemberRules().Nested {
		return nil, nil
	}
	var lists []patternList
	for _, m := range members {
		if m.Package == nil {
			continue
		}
		list, err := readPatterns(m.Package.Document, w.Manager.Kind.ListInPackageJSON())
		if err != nil {
			return nil, err
		}
		if !list.onlyRoot() {
			lists = append(lists, list)
		}
	}
	return lists, nil
}

// readPatterns reads a file's patterns for members. A nil doc has none.
func readPatterns(doc *document.Document, list pkgmanager.MemberList) (patternList, error) {
	if doc == nil {
		return patternList{}, nil
	}
	if err := doc.Expect(doc.Root, document.Object, list.Key+`: ["packages/*"]`); err != nil {
		return patternList{}, err
	}
	node := list.Find(doc)
	patterns, err := doc.Strings(node, `"packages/*"`)
	return patternList{doc: doc, node: node, patterns: patterns, kind: list.Reader}, err
}

// onlyRoot reports whether the list names no folder but ".".
func (l patternList) onlyRoot() bool {
	return !slices.ContainsFunc(l.patterns, func(pattern string) bool { return path.Clean(pattern) != "." })
}

// hasRoot reports whether the list names ".". A glob that would match it does not count.
func (l patternList) hasRoot() bool {
	return slices.ContainsFunc(l.patterns, func(pattern string) bool { return pattern != "" && path.Clean(pattern) == "." })
}

// warnOfMissingFolders warns, as Deno does, of a member that is listed by its path and is not there.
func (l patternList) warnOfMissingFolders(fsys fs.FS, warnings *warning.List) {
	for i, pattern := range l.patterns {
		if !l.deno || strings.ContainsAny(pattern, "*?!") {
			continue
		}
		if _, err := fs.Stat(fsys, path.Clean(pattern)); errors.Is(err, fs.ErrNotExist) {
			warnings.Addf("%s: the member %q does not exist. Correct the path, or remove it.",
				l.doc.Position(l.node.Children[i].Start), pattern)
		}
	}
}

// folders returns what the patterns match, relative to the top of fsys.
func (l patternList) folders(fsys fs.FS) ([]string, error) {
	base := path.Dir(l.doc.Path)
	sub, err := fs.Sub(fsys, base)
	if err != nil {
		return nil, err
	}
	dirs, err := glob.Folders(sub, l.patterns, l.kind)
	if bad, ok := errors.AsType[*glob.PatternError](err); ok {
		at := max(0, slices.Index(l.patterns, bad.Pattern))
		return nil, l.doc.Errorf(l.node.Children[at].Start, "%v", err)
	}
	if base != "." {
		for i, dir := range dirs {
			dirs[i] = base + "/" + dir
		}
	}
	return dirs, err
}
