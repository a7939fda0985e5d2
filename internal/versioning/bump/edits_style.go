package bump

import (
	"strings"

	"towline/internal/js/spec"
)

func rangeHolds(rangeText, version string) bool {
	wanted, rangeErr := spec.ParseLooseRange(rangeText)
	parsed, versionErr := spec.ParseVersion(version)
	return rangeErr == nil && versionErr == nil && wanted.Contains(parsed)
}

// withRange replaces a spec's range, and keeps its protocol, alias and subpath.
func withRange(text string, parsed spec.Spec, rangeText string) string {
	if parsed.Kind == spec.Plain {
		return rangeText
	}
	start := strings.IndexByte(text, ':') + 1
	if parsed.Name != "" {
		start += strings.Index(text[start:], parsed.Name) + len(parsed.Name)
	}
	return text[:start] + strings.Replace(text[start:], parsed.Range, rangeText, 1)
}

// rangeOperator returns what stands before the version, in a range that is one lower bound or one version.
func rangeOperator(text string) (operator string, isSimple bool) {
	version := strings.TrimLeft(text, "^~>= ")
	operator = strings.TrimSuffix(text, version)
	if _, err := spec.ParseVersion(version); err == nil {
		return operator, strings.TrimSpace(operator) != ">"
	}
	isPartial := version != "" && strings.Trim(version, "0123456789.") == ""
	return operator, isPartial && (strings.ContainsAny(operator, "^~") || strings.HasPrefix(operator, ">="))
}

// refitRange returns a range that holds the version, as like the old one as it can be.
func refitRange(old, version string, isPeer bool) string {
	if operator, isSimple := rangeOperator(old); isSimple {
		return operator + version
	}
	switch {
	case isPeer && strings.Contains(old, "||"):
		return old + " || ^" + version // It lists the lines that are supported.
	case strings.Trim(old, "*xX.") == "", strings.HasPrefix(old, ">") && !strings.ContainsAny(old, "<|"):
		return ">=" + version
	case strings.Trim(old, "0123456789.*xX") == "":
		if wildcard := refitWildcard(old, version); rangeHolds(wildcard, version) {
			return wildcard
		}
	}
	return "^" + version
}

// refitWildcard turns "1.x" into "2.x", and "1.2" into "1.3".
func refitWildcard(old, version string) string {
	parts, numbers := strings.Split(old, "."), strings.Split(version, ".")
	for i := range min(len(parts), len(numbers)) {
		if !strings.ContainsAny(parts[i], "*xX") {
			parts[i] = numbers[i]
		}
	}
	return strings.Join(parts, ".")
}
