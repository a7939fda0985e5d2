package commitlog

import (
	"towline/internal/workspace"
)

// HasTagFor reports whether some tag may stand for a version of a member. Call CurrentVersions first, which reads the tags.
func (l *Log) HasTagFor(m *workspace.Member, version string) bool {
	prefixes := l.sharedPrefixesOf(m)
	for _, name := range namesInTags(m) {
		prefixes = append(prefixes, prefixesOfName(name)...)
	}
	return len(l.existingTags(prefixes, version)) > 0
}

// HasTag reports whether a tag exists. Call CurrentVersions first.
func (l *Log) HasTag(name string) bool {
	return l.tags[name] != ""
}

// prefixesOfName returns the texts that may precede the version in a tag with a name.
func prefixesOfName(name string) []string {
	return []string{name + "@", name + "@v", name + "-v", name + "/v", name + "-", name + "/"}
}
