package spec

import "github.com/Masterminds/semver/v3"

// lowestPrerelease sorts before every other prerelease of a version.
const lowestPrerelease = "0"

// comparator is one bound, such as >=1.2.0.
type comparator struct {
	operator string // <, <=, =, >= or >
	version  *Version
	// widens marks a lower bound that takes in its own prereleases when those are included.
	widens bool
}

func (c comparator) accepts(v *Version, includePrerelease bool) bool {
	if c.widens && includePrerelease && sameNumbers(c.version, v) || !includePrerelease && c.isZeroFloor() {
		return true
	}
	switch order := v.Compare(c.version); {
	case order < 0:
		return c.operator == "<" || c.operator == "<="
	case order > 0:
		return c.operator == ">" || c.operator == ">="
	default:
		return c.operator != "<" && c.operator != ">"
	}
}

// isZeroFloor reports whether c is >=0.0.0, which npm reads as no bound at all.
func (c comparator) isZeroFloor() bool {
	v := c.version
	return c.operator == ">=" && v.Major()|v.Minor()|v.Patch() == 0 && v.Prerelease() == ""
}

func sameNumbers(a, b *Version) bool {
	return a.Major() == b.Major() && a.Minor() == b.Minor() && a.Patch() == b.Patch()
}

// bound compares with p, its missing numbers taken as zero.
func (p partial) bound(operator string) comparator {
	return comparator{operator: operator, version: semver.New(p.numbers[0], p.numbers[1], p.numbers[2], p.prerelease, "")}
}

// floor accepts p and everything later.
func (p partial) floor() comparator {
	c := p.bound(">=")
	c.widens = p.known < 3
	return c
}

// below accepts what comes before p and all its prereleases.
func (p partial) below() comparator {
	p.prerelease = lowestPrerelease
	return p.bound("<")
}

// next is the first version that does not share p's first count numbers.
func (p partial) next(count int) partial {
	next := partial{known: count}
	copy(next.numbers[:count], p.numbers[:])
	next.numbers[count-1]++
	return next
}

// comparators spells out an operator and a partial version as plain bounds.
func (p partial) comparators(operator string) []comparator {
	switch {
	case p.known == 0 && (operator == "<" || operator == ">"):
		return []comparator{p.below()}
	case p.known == 0:
		return nil
	case operator == "^":
		fixed := 1
		for fixed < p.known && p.numbers[fixed-1] == 0 {
			fixed++
		}
		return []comparator{p.floor(), p.next(fixed).below()}
	case operator == "~":
		return []comparator{p.floor(), p.next(min(p.known, 2)).below()}
	case p.known == 3:
		return []comparator{p.bound(operator)}
	case operator == ">":
		return []comparator{p.next(p.known).floor()}
	case operator == ">=":
		return []comparator{p.floor()}
	case operator == "<":
		return []comparator{p.below()}
	case operator == "<=":
		return []comparator{p.next(p.known).below()}
	default:
		return []comparator{p.floor(), p.next(p.known).below()}
	}
}
