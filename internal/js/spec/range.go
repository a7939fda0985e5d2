package spec

import (
	"fmt"
	"slices"
	"strings"
)

// Range is a set of versions in npm's grammar. The zero Range contains nothing.
type Range struct {
	alternatives []alternative
}

// alternative is the text between two "||": bounds that must all hold.
type alternative []comparator

// ParseRange reads a range strictly, as npm's validRange does.
func ParseRange(text string) (Range, error) {
	return rangeOrError(text, false)
}

// ParseLooseRange reads a range as the managers read a dependency's. It allows
// leading zeros and "1.2.3beta", and passes over words that mean nothing.
func ParseLooseRange(text string) (Range, error) {
	return rangeOrError(text, true)
}

// Contains reports whether v satisfies the range. A prerelease does only where
// the range names a prerelease of the same version.
func (r Range) Contains(v *Version) bool {
	// npm reduces "* || 1.0.0-beta" to "*", which takes no prerelease.
	if v == nil || v.Prerelease() != "" && slices.ContainsFunc(r.alternatives, alternative.unbounded) {
		return false
	}
	return slices.ContainsFunc(r.alternatives, func(a alternative) bool {
		return a.accepts(v, false) && (v.Prerelease() == "" || a.namesPrereleaseOf(v))
	})
}

// ContainsPrerelease is Contains under npm's includePrerelease: any prerelease within the bounds counts.
func (r Range) ContainsPrerelease(v *Version) bool {
	return v != nil && slices.ContainsFunc(r.alternatives, func(a alternative) bool { return a.accepts(v, true) })
}

func (a alternative) accepts(v *Version, includePrerelease bool) bool {
	return !slices.ContainsFunc(a, func(c comparator) bool { return !c.accepts(v, includePrerelease) })
}

func (a alternative) namesPrereleaseOf(v *Version) bool {
	return slices.ContainsFunc(a, func(c comparator) bool {
		return c.version.Prerelease() != "" && sameNumbers(c.version, v)
	})
}

func (a alternative) unbounded() bool {
	return !slices.ContainsFunc(a, func(c comparator) bool { return !c.isZeroFloor() })
}

func (a alternative) overflows() bool {
	return slices.ContainsFunc(a, func(c comparator) bool {
		return max(c.version.Major(), c.version.Minor(), c.version.Patch()) > maxNumber
	})
}

func rangeOrError(text string, loose bool) (Range, error) {
	r, ok := parseRange(text, loose)
	if !ok {
		return Range{}, fmt.Errorf("%q is not a range such as ^1.2.3", text)
	}
	return r, nil
}

// isLooseRange builds no bounds for the usual "^1.2.3", since every dependency of every member passes through it.
func isLooseRange(text string) bool {
	p, ok := parsePartial(strings.TrimPrefix(text, "^"), false)
	if ok && p.known == 3 && p.prefix == "" && slices.Max(p.numbers[:]) < maxNumber {
		return true
	}
	_, ok = parseRange(text, true)
	return ok
}

func parseRange(text string, loose bool) (Range, bool) {
	var r Range
	for part := range strings.SplitSeq(text, "||") {
		a, ok := parseAlternative(dropBuilds(squeezeSpaces(part)), loose)
		if !ok && !loose || a.overflows() {
			return Range{}, false
		}
		if ok {
			r.alternatives = append(r.alternatives, a)
		}
	}
	return r, len(r.alternatives) > 0
}

func parseAlternative(text string, loose bool) (alternative, bool) {
	if a, ok := parseHyphen(text, loose); ok {
		return a, true
	}
	var a alternative
	understood := false
	words := strings.Split(attachOperators(text), " ")
	for i, word := range words {
		bounds, ok := parseWord(word, loose)
		if !ok && !loose {
			return nil, false
		}
		// npm loses a wildcard that stands between two other words.
		understood = understood || ok && (len(bounds) > 0 || i == 0 || i == len(words)-1)
		a = append(a, bounds...)
	}
	return a, understood
}

