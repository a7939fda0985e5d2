package taskgraph

import (
	"regexp"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
)

// nxMatchesWordsSince is the first major version of Nx in which "core" surely matches "@acme/core".
const nxMatchesWordsSince = 22

// match returns the candidates that a list of patterns chooses. Each pattern adds projects, or
// removes them if it starts with "!". A list that starts with a removal starts from all candidates.
func (nx *Nx) match(patterns []string, candidates []*nxProject) ([]*nxProject, error) {
	if len(patterns) == 0 {
		return nil, nil
	}
	if strings.HasPrefix(patterns[0], "!") {
		patterns = slices.Concat([]string{"*"}, patterns)
	}
	chosen := map[*nxProject]bool{}
	for _, pattern := range patterns {
		pattern, removes := strings.CutPrefix(pattern, "!")
		tests, err := nx.testsFor(pattern, candidates)
		if err != nil {
			return nil, err
		}
		// A later test counts only if the earlier ones changed nothing.
		changed := false
		for _, test := range tests {
			for _, p := range candidates {
				if test(p) && chosen[p] == removes {
					chosen[p] = !removes
					changed = true
				}
			}
			if changed {
				break
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(candidates), func(p *nxProject) bool { return !chosen[p] }), nil
}

type nxProjectTest func(*nxProject) bool

// testsFor returns the ways in which a pattern can match a project: by name, folder or tag.
func (nx *Nx) testsFor(pattern string, candidates []*nxProject) ([]nxProjectTest, error) {
	// Nx splits a list at every comma, so "{a,b}" can leave halves, which match nothing.
	hasLoneBrace := strings.Contains(pattern, "{") != strings.Contains(pattern, "}")
	if pattern == "" || hasLoneBrace {
		return nil, nil
	}
	label, value, _ := strings.Cut(pattern, ":")
	if slices.Contains(candidates, nx.projectNamed[pattern]) {
		label = "name"
		value = pattern
	} else if label != "name" && label != "tag" && label != "directory" {
		label = ""
		value = pattern
	}
	if value == "*" {
		return []nxProjectTest{func(*nxProject) bool { return true }}, nil
	}
	if err := CheckGlob(value); err != nil {
		return nil, err
	}
	byFolder := func(p *nxProject) bool { return MatchGlob(value, p.dir) }
	byTag := func(p *nxProject) bool {
		return slices.ContainsFunc(p.tags, func(tag string) bool { return MatchGlob(value, tag) })
	}
	switch label {
	case "tag":
		return []nxProjectTest{byTag}, nil
	case "directory":
		return []nxProjectTest{byFolder}, nil
	}
	byName, err := nx.nameTest(value, candidates)
	if label == "name" {
		return []nxProjectTest{byName}, err
	}
	return []nxProjectTest{byName, byFolder}, err
}

// nameTest matches a whole name or a glob. Any other text matches as a word within names.
func (nx *Nx) nameTest(value string, candidates []*nxProject) (nxProjectTest, error) {
	if isNxGlob(value) || slices.Contains(candidates, nx.projectNamed[value]) {
		return func(p *nxProject) bool { return MatchGlob(value, p.name) }, nil
	}
	word, err := regexp.Compile(`(?i)(^|[^@a-z0-9-])` + regexp.QuoteMeta(value) + `($|[^@a-z0-9-])`)
	if err != nil {
		return nil, Unsupportedf("Towline cannot read the pattern %q", value)
	}
	test := func(p *nxProject) bool { return word.MatchString(p.name) }
	if slices.ContainsFunc(candidates, test) && MajorVersion(nx.ws, "nx") < nxMatchesWordsSince {
		return nil, Unsupportedf("%q is only a part of a project's name, which versions of Nx match differently", value)
	}
	return test, nil
}

func isNxGlob(text string) bool {
	return strings.ContainsAny(text, "*|{}()[")
}

// CheckGlob returns an *Unsupported for a glob of Nx or Lerna that MatchGlob would read differently, such as "@(a|b)".
func CheckGlob(glob string) error {
	if strings.ContainsAny(glob, `()|\`) || strings.Contains(glob, "..") || !doublestar.ValidatePattern(glob) {
		return Unsupportedf("Towline cannot read the pattern %q", glob)
	}
	return nil
}

// MatchGlob matches a name or a folder as Nx and Lerna do, for which "a/**" does not match "a".
func MatchGlob(glob, name string) bool {
	if strings.HasSuffix(glob, "/**") {
		glob += "/*"
	}
	matches, _ := doublestar.Match(glob, name)
	return matches || glob == name
}
