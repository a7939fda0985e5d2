package coupling

import (
	"io/fs"
	"path"
	"regexp"
)

// foundFromBelow matches the configuration files that a tool looks for in the folders above the one in which it runs.
var foundFromBelow = regexp.MustCompile(`^((eslint|prettier|stylelint|babel|postcss|jest|vitest|vite)\.config|\.(eslint|prettier|stylelint|babel|mocha)rc)\.[cm]?[jt]s$`)

// OfSharedConfiguration returns what the tools' configurations at the root import. Any member may use those without naming them.
func (x *Index) OfSharedConfiguration() ([]Coupling, error) {
	entries, err := fs.ReadDir(x.ws.FS, ".")
	c := collector{Index: x, reader: x.ws.Root, err: err}
	for _, entry := range entries {
		if foundFromBelow.MatchString(entry.Name()) {
			c.add([]target{{path: entry.Name(), isFile: true}}, origin{from: Place{File: entry.Name()}})
		}
	}
	return c.couplings, c.err
}

// OfRootScript returns the files and folders that a script of the root names, and what those files import.
func (x *Index) OfRootScript(line string) []Coupling {
	c := collector{Index: x, reader: x.ws.Root}
	for _, word := range wordsOf(line) {
		c.add(x.resolvePath(x.ws.Root, path.Clean(word), false), origin{})
	}
	return c.couplings
}

// OfRootTests returns what the tests outside the members read.
func (x *Index) OfRootTests() []Coupling {
	c := collector{Index: x, reader: x.ws.Root}
	for test := range x.ws.TestsOutsideMembers() {
		further, _ := x.targetsOfFile(test)
		c.add(further, origin{from: Place{File: test}, onlyTests: true})
	}
	return c.couplings
}
