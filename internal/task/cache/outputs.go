package cache

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"towline/internal/js/glob"
	"towline/internal/workspace"
)

// outputGlobs are a script's declared outputs.
type outputGlobs struct {
	glob.Matcher
	// segments has each glob that does not start with "!", split at its slashes.
	segments [][]string
}

func newOutputGlobs(patterns []string) outputGlobs {
	var globs outputGlobs
	globs.Matcher, _ = glob.NewMatcher(patterns) // They were checked when they were read.
	for _, pattern := range patterns {
		if !strings.HasPrefix(pattern, "!") {
			globs.segments = append(globs.segments, strings.Split(path.Clean(pattern), "/"))
		}
	}
	return globs
}

// below returns the segments of the globs with a folder put before them. The result matches nothing, and serves mayOverlap.
func (g outputGlobs) below(dir string) outputGlobs {
	var moved outputGlobs
	for _, segments := range g.segments {
		moved.segments = append(moved.segments, strings.Split(path.Join(dir, path.Join(segments...)), "/"))
	}
	return moved
}

// folders returns, for each glob, the deepest path that all its matches lie at or below.
func (g outputGlobs) folders() []string {
	var folders []string
	for _, segments := range g.segments {
		folders = append(folders, literalFolder(path.Join(segments...)))
	}
	return sorted(folders)
}

// leadInto tells how the globs relate to a folder. mayMatch is set if an output may lie at or below it.
// isLiteral is set if a glob begins with the folder's exact path, without wildcards.
func (g outputGlobs) leadInto(dir string) (mayMatch, isLiteral bool) {
	names := strings.Split(dir, "/")
	for _, segments := range g.segments {
		if len(names) <= len(segments) && slices.Equal(names, segments[:len(names)]) {
			isLiteral = true
		}
		mayMatch = mayMatch || prefixMayMatch(segments, names)
	}
	return mayMatch, isLiteral
}

// prefixMayMatch reports whether a glob's segments match a path's names, as far as the shorter list goes.
func prefixMayMatch(segments, names []string) bool {
	for i, segment := range segments[:min(len(segments), len(names))] {
		// Splitting {a/b,c} at its slash leaves malformed segments. Assume that they match.
		if segment == "**" || !doublestar.ValidatePattern(segment) {
			return true
		}
		if !doublestar.MatchUnvalidated(segment, names[i]) {
			return false
		}
	}
	return true
}

// mayOverlap reports whether one path may be an output of both lists of globs. Exceptions with "!" are not considered.
func (g outputGlobs) mayOverlap(other outputGlobs) bool {
	for _, first := range g.segments {
		if slices.ContainsFunc(other.segments, func(second []string) bool { return globsMayOverlap(first, second) }) {
			return true
		}
	}
	return false
}

