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

// TagName returns the tag that a release of the member's current version gets.
func TagName(m *workspace.Member) string {
	if m.Dir == "." {
		return "v" + m.Version
	}
	return m.Label() + "@" + m.Version
}

// namesOf returns what a tag may call a member, its label first.
func namesOf(m *workspace.Member) []string {
	var names []string
	for _, name := range []string{m.Label(), path.Base(m.Label()), strings.TrimPrefix(m.Label(), "@"), m.Dir, path.Base(m.Dir)} {
		if name != "." && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// sharedPrefixes start the tags that name no member.
var sharedPrefixes = []string{"v", ""}

// ownPrefixes returns what comes before the version in the member's own tags, TagName's form first.
func (r *reader) ownPrefixes(m *workspace.Member) []string {
	var prefixes []string
	if m.Dir == "." && r.repo.Prefix == "" {
		prefixes = slices.Clone(sharedPrefixes)
	}
	for _, name := range namesOf(m) {
		if name == m.Label() || r.claims[name] == 1 {
			prefixes = append(prefixes, name+"@", name+"@v", name+"-v", name+"/v", name+"-", name+"/")
		}
	}
	return prefixes
}

// existing returns the tags that there are for a version.
func (l *Log) existing(prefixes []string, version string) []string {
	var names []string
	for _, prefix := range prefixes {
		if l.tags[prefix+version] != "" {
			names = append(names, prefix+version)
		}
	}
	return names
}

func (r *reader) ownTags(m *workspace.Member) []string {
	return r.existing(r.ownPrefixes(m), m.Version)
}

// currentTags returns the tags for the member's version, best first. Another member may have
// had that version at another time, so a shared tag counts only if this one had it there.
func (r *reader) currentTags(m *workspace.Member) ([]string, error) {
	names := r.ownTags(m)
	dirs := []string{r.dirs[m]}
	if t := r.trails[m]; t != nil {
		dirs = t.dirs
	}
	for _, name := range r.existing(sharedPrefixes, m.Version) {
		for _, dir := range dirs {
			then, err := identityAt(r.archive, r.tags[name], dir)
			if err != nil {
				return nil, err
			}
			if then.version == m.Version {
				names = append(names, name)
			}
		}
	}
	return names, nil
}

// earlierTags returns the member's own tags for any version, highest first.
func (r *reader) earlierTags(m *workspace.Member) []string {
	versions, prefixes := map[string]*spec.Version{}, r.ownPrefixes(m)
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

func (l *Log) readLocalTags(ctx context.Context) (err error) {
	if l.tags == nil {
		l.tags, err = l.repo.Tags(ctx)
	}
	return err
}

// remotePatience is how long a complete clone, which can do without, waits for the remote's tags.
const remotePatience = 15 * time.Second

// readRemoteTags adds the remote's tags, once. Only a shallow clone fails without them.
func (l *Log) readRemoteTags(ctx context.Context, warnOffline bool) error {
	if l.askedRemote {
		return nil
	}
	asking, isShallow := ctx, l.repo.Shallow()
	if !isShallow {
		var cancel context.CancelFunc
		asking, cancel = context.WithTimeout(ctx, remotePatience)
		defer cancel()
	}
	err := l.fromAnyRemote(ctx, func(remote string) error {
		tags, err := l.repo.RemoteTags(asking, remote)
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
	l.askedRemote = true
	return ctx.Err()
}

// fetchSharedTags gets the commits that currentTags has to look into.
func (r *reader) fetchSharedTags(ctx context.Context, members []*workspace.Member) error {
	var ids []string
	for _, m := range members {
		if len(r.ownTags(m)) == 0 {
			for _, name := range r.existing(sharedPrefixes, m.Version) {
				ids = append(ids, r.tags[name])
			}
		}
	}
	return r.fetchMissing(ctx, "the commits of earlier releases", ids)
}
