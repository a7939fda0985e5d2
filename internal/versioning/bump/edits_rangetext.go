package bump

import (
	"slices"
	"strings"

	"towline/internal/js/spec"
)

// isWorkspaceShorthand reports whether the text after "workspace:" has no version, so that packing fills it in.
func isWorkspaceShorthand(rangeText string) bool {
	return slices.Contains([]string{"", "*", "^", "~"}, rangeText)
}

// hasEditableRange reports whether a spec contains a semver range, as opposed to a tag, a path or a shorthand.
func hasEditableRange(parsed spec.Spec) bool {
	rangeText := strings.TrimSpace(parsed.Range)
	isSemver := spec.Parse(rangeText).Kind == spec.Plain
	switch parsed.Kind {
	case spec.Plain:
		return isSemver
	case spec.Workspace:
		return isSemver && !isWorkspaceShorthand(rangeText)
	case spec.Alias, spec.JSR:
		return isSemver && rangeText != ""
	}
	return false
}

// rangeAccepts reports whether a range accepts a version. It is false if either cannot be parsed.
func rangeAccepts(rangeText, version string) bool {
	wanted, rangeErr := spec.ParseLooseRange(rangeText)
	parsed, versionErr := spec.ParseVersion(version)
	return rangeErr == nil && versionErr == nil && wanted.Contains(parsed)
}

// replaceRange returns a spec's text with another range. It keeps the protocol, the alias and the subpath.
func replaceRange(text string, parsed spec.Spec, rangeText string) string {
	if parsed.Kind == spec.Plain {
		return rangeText
	}
	// Skip the protocol and the name, since the name may contain the range's text.
	start := strings.IndexByte(text, ':') + 1
	if parsed.Name != "" {
		start += strings.Index(text[start:], parsed.Name) + len(parsed.Name)
	}
	return text[:start] + strings.Replace(text[start:], parsed.Range, rangeText, 1)
}

// simpleRangeOperator returns the text before a range's version, such as "^" for "^1.2.0". isSimple is true if that
// operator followed by a new version accepts the new version and keeps the style: not so for ">1.2.0" or "1.x".
func simpleRangeOperator(text string) (operator string, isSimple bool) {
	version := strings.TrimLeft(text, "^~>= ")
	operator = strings.TrimSuffix(text, version)
	if _, err := spec.ParseVersion(version); err == nil {
		return operator, strings.TrimSpace(operator) != ">"
	}
	isPartial := version != "" && strings.Trim(version, "0123456789.") == ""
	return operator, isPartial && (strings.ContainsAny(operator, "^~") || strings.HasPrefix(operator, ">="))
}

// rangeAccepting returns a range that accepts the version, in the style of the old range.
// For 2.0.0, "~1.2.0" becomes "~2.0.0", ">1" becomes ">=2.0.0", and "1.x" becomes "2.x".
func rangeAccepting(old, version string, isPeer bool) string {
	if operator, isSimple := simpleRangeOperator(old); isSimple {
		return operator + version
	}
	acceptsAll := strings.Trim(old, "*xX.") == ""
	isLowerBound := strings.HasPrefix(old, ">") && !strings.ContainsAny(old, "<|")
	isWildcard := strings.Trim(old, "0123456789.*xX") == ""
	switch {
	case isPeer && strings.Contains(old, "||"):
		// Such a peer range lists the supported major versions, so the new version joins the list.
		return old + " || ^" + version
	case acceptsAll || isLowerBound:
		return ">=" + version
	case isWildcard:
		if wildcard := wildcardRangeFor(old, version); rangeAccepts(wildcard, version) {
			return wildcard
		}
	}
	return "^" + version
}

// wildcardRangeFor puts a version's numbers into a wildcard range. For 2.3.0, "1.x" becomes "2.x" and "1.2" becomes "2.3".
func wildcardRangeFor(old, version string) string {
	parts := strings.Split(old, ".")
	numbers := strings.Split(version, ".")
	for i := range min(len(parts), len(numbers)) {
		if !strings.ContainsAny(parts[i], "*xX") {
			parts[i] = numbers[i]
		}
	}
	return strings.Join(parts, ".")
}
