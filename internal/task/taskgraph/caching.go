package taskgraph

import (
	"cmp"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"towline/internal/js/glob"
	"towline/internal/workspace"
)

// Caching is what a task configuration says about the inputs and outputs of a target.
// All its globs are relative to the root. It is never changed once a Definition holds it.
type Caching struct {
	// File is the configuration file.
	File string
	// Off is set if the target always runs. Its inputs still count for the tasks that wait for it.
	Off bool
	// OffSwitches are the variables that have the same effect where they are true.
	OffSwitches []string
	// Unreadable says why the inputs or outputs are not known exactly, as a clause that can follow "since".
	// Then neither the target nor any that waits for it is cached.
	Unreadable string

	// Files are the inputs, beside the member's own files. If Narrows is set, they stand in place of those.
	Files   []FileSet
	Narrows bool
	// Members are further members whose files are inputs.
	Members []*workspace.Member

	// Outputs are globs, in which a folder stands for all below it. Those that start with "!" come last.
	Outputs []string
	// ReplacesFolders is set if a hit empties each folder of Outputs that it restores. Otherwise it only overwrites.
	ReplacesFolders bool

	// Env are the names of the variables that are inputs, in which * stands for any text.
	Env []string
	// HidesVariables is set if the tool gives the script no other variables than Env and PassedEnv.
	HidesVariables bool
	PassedEnv      []string
}

// FileSet is the files that match one of Globs, or lie in a folder that does, and that match none of Except.
type FileSet struct {
	Globs, Except []string
	// WithIgnored takes the files that git ignores too.
	WithIgnored bool
}

// unreadablef notes why the target cannot be cached. The first cause is kept.
func (c *Caching) unreadablef(format string, args ...any) {
	c.Unreadable = cmp.Or(c.Unreadable, fmt.Sprintf(format, args...))
}

// addFiles adds a set of inputs, unless it is empty.
func (c *Caching) addFiles(set FileSet) {
	if len(set.Globs) > 0 {
		c.Files = append(c.Files, set)
	}
}

// addNamedFiles adds inputs by their exact paths.
func (c *Caching) addNamedFiles(names ...string) {
	var set FileSet
	for _, name := range names {
		set.Globs = append(set.Globs, escapeGlob.Replace(name))
	}
	c.addFiles(set)
}

// addInput adds a glob, relative to dir, to a set. An exception that cannot be read is left out, which costs only misses.
func (c *Caching) addInput(set *FileSet, dir, pattern string, isException bool) {
	joined, isReadable := joinGlob(dir, pattern)
	switch {
	case isException && isReadable:
		set.Except = append(set.Except, joined)
	case isException:
	case !isReadable || slices.Contains(strings.Split(joined, "/"), "node_modules"):
		c.unreadablef("Towline cannot follow the input %q in %s", pattern, c.File)
	default:
		set.Globs = append(set.Globs, joined)
	}
}

// addOutput adds a glob, relative to dir, to the outputs. An exception wins wherever it stands.
func (c *Caching) addOutput(dir, pattern string, isException bool) {
	joined, isReadable := joinGlob(dir, pattern)
	switch {
	case !isReadable:
		c.unreadablef("Towline cannot follow the output %q in %s", pattern, c.File)
	case isException:
		c.Outputs = append(c.Outputs, "!"+joined)
	default:
		c.Outputs = slices.Insert(c.Outputs, 0, joined)
	}
}

// joinGlob returns a glob relative to the root. It is not readable if it leaves the root,
// or has syntax on which the tools differ, such as "+(a|b)".
func joinGlob(dir, pattern string) (joined string, isReadable bool) {
	joined = path.Join(dir, pattern)
	goesUpLate := strings.Contains(strings.TrimLeft(pattern, "./"), "..")
	isPlain := pattern != "" && !path.IsAbs(pattern) && !strings.ContainsAny(pattern, `()<>$!\`) && !strings.ContainsAny(dir, `*?[]{}\!`)
	return joined, isPlain && !goesUpLate && fs.ValidPath(joined) && glob.Check(joined) == nil
}

// Uncached returns rules under which every task runs, as with turbo's --force.
func Uncached(rules Rules) Rules {
	return uncached{rules}
}

type uncached struct{ Rules }

func (r uncached) Define(target Target) (Definition, error) {
	definition, err := r.Rules.Define(target)
	if definition.Caching != nil {
		off := *definition.Caching
		off.Off = true
		definition.Caching = &off
	}
	return definition, err
}

// OfInputs returns the Caching that stands for the "inputs" of a script in towline.json.
// Their globs see the files that git ignores. With only exceptions, they start from the member's files.
func OfInputs(file string, m *workspace.Member, patterns []string) *Caching {
	c := &Caching{File: file, Narrows: true}
	set := FileSet{WithIgnored: true}
	for _, text := range patterns {
		pattern, isException := strings.CutPrefix(text, "!")
		c.addInput(&set, m.Dir, pattern, isException)
		if isException {
			c.addInput(&set, m.Dir, pattern+"/**", true)
		} else {
			// The last glob that matches wins, so an earlier exception may not hold.
			set.Except = nil
		}
	}
	if len(set.Globs) == 0 {
		set = FileSet{Globs: []string{escapeGlob.Replace(m.Dir)}, Except: set.Except}
	}
	c.addFiles(set)
	return c
}