// parseHyphen reads "1.2 - 2.3.4".
func parseHyphen(text string, loose bool) (alternative, bool) {
	left, right, found := strings.Cut(text, " - ")
	if !found {
		return nil, false
	}
	from, fromOK := parsePartial(strings.TrimSpace(left), loose)
	to, toOK := parsePartial(strings.TrimSpace(right), loose)
	if !fromOK || !toOK || !loose && (from.hasOddPrefix() || to.prerelease == "" && to.hasOddPrefix()) {
		return nil, false
	}
	lower, upper := ">=", "<="
	// A space, as in "v 1.2.3", parts the version from the operator that npm puts before it.
	if from.known == 3 && strings.Contains(from.prefix, " ") {
		lower = "="
	}
	if to.known == 3 && to.prerelease == "" && strings.Contains(to.prefix, " ") {
		upper = "="
	}
	a := from.comparators(lower)
	if len(a) > 0 {
		a[0].widens = from.prerelease == "" && lower == ">="
	}
	return append(a, to.comparators(upper)...), true
}

// hasOddPrefix reports whether a whole version has more before it than the "v" that strict mode allows.
func (p partial) hasOddPrefix() bool {
	return p.known == 3 && p.prefix != "" && p.prefix != "v"
}

// parseWord reads one operator and its version.
func parseWord(word string, loose bool) ([]comparator, bool) {
	if word == "" {
		return nil, true
	}
	operator, rest := cutOperator(word)
	p, ok := parsePartial(rest, loose)
	if ok && (operator == "^" || operator == "~" || !p.misordered && (loose || !p.hasOddPrefix())) {
		return p.comparators(operator), true
	}
	// npm forgives one stray star in a whole version, as in "1.2.3*".
	before, after, found := strings.Cut(word, "*")
	if !found {
		return nil, false
	}
	before = strings.TrimSuffix(before, "=")
	if strings.HasSuffix(before, "<") || strings.HasSuffix(before, ">") {
		before = before[:len(before)-1]
	}
	operator, rest = cutOperator(before + after)
	p, ok = parsePartial(rest, loose)
	if !ok || p.known < 3 || operator == "^" || operator == "~" || !loose && p.hasOddPrefix() {
		return nil, false
	}
	return p.comparators(operator), true
}

func cutOperator(word string) (operator, rest string) {
	if rest, ok := strings.CutPrefix(word, "~>"); ok {
		return "~", rest
	}
	for _, operator := range [...]string{"^", "~", ">=", "<=", ">", "<", "="} {
		if rest, ok := strings.CutPrefix(word, operator); ok {
			return operator, rest
		}
	}
	return "=", word
}

func squeezeSpaces(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return text
	}
	return strings.Join(strings.Fields(text), " ")
}

// dropBuilds removes build metadata, which no comparison looks at.
func dropBuilds(text string) string {
	if !strings.Contains(text, "+") {
		return text
	}
	parts := strings.Split(text, "+")
	for i := 1; i < len(parts); i++ {
		if n := identifiersLength(parts[i]); n > 0 {
			parts[i] = parts[i][n:]
		} else {
			parts[i] = "+" + parts[i]
		}
	}
	return strings.Join(parts, "")
}

// attachOperators turns ">= 1.2.3" and "^ 1" into single words.
func attachOperators(text string) string {
	if !strings.Contains(text, " ") {
		return text
	}
	var out strings.Builder
	for text != "" {
		width := 0
		if text[0] == '<' || text[0] == '>' {
			width++
		}
		if strings.HasPrefix(text[width:], "=") {
			width++
		}
		operand := strings.TrimPrefix(text[width:], " ")
		version := strings.TrimLeft(operand, "v= ")
		if text[0] == ' ' || version == "" || !isDigit(version[0]) && !isWildcard(version[0]) {
			out.WriteByte(text[0])
			text = text[1:]
			continue
		}
		end := len(operand) - len(version) + max(1, identifiersLength(version))
		out.WriteString(text[:width])
		out.WriteString(operand[:end])
		text = operand[end:]
	}
	text = strings.ReplaceAll(out.String(), "~> ", "~ ")
	return strings.ReplaceAll(strings.ReplaceAll(text, "~ ", "~"), "^ ", "^")
}
