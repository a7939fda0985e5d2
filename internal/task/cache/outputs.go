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
	// segments has each glob that is no exception, split at its slashes.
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

// leadThrough reports whether an output may lie below a folder, and whether a glob spells the folder out.
func (g outputGlobs) leadThrough(dir string) (may, spelled bool) {
	names := strings.Split(dir, "/")
	for _, segments := range g.segments {
		spelled = spelled || len(names) <= len(segments) && slices.Equal(names, segments[:len(names)])
		may = may || beginAlike(segments, names)
	}
	return may, spelled
}

func beginAlike(segments, names []string) bool {
	for i, segment := range segments[:min(len(segments), len(names))] {
		// A segment is malformed where braces hold a slash.
		if segment == "**" || !doublestar.ValidatePattern(segment) {
			return true
		}
		if !doublestar.MatchUnvalidated(segment, names[i]) {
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
	// store is the folder of the cache's entries, relative to the root.
	store string
}

// output is a file, folder or symlink as it is on disk.
type output struct {
	name string
	fs.FileInfo
}

func (o outputs) path(name string) string {
	return filepath.Join(o.ws.Dir, filepath.FromSlash(o.member.Dir), filepath.FromSlash(name))
}

// has reports whether a path is an output.
func (o outputs) has(name string) bool {
	if !o.globs.Match(name) {
		return false
	}
	for ; name != "."; name = path.Dir(name) {
		if o.isForeign(name) {
			return false
		}
	}
	return true
}

// isForeign takes what a wide glob must not reach: git's folder, the cache, another member, or an install.
// A node_modules inside an output, as a standalone server has, is no install.
func (o outputs) isForeign(name string) bool {
	if path.Base(name) == "node_modules" {
		_, spelled := o.globs.leadThrough(name)
		return !spelled && (name == "node_modules" || !o.globs.Match(path.Dir(name)))
	}
	fromRoot := path.Join(o.member.Dir, name)
	return strings.EqualFold(path.Base(name), ".git") || fromRoot == o.store || o.ws.At(fromRoot) != nil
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
		may, spelled := o.globs.leadThrough(name)
		switch {
		case !may || o.isForeign(name):
			if entry.IsDir() {
				return fs.SkipDir
			}
		case o.globs.Match(name):
			info, err := entry.Info()
			found = append(found, output{name, info})
			return err
		case spelled && entry.Type() == fs.ModeSymlink:
			return fmt.Errorf("its outputs lie behind the symlink %s", name)
		}
		return nil
	})
	return found, err
}

// digest is zero where there are no outputs.
func (o outputs) digest() digest {
	found, err := o.list()
	if err != nil {
		return digest{err: err}
	}
	var joined digest
	for _, file := range found {
		switch {
		case file.Mode().IsRegular():
			joined = join(joined, ofText(file.name, file.Mode().Perm().String()), ofFile(o.path(file.name)))
		case file.Mode().Type() == fs.ModeSymlink:
			target, err := os.Readlink(o.path(file.name))
			joined = join(joined, ofText(file.name, "symlink", target), digest{err: err})
		default:
			joined = join(joined, ofText(file.name, file.Mode().Type().String()))
		}
	}
	return joined
}

// remove deletes the outputs. A folder stays where it holds something else.
func (o outputs) remove(root *os.Root) error {
	found, err := o.list()
	if err != nil {
		return err
	}
	for _, file := range slices.Backward(found) {
		if err := root.Remove(file.name); err != nil && !file.IsDir() {
			return err
		}
	}
	return nil
}

// untouched returns the names of the files that a script left as it found them.
func untouched(before, after []output) []string {
	old := make(map[string]fs.FileInfo, len(before))
	for _, file := range before {
		old[file.name] = file.FileInfo
	}
	var names []string
	for _, file := range after {
		if was := old[file.name]; was != nil && !file.IsDir() &&
			os.SameFile(was, file.FileInfo) && was.ModTime().Equal(file.ModTime()) && was.Size() == file.Size() {
			names = append(names, file.name)
		}
	}
	return names
}
