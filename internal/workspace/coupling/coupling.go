// Package coupling finds what a member's files read, beyond the links of its manifest.
//
// Take a member b, whose manifest declares nothing, with these files:
//
//	src/index.js      import "a"
//	rollup.config.js  import "../../tools/rollup.js", which imports "../packages/banner/index.js"
//	test/b.test.js    readFileSync("../../../docs/sample.md")
//
// Its couplings are:
//
//	the member a                 by its code
//	the path tools/rollup.js     by its code
//	the member banner            by its code, through tools/rollup.js
//	the path docs/sample.md      only by its tests
//
// Code in another member may use the rest of that member, so a coupling to it is one to the whole
// member. Any other file, such as a shared script or another member's test helper, is followed
// file by file. A member may also be coupled to its own test files, if its code uses them or its
// manifest exports them: a change to those then reaches its dependents.
package coupling

import (
	"cmp"
	"fmt"
	"sync"

	"towline/internal/workspace"
)

// Coupling is one thing that a member reads. Either Member or Path is set.
type Coupling struct {
	// Member is another member, all of which may be used except its tests and notes.
	Member *workspace.Member
	// Path is a file or a folder, from the root. It need not exist, and a module's may lack its extension.
	Path string
	// OnlyTests is set if only the reader's tests or linters lead here, so that its dependents are not coupled.
	OnlyTests bool
	// From is the place in the reader's own files that leads here.
	From Place
	// Through is the last file on the way, if the way leads through other files.
	Through string
	// IsRun is set if a script of the reader names Member, or calls its program.
	IsRun bool
}

// Place is a line of a file, whose path starts from the root. Line is 0 for a symlink.
type Place struct {
	File string
	Line int
}

func (p Place) String() string {
	if p.Line == 0 {
		return p.File
	}
	return fmt.Sprintf("%s:%d", p.File, p.Line)
}

// Index finds the couplings of one workspace, each member's once. It may be used concurrently.
type Index struct {
	ws *workspace.Workspace
	// ofMember is indexed like Workspace.All.
	ofMember []func() ([]Coupling, error)
	// ofFile maps the path of a file that was followed to its fileTargets.
	ofFile sync.Map
	// probed maps a path to its probe.
	probed sync.Map
	// sharedPrograms returns the result of findSharedPrograms.
	sharedPrograms func() map[string][]*workspace.Member
}

// NewIndex returns an index that has read nothing yet.
func NewIndex(ws *workspace.Workspace) *Index {
	x := &Index{ws: ws, ofMember: make([]func() ([]Coupling, error), len(ws.All()))}
	x.sharedPrograms = sync.OnceValue(func() map[string][]*workspace.Member { return findSharedPrograms(ws) })
	for _, m := range ws.All() {
		x.ofMember[m.Index] = sync.OnceValues(func() ([]Coupling, error) { return x.find(m) })
	}
	return x
}

// Of returns a member's couplings. The root has none, since it may read anything.
// With an error, which names a file that cannot be read, the member may have more.
func (x *Index) Of(m *workspace.Member) ([]Coupling, error) {
	return x.ofMember[m.Index]()
}

func (x *Index) find(m *workspace.Member) ([]Coupling, error) {
	if m == x.ws.Root {
		return nil, nil
	}
	scan, err := x.ws.ScanMember(m)
	c := collector{Index: x, reader: m, err: err}
	c.addMentions(scan)
	c.addSymlinks(scan)
	c.addTSConfigs(scan)
	c.addManifests()
	return c.couplings, c.err
}

// collector gathers the couplings of one reader.
type collector struct {
	*Index
	reader    *workspace.Member
	couplings []Coupling
	// seen holds the targets so far. Each is true if the reader's code leads to it, and not only its tests.
	seen map[target]bool
	// err is the first file that could not be read.
	err error
}

// origin is how the reader comes to some targets.
type origin struct {
	from      Place
	onlyTests bool
	through   string
	isRun     bool
}

// add adds a coupling for each target, and for all that the files among them lead to.
func (c *collector) add(targets []target, o origin) {
	for _, t := range targets {
		byCode, isSeen := c.seen[t]
		isOwnTest := t.path != "" && o.onlyTests && o.through == "" && c.ws.MemberContaining(t.path) == c.reader && c.reader != c.ws.Root
		if t.member == c.reader || isOwnTest || isSeen && (byCode || o.onlyTests) {
			continue
		}
		if c.seen == nil {
			c.seen = map[target]bool{}
		}
		c.seen[t] = !o.onlyTests
		c.couplings = append(c.couplings, Coupling{Member: t.member, Path: t.path, OnlyTests: o.onlyTests, From: o.from, Through: o.through, IsRun: o.isRun})
		if t.isFile {
			further, err := c.targetsOfFile(t.path)
			c.err = cmp.Or(c.err, err)
			c.add(further, origin{from: o.from, onlyTests: o.onlyTests, through: t.path})
		}
	}
}

// originIn returns the origin for a line of one of the reader's files.
func (c *collector) originIn(file string, line int) origin {
	return origin{from: Place{File: file, Line: line}, onlyTests: isForDevelopment(c.reader, file)}
}
