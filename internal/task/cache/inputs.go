package cache

// This file hashes the inputs that a task configuration, or "inputs" in towline.json, names.

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/bmatcuk/doublestar/v4"

	"towline/internal/platform/textfile"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

// inputs are the facts of a target's inputs, and the sets of files among them.
type inputs struct {
	facts factSet
	// own is facts without the sources of other members.
	own  factSet
	sets []*inputSet
}

// inputSet is a set of inputs as it was before the run. Many tasks may share one.
type inputSet struct {
	taskgraph.FileSet
	fact  int
	files fileDigests
}

// literalFolder returns the part of a glob before its first wildcard, or all of a glob that has none.
func literalFolder(pattern string) string {
	special := strings.IndexAny(pattern, `*?[{\`)
	if special < 0 {
		return pattern
	}
	return path.Dir(pattern[:special] + "x")
}

// selects reports whether a set takes a path. It takes a symlink or a submodule whole, if a glob leads into it.
func (s *session) selects(set taskgraph.FileSet, globs outputGlobs, name string) bool {
	if slices.ContainsFunc(set.Except, func(pattern string) bool { return doublestar.MatchUnvalidated(pattern, name) }) {
		return false
	}
	if globs.Match(name) {
		return true
	}
	mayMatch, _ := globs.leadInto(name)
	if !mayMatch {
		return false
	}
	info, err := os.Stat(s.path(name))
	return err == nil && info.IsDir()
}

// listedFiles returns the files of a set that git does not ignore, sorted.
func (s *session) listedFiles(set taskgraph.FileSet) []string {
	globs := newOutputGlobs(set.Globs)
	var names []string
	for _, pattern := range set.Globs {
		prefix := literalFolder(pattern)
		for above := path.Dir(prefix); above != "."; above = path.Dir(above) {
			_, isSubmodule := slices.BinarySearch(s.allFiles, above)
			if isSubmodule {
				names = append(names, above)
			}
		}
		if prefix == "." {
			prefix = ""
		}
		first, _ := slices.BinarySearch(s.allFiles, prefix)
		for _, name := range s.allFiles[first:] {
			if !strings.HasPrefix(name, prefix) {
				break
			}
			if s.selects(set, globs, name) {
				names = append(names, name)
			}
		}
	}
	return sorted(names)
}

// filesOnDisk returns the files of a set, ignored or not, sorted. The lockfile stands for node_modules.
func (s *session) filesOnDisk(set taskgraph.FileSet) ([]string, error) {
	globs := newOutputGlobs(set.Globs)
	var starts, names []string
	for _, pattern := range set.Globs {
		starts = append(starts, literalFolder(pattern))
	}
	for _, start := range sorted(starts) {
		err := fs.WalkDir(os.DirFS(s.Workspace.Dir), start, func(name string, entry fs.DirEntry, err error) error {
			if textfile.IsMissing(err) || err == nil && name == "." {
				return nil
			}
			if err != nil {
				return err
			}
			mayMatch, _ := globs.leadInto(name)
			isLeftOut := !mayMatch || name == s.storeDir || slices.Contains([]string{"node_modules", ".git", ".towline"}, entry.Name())
			switch {
			case isLeftOut && entry.IsDir():
				return fs.SkipDir
			case !isLeftOut && !entry.IsDir() && s.selects(set, globs, name):
				names = append(names, name)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return sorted(names), nil
}

// hashSet hashes the files of a set as they are now.
func (s *session) hashSet(set taskgraph.FileSet) fileDigests {
	if !set.WithIgnored {
		return s.hashEach(context.Background(), s.Workspace.Root, s.listedFiles(set))
	}
	names, err := s.filesOnDisk(set)
	if err != nil {
		return fileDigests{".": digest{err: err}}
	}
	return s.hashEach(context.Background(), s.Workspace.Root, names)
}

// apartFromOutputs digests the files that no cached script writes.
func (s *session) apartFromOutputs(files fileDigests) digest {
	return files.where(func(name string) bool {
		return !s.isOutput(s.Workspace.MemberContaining(name), name) && !s.isDeclaredOutput(name)
	}).digest()
}

// checkSetUnchanged returns an error if a set's files, other than outputs, differ from when the run began.
func (s *session) checkSetUnchanged(set *inputSet) error {
	if s.apartFromOutputs(s.hashSet(set.FileSet)) == s.apartFromOutputs(set.files) {
		return nil
	}
	return fmt.Errorf("the inputs %s changed during the run. If a script writes them, list them in its outputs", strings.Join(set.Globs, ", "))
}

// checkInputsUnchanged returns an error if an earlier task has changed the task's own inputs since they were hashed.
func (t *task) checkInputsUnchanged() error {
	if !t.followsUnknownWrites() {
		return nil
	}
	for _, set := range t.inputs.sets {
		if err := t.checkSetUnchanged(set); err != nil {
			return err
		}
	}
	return nil
}

// followsUnknownWrites reports whether the task waits for one that has run, and whose outputs nobody has named.
func (t *task) followsUnknownWrites() bool {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return t.ended.overlaps(t.unknownWrites)
}

// noteUnknownWrites records that the task has run, and may have written anything.
func (t *task) noteUnknownWrites() {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.unknownWrites = t.unknownWrites.union(setOf(t.endFact))
}

// inputSetOf returns the set with its fact, which it adds if need be.
func (c *coverage) inputSetOf(set taskgraph.FileSet) *inputSet {
	label := "the inputs " + strings.Join(set.Globs, ", ")
	id := fmt.Sprintf("%q %q %v", set.Globs, set.Except, set.WithIgnored)
	found, exists := c.inputSets[id]
	if !exists {
		found = &inputSet{FileSet: set, files: c.hashSet(set)}
		value := join(ofText(id), found.files.digest())
		found.fact = c.facts.add(known(value), description{label: label, id: id, files: found.files})
		c.inputSets[id] = found
		c.checks[found.fact] = sync.OnceValue(func() digest { return digest{err: c.checkSetUnchanged(found)} })
	}
	return found
}

// addInputs adds the facts of a target's inputs, which are settled before the run. The member's own files are among
// the facts unless the inputs narrow them. Inputs that match none of those are likely a mistake, and narrow nothing.
func (c *coverage) addInputs(target taskgraph.Target, caching *taskgraph.Caching) inputs {
	m := target.Member
	var facts []int
	var sets []*inputSet
	narrows := false
	for _, files := range caching.Files {
		set := c.inputSetOf(files)
		sets = append(sets, set)
		facts = append(facts, set.fact)
		for name := range set.files {
			narrows = narrows || caching.Narrows && isInside(m, name) && !isConfiguration(name)
		}
	}
	variables := matchingVariables(c.scriptEnv, caching.Env)
	own := join(ofText(m.Dir, target.Script), ofText(variables...), ofText(caching.Outputs...))
	if caching.Unreadable != "" {
		own.err = errors.New(caching.Unreadable)
	}
	facts = append(facts, c.facts.add(known(own), description{label: "the settings or variables of " + target.String()}))
	overwritten := c.hashEach(context.Background(), c.Workspace.Root, c.sourcesAmongOutputs(caching))
	if len(overwritten) > 0 {
		facts = append(facts, c.facts.add(known(overwritten.digest()), description{label: "the outputs of " + target.String() + " in git", files: overwritten}))
	}
	var ofOthers []int
	for _, other := range caching.Members {
		ofOthers = append(ofOthers, c.sourceFact[other.Index])
	}
	switch {
	case narrows:
		facts = append(facts, c.unnarrowedFact(m))
	case c.isRootOfSeveral(m):
		ofOthers = append(ofOthers, c.sourceFact...)
	default:
		facts = append(facts, c.sourceFact[m.Index])
	}
	added := inputs{own: setOf(facts...), sets: sets}
	added.facts = added.own.union(setOf(ofOthers...))
	c.sourceFacts = c.sourceFacts.union(added.facts)
	return added
}

func isInside(m *workspace.Member, name string) bool {
	return m.Dir == "." || strings.HasPrefix(name, m.Dir+"/")
}

// isConfiguration reports whether a file counts for a member's tasks whatever their inputs are.
func isConfiguration(name string) bool {
	base := path.Base(name)
	return slices.Contains(configurationFiles, base) || base == ".env" || strings.HasPrefix(base, ".env.")
}

var configurationFiles = strings.Fields(`package.json package.json5 package.yaml deno.json deno.jsonc project.json turbo.json turbo.jsonc
	.npmrc .gitattributes`)

// unnarrowedFact returns the fact of those of a member's sources that inputs cannot take out of a key:
// its configuration, what it reads outside its folder, what a hit would replace, and its installed packages.
func (c *coverage) unnarrowedFact(m *workspace.Member) int {
	fact, exists := c.unnarrowed[m]
	if !exists {
		src := c.sources.members[m.Index]
		files := src.each.where(func(name string) bool {
			return !isInside(m, name) || isConfiguration(name) || slices.Contains(m.LocalPaths, name) || c.isOutput(m, name)
		})
		about := description{label: "the configuration of " + m.Label(), files: files, packages: src.packages}
		fact = c.facts.add(known(join(files.digest(), src.apartFromFiles)), about)
		c.unnarrowed[m] = fact
		c.checks[fact] = sync.OnceValue(func() digest { return digest{err: c.checkUnchanged(src)} })
	}
	return fact
}
