// Package glob finds the folders that a workspace's patterns match, as each
// manager does, and matches files against the globs in towline.json.
package glob

import (
	"io/fs"
	"path"
	"slices"
	"strings"

	"towline/internal/js/pkgmanager"
)

// Folders lists the folders that may hold a member, sorted and without the root.
// It reads no manifest, and lists only the folders that a wildcard looks into.
// A symlinked folder is given under the link's path.
func Folders(fsys fs.FS, patterns []string, kind pkgmanager.Kind) ([]string, error) {
	d := dialects[kind]
	includes, excludes, err := d.parsePatterns(patterns)
	if err != nil {
		return nil, err
	}
	s := search{dialect: d, tree: tree{fsys, map[string][]fs.DirEntry{}}, excludes: excludes}
	for _, s.include = range includes {
		if err := s.walk(".", s.include.segments, d.star); err != nil {
			return nil, err
		}
	}
	slices.Sort(s.found)
	return slices.Compact(s.found), nil
}

// search walks the tree for one pattern at a time.
type search struct {
	dialect
	tree     tree
	include  pattern
	excludes []pattern
	found    []string
}

// walk matches the segments that are left below the folder dir.
func (s *search) walk(dir string, segments []segment, links linkRule) error {
	if len(segments) == 0 {
		if dir != "." && !s.excluded(dir, func(pattern) bool { return true }) {
			s.found = append(s.found, dir)
		}
		return nil
	}
	switch first := segments[0]; {
	case s.pruned(dir):
		return nil
	case first.isGlobstar():
		return s.walkGlobstar(dir, segments, links)
	case first.literal:
		if s.hides(first.text) {
			return nil
		}
		child := path.Join(dir, first.text)
		if ok, err := s.tree.isFolder(child); !ok {
			return err
		}
		return s.walk(child, segments[1:], links)
	default:
		return s.eachMatch(dir, first, func(child string, link bool) error {
			if link && links == skipLinks {
				return nil
			}
			return s.walk(child, segments[1:], links)
		})
	}
}

func (s *search) walkGlobstar(dir string, segments []segment, links linkRule) error {
	rule := s.globstar
	if len(segments) == len(s.include.segments) {
		rule = s.leadingGlobstar
	}
	if s.globstar == skipLinks {
		links = skipLinks
	}
	rest := segments[1:]
	isBase := strings.Count(dir, "/")+1 == s.include.literalDepth()
	if len(rest) > 0 || !s.globstarIsBelow || !isBase {
		if err := s.walk(dir, rest, links); err != nil {
			return err
		}
	}
	return s.eachMatch(dir, segments[0], func(child string, link bool) error {
		reach := followLinks
		if link {
			reach = min(rule, s.tree.linkLimit(child))
		}
		switch reach {
		case followLinks:
			return s.walk(child, segments, links)
		case matchLinks:
			return s.walk(child, rest, links)
		}
		return nil
	})
}

func (s *search) eachMatch(dir string, wildcard segment, visit func(child string, link bool) error) error {
	entries, err := s.tree.subfolders(dir)
	if err != nil {
		return err
	}
	for _, e := range entries {
		if !s.hides(e.Name()) && wildcard.matches(e.Name()) {
			if err := visit(path.Join(dir, e.Name()), isLink(e)); err != nil {
				return err
			}
		}
	}
	return nil
}

// pruned reports whether an exclusion covers everything below dir.
func (s *search) pruned(dir string) bool {
	return dir != "." && s.excluded(dir, func(p pattern) bool {
		last := p.segments[len(p.segments)-1]
		return last.isGlobstar() || s.excludesBelow && last.literal && strings.Count(dir, "/") >= s.include.literalDepth()
	})
}

func (s *search) excluded(dir string, counts func(pattern) bool) bool {
	if len(s.excludes) == 0 || s.sparesLiterals && s.include.literalDepth() == len(s.include.segments) {
		return false
	}
	names := strings.Split(dir, "/")
	return slices.ContainsFunc(s.excludes, func(p pattern) bool { return counts(p) && matchNames(p.segments, names, false) })
}
