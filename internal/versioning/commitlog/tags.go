package commitlog

import (
	"context"
	"errors"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"towline/internal/js/spec"
	"towline/internal/workspace"
)

// namesInTags returns the names that a tag may use for a member, its label first.
// For @acme/ui in packages/kit, they are @acme/ui, ui, acme/ui, packages/kit and kit.
func namesInTags(m *workspace.Member) []string {
	var names []string
	for _, name := range []string{m.Label(), path.Base(m.Label()), strings.TrimPrefix(m.Label(), "@"), m.Dir, path.Base(m.Dir)} {
		if name != "." && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// sharedPrefixes are the prefixes of shared tags, such as v1.0.0 and 1.0.0, which name no member.
var sharedPrefixes = []string{"v", ""}

// sharedPrefixesOf adds the configured prefix of a member's tags, which other members may have too.
func (l *Log) sharedPrefixesOf(m *workspace.Member) []string {
	if prefix, isSet := l.Tags[m]; isSet && !slices.Contains(sharedPrefixes, prefix) {
		return append([]string{prefix}, sharedPrefixes...)
	}
	return slices.Clone(sharedPrefixes)
}

// ownPrefixes returns the texts that may precede the version in a tag that names this member, the configured form first.
// A short name counts only if it fits no other member.
func (r *reader) ownPrefixes(m *workspace.Member) []string {
	var prefixes []string
	if prefix, isSet := r.Tags[m]; isSet && r.prefixCounts[prefix] == 1 && !slices.Contains(sharedPrefixes, prefix) {
		prefixes = append(prefixes, prefix)
	}
	if m.Dir == "." && r.repo.Prefix == "" {
		prefixes = append(prefixes, sharedPrefixes...)
	}
	for _, name := range namesInTags(m) {
		if name != m.Label() && r.nameCounts[name] != 1 {
			continue
		}
		for _, prefix := range prefixesOfName(name) {
			// A form that is configured for another member is that member's alone.
			if r.prefixCounts[prefix] == 0 {
				prefixes = append(prefixes, prefix)
			}
		}
	}
	return prefixes
}

// existingTags returns the tags that consist of one of the prefixes and the version.
func (l *Log) existingTags(prefixes []string, version string) []string {
	var names []string
	for _, prefix := range prefixes {
		if l.tags[prefix+version] != "" {
			names = append(names, prefix+version)
		}
	}
	return names
}

// ownTags returns the tags that name the member and its current version.
func (r *reader) ownTags(m *workspace.Member) []string {
	return r.existingTags(r.ownPrefixes(m), m.Version)
}

// currentTags returns the tags of the member's current version, best first. A shared tag such as v1.0.0
// may be from another member's release, so it counts only if this member had that version at the tag.
func (r *reader) currentTags(m *workspace.Member) ([]string, error) {
	names := r.ownTags(m)
	dirs := []string{r.dirs[m]}
	if t := r.traces[m]; t != nil {
		dirs = t.dirs
	}
	for _, name := range r.existingTags(r.sharedPrefixesOf(m), m.Version) {
		if slices.Contains(names, name) {
			continue
		}
		for _, dir := range dirs {
			atTag, err := manifestInfoAt(r.archive, r.tags[name], dir)
			if err != nil {
				return nil, err
			}
			if atTag.version == m.Version {
				names = append(names, name)
			}
		}
	}
	return names, nil
}

// allOwnTags returns the tags that name the member and any version, highest version first.
func (r *reader) allOwnTags(m *workspace.Member) []string {
	versions := map[string]*spec.Version{}
	prefixes := r.ownPrefixes(m)
	for name := range r.tags {
		for _, prefix := range prefixes {
			if text, ok := strings.CutPrefix(name, prefix); ok && strings.Count(text, ".") >= 2 {
				if version, err := spec.ParseVersion(text); err == nil {
					versions[name] = version
				}
			}
		}
	}
	names := slices.Sorted(maps.Keys(versions))
	slices.SortStableFunc(names, func(a, b string) int { return versions[b].Compare(versions[a]) })
	return names
}

// readLocalTags fills l.tags with the clone's tags, once.
func (l *Log) readLocalTags(ctx context.Context) (err error) {
	if l.tags == nil {
		l.tags, err = l.repo.Tags(ctx)
	}
	return err
}

// remoteTagsTimeout is how long a complete clone waits for the remote's tags. It can fall back on its own tags.
const remoteTagsTimeout = 15 * time.Second

// readRemoteTags adds the remote's tags to l.tags, once. If the remote cannot be reached, that is an
// error in a shallow clone. A complete clone goes on with its own tags, and warns if warnOffline is set.
func (l *Log) readRemoteTags(ctx context.Context, warnOffline bool) error {
	if l.triedRemoteTags {
		return nil
	}
	requestCtx := ctx
	isShallow := l.repo.Shallow()
	if !isShallow {
		var cancel context.CancelFunc
		requestCtx, cancel = context.WithTimeout(ctx, remoteTagsTimeout)
		defer cancel()
	}
	err := l.fromAnyRemote(ctx, func(remote string) error {
		tags, err := l.repo.RemoteTags(requestCtx, remote)
		maps.Copy(l.tags, tags)
		return err
	})
	switch {
	case err == nil || errors.Is(err, errNoRemote):
	case isShallow:
		return &fetchError{"the tags of earlier releases", err}
	case warnOffline:
		l.warnings.Addf("The remote's tags cannot be listed (%v), so only this clone's tell what was released. If it lacks some, run `git fetch --tags`.", err)
	}
	l.triedRemoteTags = true
	return ctx.Err()
}

// fetchSharedTags fetches the commits of shared tags, since currentTags reads the manifests there.
func (r *reader) fetchSharedTags(ctx context.Context, members []*workspace.Member) error {
	var ids []string
	for _, m := range members {
		if len(r.ownTags(m)) == 0 {
			for _, name := range r.existingTags(r.sharedPrefixesOf(m), m.Version) {
				ids = append(ids, r.tags[name])
			}
		}
	}
	return r.fetchMissing(ctx, "the commits of earlier releases", 1, ids)
}
