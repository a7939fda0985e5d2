package changelog

import "slices"

// VersionsBefore returns the versions whose sections stand below that of a version, newest first.
func (c Changelog) VersionsBefore(version string) []string {
	own := slices.IndexFunc(c.headings, func(h heading) bool { return h.version == version && h.isRelease() })
	if own < 0 {
		return nil
	}
	var earlier []string
	for _, h := range c.headings[own+1:] {
		if h.isRelease() && h.startsWithVersion && h.version != version && !slices.Contains(earlier, h.version) {
			earlier = append(earlier, h.version)
		}
	}
	return earlier
}
