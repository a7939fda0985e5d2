package toolchain

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/Masterminds/semver/v3"

	"towline/internal/js/spec"
)

// systemVersion asks for the installed tool, as it does in nvm and asdf.
const systemVersion = "system"

// pin is a request for some versions of a tool.
type pin struct {
	// source is a file and line, or the input. Where it is "", Towline itself needs the tool, and text says why.
	source, text string
	versions     spec.Range
	// floor is the version that the text starts with, if it does. With exact, the text is nothing more.
	floor *spec.Version
	exact bool
	hash  checksum
	// newest is met only by the registry's newest version.
	newest bool
	// Where the pin cannot be met, strict allows no other version, and lenient allows any installed version.
	strict, lenient bool
	// declared is set for packageManager and devEngines, which the managers read too.
	declared bool
	// enforced is set for devEngines that fail on another version.
	enforced bool
	// unusable says why no registry can meet the pin.
	unusable error
}

func (p *pin) sharesMajor(version *spec.Version) bool {
	return p.floor != nil && p.floor.Major() == version.Major()
}

// anyOf returns a pin for a tool that Towline itself needs. versions must be a valid range.
func anyOf(versions, why string) *pin {
	parsed, _ := spec.ParseRange(versions)
	return &pin{text: why, versions: parsed}
}

// CheckNodeVersion tells whether text can be Options.NodeVersion. Its error continues a sentence that starts with the text.
func CheckNodeVersion(text string) error {
	_, err := parsePin(node, text, time.Now())
	return err
}

func inputPin(text string) (*pin, error) {
	pin, err := parsePin(node, text, time.Now())
	if err != nil {
		return nil, fmt.Errorf("input node-version: %q %w", text, err)
	}
	if pin != nil {
		pin.source, pin.strict = "the input node-version", true
	}
	return pin, nil
}

var distTag = regexp.MustCompile(`^[a-z]{2,}[\w-]*$`)

// parsePin gives nil for a text that asks for nothing.
func parsePin(t tool, text string, now time.Time) (*pin, error) {
	text = strings.TrimSpace(text)
	p := &pin{text: text}
	word := strings.ToLower(text)
	switch {
	case word == "" || word == systemVersion || word == "default":
		return nil, nil
	case slices.Contains([]string{"node", "latest", "current", "stable"}, word):
		word, p.newest, p.lenient = t.Versions, true, true
	case t.name != node.name && distTag.MatchString(word):
		p.lenient, p.unusable = true, errors.New("that is a dist-tag, not a version")
		return p, nil
	case strings.Contains(word, ":"):
		p.text, p.lenient, p.unusable = "from elsewhere", true, errors.New("Towline takes tools only from the npm registry")
		return p, nil
	case t.name == node.name && (strings.HasPrefix(word, "lts") || slices.Contains(ltsNames, word)):
		major, moves, err := ltsMajor(strings.TrimLeft(strings.TrimPrefix(word, "lts"), "/"), now)
		if err != nil {
			return nil, err
		}
		word, p.lenient = strconv.Itoa(major), moves
	default:
		var build string
		var err error
		if word, build, _ = strings.Cut(text, "+"); t.Hashed {
			if p.hash, err = parseChecksum(build); err != nil {
				return nil, err
			}
		}
		p.text, word = word, strings.Replace(word, "V", "v", 1)
	}
	var err error
	if p.versions, err = spec.ParseRange(word); err != nil {
		if t.name == node.name {
			return nil, errors.New("is not a version of Node.js. Write one like 22, 22.11.0, >=20 or lts/*")
		}
		return nil, fmt.Errorf("is not a version of %s. Write a whole version or a range", t.Label)
	}
	if p.floor, err = spec.ParseVersion(word); err == nil {
		p.exact = true
	} else if !p.newest {
		p.floor, _ = semver.NewVersion(strings.TrimRight(strings.TrimLeft(word, "^~>= "), ".xX*")) // Other ranges have none.
	}
	return p, nil
}

// ltsNames are those of Node.js 4, 6, 8 and so on.
var ltsNames = []string{"argon", "boron", "carbon", "dubnium", "erbium", "fermium", "gallium", "hydrogen", "iron", "jod", "krypton", "lithium"}

// ltsMajor reads what follows "lts/". A registry does not say which lines have long-term support,
// but the calendar does: one starts late each October, an even one up to 26 and then every one.
func ltsMajor(name string, now time.Time) (major int, moves bool, err error) {
	if i := slices.Index(ltsNames, name); i >= 0 {
		return 4 + 2*i, false, nil
	}
	year := now.Year()
	if now.Month() < time.November {
		year--
	}
	if back, err := strconv.Atoi(name); err == nil && back < 0 && year+back >= 2015 {
		year += back
	} else if name != "*" && name != "" && name != "latest" {
		return 0, false, errors.New("is not a long-term line that Towline knows. Write its number, such as 22, or lts/*")
	}
	return min(2*(year-2013), year-2000), true, nil
}
