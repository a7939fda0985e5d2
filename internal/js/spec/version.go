// Package spec reads versions, ranges and dependency specs as npm does.
package spec

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/Masterminds/semver/v3"
)

// npm refuses longer versions, and numbers that JavaScript cannot hold exactly.
const (
	maxVersionLength = 256
	maxNumber        = 1<<53 - 1
)

// Version is a semantic version.
type Version = semver.Version

// ParseVersion reads a whole version. Like npm in a manifest, it allows
// surrounding spaces and a leading "v" or "=".
func ParseVersion(text string) (*Version, error) {
	core, build, hasBuild := strings.Cut(strings.TrimSpace(text), "+")
	p, ok := parsePartial(core, false)
	if !ok || p.known < 3 || !p.fits() || len(text) > maxVersionLength || hasBuild && !validIdentifiers(build) {
		return nil, fmt.Errorf("%q is not a version such as 1.2.3 or 1.2.3-beta.0", text)
	}
	return semver.New(p.numbers[0], p.numbers[1], p.numbers[2], p.prerelease, build), nil
}

// partial is a version whose last numbers may be missing or wildcards: 1, 1.x, 1.2.3-beta.
type partial struct {
	prefix     string // any run of "v", "=" and spaces
	numbers    [3]uint64
	known      int  // how many numbers come before the first wildcard
	misordered bool // a number follows a wildcard
	prerelease string
}

func (p partial) fits() bool {
	return max(p.numbers[0], p.numbers[1], p.numbers[2]) <= maxNumber
}

// parsePartial reads all of text. Loose allows leading zeros, and a prerelease without its hyphen.
func parsePartial(text string, loose bool) (partial, bool) {
	rest := strings.TrimLeft(text, "v= ")
	p := partial{prefix: text[:len(text)-len(rest)]}
	for i := range p.numbers {
		width := countDigits(rest)
		if loose && i == 2 && width > 1 && strings.HasPrefix(rest[width:], ".") {
			width-- // npm reads 1.2.34.5 as 1.2.3-4.5
		}
		switch {
		case width == 0 && rest != "" && isWildcard(rest[0]):
			width = 1
		case width == 0, width > 1 && rest[0] == '0' && !loose:
			return p, false
		case p.known < i:
			p.misordered = true
		default:
			number, err := strconv.ParseUint(rest[:width], 10, 63)
			if err != nil {
				number = maxNumber + 1
			}
			p.numbers[i] = number
			p.known++
		}
		if rest = rest[width:]; rest == "" {
			return p, true
		}
		if i < 2 {
			if rest[0] != '.' {
				return p, false
			}
			rest = rest[1:]
		}
	}
	prerelease, ok := parsePrerelease(rest, loose)
	if p.known == 3 {
		p.prerelease = prerelease
	}
	return p, ok
}

func parsePrerelease(text string, loose bool) (string, bool) {
	rest, hyphen := strings.CutPrefix(text, "-")
	if loose && !validIdentifiers(rest) {
		rest = text
	}
	if !hyphen && !loose || !validIdentifiers(rest) {
		return "", false
	}
	identifiers := strings.Split(rest, ".")
	for i, id := range identifiers {
		for len(id) > 1 && id[0] == '0' && countDigits(id) == len(id) {
			if !loose {
				return "", false
			}
			id = id[1:]
		}
		identifiers[i] = id
	}
	return strings.Join(identifiers, "."), true
}

func validIdentifiers(text string) bool {
	return text != "" && identifiersLength(text) == len(text)
}

// identifiersLength measures the dot-separated identifiers that text starts with.
func identifiersLength(text string) int {
	end := 0
	for i := range len(text) {
		if isAlphanumeric(text[i]) || text[i] == '-' {
			end = i + 1
		} else if text[i] != '.' || i == 0 || end != i {
			break
		}
	}
	return end
}

func countDigits(text string) int {
	n := 0
	for n < len(text) && isDigit(text[n]) {
		n++
	}
	return n
}

func isDigit(c byte) bool    { return '0' <= c && c <= '9' }
func isWildcard(c byte) bool { return c == 'x' || c == 'X' || c == '*' }

func isAlphanumeric(c byte) bool {
	return isDigit(c) || 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
}

// ValidChannel reports whether text can name a prerelease, as "beta" does in 1.0.0-beta.0.
func ValidChannel(text string) bool {
	_, err := semver.StrictNewVersion("0.0.0-" + text + ".0")
	return err == nil && !strings.Contains(text, "+")
}
