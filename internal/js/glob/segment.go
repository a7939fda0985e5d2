package glob

import (
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
)

const globstar = "**"

// segment is the part of a pattern between two slashes.
type segment struct {
	text      string // for a literal, the folder's name
	literal   bool
	dot       bool // it may match a name that starts with a dot
	foldsCase bool
	glob      *nameGlob
}

func (s segment) isGlobstar() bool { return s.text == globstar && !s.literal }

func (s segment) matches(name string) bool {
	switch {
	case s.literal:
		return name == s.text
	case !s.dot && strings.HasPrefix(name, "."):
		return false
	case s.text == "*" || s.text == globstar:
		return true
	case s.foldsCase:
		return s.glob.matches(strings.ToLower(name))
	default:
		return s.glob.matches(name)
	}
}

func (d dialect) parseSegment(text string, dot bool) (segment, error) {
	if d.onlyWildcards {
		if !strings.ContainsAny(text, "*?") {
			return segment{text: text, literal: true}, nil
		}
		text = escape(text, "[]{}()")
	}
	if d.foldsCase {
		text = strings.ToLower(text)
	}
	glob, err := parseNameGlob(text)
	if err != nil {
		return segment{}, err
	}
	if glob.rest == nil && max(indexUnescaped(text, '*'), indexUnescaped(text, '?'), indexUnescaped(text, '[')) < 0 {
		return segment{text: strings.ReplaceAll(text, `\`, ""), literal: true}, nil
	}
	dot = dot || strings.HasPrefix(text, ".") || d.notMatchesDot && strings.HasPrefix(text, "!(")
	return segment{text: text, dot: dot, foldsCase: d.foldsCase, glob: glob}, nil
}

func escape(text, special string) string {
	for _, c := range special {
		text = strings.ReplaceAll(text, string(c), `\`+string(c))
	}
	return text
}

// nameGlob matches one name. doublestar has no extglobs, so it is given the text between them.
type nameGlob struct {
	head     string
	operator byte // of the extglob after head: one of ?*+@!
	choices  []*nameGlob
	rest     *nameGlob // nil without an extglob
}

func parseNameGlob(text string) (*nameGlob, error) {
	g := &nameGlob{head: text}
	for i := 0; i+1 < len(text) && g.rest == nil; i++ {
		if text[i] == '\\' {
			i++
		} else if text[i+1] == '(' && strings.IndexByte("?*+@!", text[i]) >= 0 {
			g.head, g.operator = text[:i], text[i]
			if err := g.parseGroup(text[i+1:]); err != nil {
				return nil, err
			}
		}
	}
	if !doublestar.ValidatePattern(g.head) {
		return nil, errMalformed
	}
	return g, nil
}

func (g *nameGlob) parseGroup(text string) error {
	choices, rest, ok := cutGroup(text, ')', '|')
	if !ok {
		return errMalformed
	}
	for _, choice := range choices {
		parsed, err := parseNameGlob(choice)
		if err != nil {
			return err
		}
		g.choices = append(g.choices, parsed)
	}
	var err error
	g.rest, err = parseNameGlob(rest)
	return err
}

// attempt is a part of a glob with a part of a name.
type attempt struct {
	glob *nameGlob
	name string
}

// outcomes remembers attempts, without which each extglob would multiply the time.
type outcomes map[attempt]bool

func (g *nameGlob) matches(name string) bool {
	if g.rest == nil {
		return doublestar.MatchUnvalidated(g.head, name)
	}
	return outcomes{}.matches(g, name)
}

func (known outcomes) matches(g *nameGlob, name string) bool {
	if g.rest == nil {
		return g.matches(name)
	}
	matches, isKnown := known[attempt{g, name}]
	for start := 0; !isKnown && !matches && start <= len(name); start++ {
		matches = doublestar.MatchUnvalidated(g.head, name[:start]) && known.groupMatches(g, name[start:])
	}
	known[attempt{g, name}] = matches
	return matches
}

// groupMatches matches the extglob and all that follows it.
func (known outcomes) groupMatches(g *nameGlob, name string) bool {
	ends := make([]bool, len(name)+1) // where the choices can end
	ends[0] = g.operator == '?' || g.operator == '*'
	repeats := g.operator == '*' || g.operator == '+'
	for start := range ends {
		if start > 0 && (!repeats || !ends[start]) {
			continue
		}
		for end := start; end < len(ends); end++ {
			ends[end] = ends[end] || slices.ContainsFunc(g.choices, func(c *nameGlob) bool { return known.matches(c, name[start:end]) })
		}
	}
	chosen, possible := false, false
	for end := range ends {
		if known.matches(g.rest, name[end:]) {
			chosen, possible = chosen || ends[end], true
		}
	}
	if g.operator == '!' {
		return possible && !chosen // as in JavaScript's globs, where it is a lookahead
	}
	return chosen
}