// globsMayOverlap compares the segments of two globs, as far as the shorter one goes.
func globsMayOverlap(first, second []string) bool {
	const special = `*?[{\`
	for i := range min(len(first), len(second)) {
		a, b := first[i], second[i]
		switch {
		case a == "**", b == "**", !doublestar.ValidatePattern(a), !doublestar.ValidatePattern(b):
			return true
		case !strings.ContainsAny(a, special) && !doublestar.MatchUnvalidated(b, a),
			!strings.ContainsAny(b, special) && !doublestar.MatchUnvalidated(a, b):
			return false
		}
	}
	return true
}

// outputs are the files that one script writes in one member. Their names are relative to the member.
type outputs struct {
	globs  outputGlobs
	ws     *workspace.Workspace
	member *workspace.Member
	// storeDir is the folder of the cache's entries, relative to the root.
	storeDir string
	// mayEnterMembers lets the globs match in the folders of other members.
	mayEnterMembers bool
	// mayRemove says which outputs on disk a hit removes. If it is nil, a hit removes all.
	mayRemove func(name string) bool
	// isBin is the result of binFiles.
	isBin map[string]bool
}

// output is a file, folder or symlink as it is on disk.
type output struct {
	name string
	fs.FileInfo
}

// path turns a path relative to the member into an absolute path.
func (o outputs) path(name string) string {
	return filepath.Join(o.ws.Dir, filepath.FromSlash(o.member.Dir), filepath.FromSlash(name))
}

// nameOf turns a path relative to the root into one relative to the member.
func (o outputs) nameOf(fromRoot string) (name string, isInside bool) {
	if o.member.Dir == "." {
		return fromRoot, true
	}
	return strings.CutPrefix(fromRoot, o.member.Dir+"/")
}

// hasPath is has for a path relative to the root.
func (o outputs) hasPath(fromRoot string) bool {
	name, isInside := o.nameOf(fromRoot)
	return isInside && o.has(name)
}

// has reports whether a path is an output: the globs match it, and neither it nor a folder above it is protected.
func (o outputs) has(name string) bool {
	if !o.globs.Match(name) {
		return false
	}
	for ; name != "."; name = path.Dir(name) {
		if o.isProtected(name) {
			return false
		}
	}
	return true
}

// isProtected reports whether a path is never an output, however wide the globs are, since a hit deletes
// outputs. That goes for .git, the cache, another member, and node_modules. A node_modules is not
// protected if a glob names it literally, or if it lies inside an output, as in a standalone server.
func (o outputs) isProtected(name string) bool {
	if path.Base(name) == "node_modules" {
		_, isLiteral := o.globs.leadInto(name)
		insideOutput := name != "node_modules" && o.globs.Match(path.Dir(name))
		return !isLiteral && !insideOutput
	}
	fromRoot := path.Join(o.member.Dir, name)
	return strings.EqualFold(path.Base(name), ".git") || fromRoot == o.storeDir || !o.mayEnterMembers && o.ws.At(fromRoot) != nil
}

// list returns the outputs on disk, each folder before its content.
func (o outputs) list() ([]output, error) {
	if len(o.globs.segments) == 0 {
		return nil, nil
	}
	var found []output
	err := fs.WalkDir(os.DirFS(o.path(".")), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		mayMatch, isLiteral := o.globs.leadInto(name)
		switch {
		case !mayMatch || o.isProtected(name):
			if entry.IsDir() {
				return fs.SkipDir
			}
		case o.globs.Match(name):
			info, err := entry.Info()
			found = append(found, output{name, info})
			return err
		case isLiteral && entry.Type() == fs.ModeSymlink:
			return fmt.Errorf("its outputs lie behind the symlink %s", name)
		}
		return nil
	})
	return found, err
}

// digest hashes the names, modes and contents of the outputs on disk. It is zero if there are none.
func (o outputs) digest() digest {
	found, err := o.list()
	if err != nil {
		return digest{err: err}
	}
	var joined digest
	for _, file := range found {
		switch {
		case file.Mode().IsRegular():
			mode := file.Mode().Perm()
			if o.isBin[path.Join(o.member.Dir, file.name)] {
				mode |= 0o111
			}
			joined = join(joined, ofText(file.name, mode.String()), ofFile(o.path(file.name)))
		case file.Mode().Type() == fs.ModeSymlink:
			target, err := os.Readlink(o.path(file.name))
			joined = join(joined, ofText(file.name, "symlink", target), digest{err: err})
		default:
			joined = join(joined, ofText(file.name, file.Mode().Type().String()))
		}
	}
	return joined
}

// remove deletes the outputs. A folder stays if it holds a file that is not an output.
func (o outputs) remove(root *os.Root) error {
	found, err := o.list()
	if err != nil {
		return err
	}
	for _, file := range slices.Backward(found) {
		if o.mayRemove != nil && !o.mayRemove(file.name) {
			continue
		}
		if err := root.Remove(file.name); err != nil && !file.IsDir() {
			return err
		}
	}
	return nil
}

// untouched returns the names of the files that a script left as it found them.
func untouchedFiles(before, after []output) []string {
	old := make(map[string]fs.FileInfo, len(before))
	for _, file := range before {
		old[file.name] = file.FileInfo
	}
	var names []string
	for _, file := range after {
		was := old[file.name]
		if was == nil || file.IsDir() {
			continue
		}
		if os.SameFile(was, file.FileInfo) && was.ModTime().Equal(file.ModTime()) && was.Size() == file.Size() {
			names = append(names, file.name)
		}
	}
	return names
}
