package publish

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"towline/internal/js/spec"
	"towline/internal/platform/suggest"
	"towline/internal/ship/pack"
	"towline/internal/workspace"
)

// reading is one way to split a git tag. An empty name stands for every member.
type reading struct {
	name, version string
}

// readings has several entries where a name itself looks like a version, as in "api-v2-v1.0.0".
func readings(tag string) []reading {
	var found []reading
	add := func(name, version string) {
		version = strings.TrimPrefix(version, "v")
		if parsed, err := spec.ParseVersion(version); err == nil && parsed.String() == version {
			found = append(found, reading{name, pack.CleanVersion(version)})
		}
	}
	add("", tag)
	for i := 1; i < len(tag); i++ {
		if tag[i] == '@' || tag[i] == '/' || tag[i] == '-' {
			add(tag[:i], tag[i+1:])
		}
	}
	return found
}

// byTag returns the targets that a git tag stands for, and at least one.
func byTag(ws *workspace.Workspace, all []*Target, tag string, stamp bool) ([]*Target, error) {
	tag = strings.TrimPrefix(tag, "refs/tags/")
	options := readings(tag)
	if len(options) == 0 {
		return nil, fmt.Errorf("the tag %q names no version. Use v1.2.3, name@1.2.3 or name-v1.2.3, or narrow the workflow's tags", tag)
	}
	for _, r := range options {
		named, err := byName(all, r.name)
		switch {
		case err != nil:
			return nil, fmt.Errorf("the tag %q %w", tag, err)
		case len(named) == 0:
			continue
		case stamp:
			for _, t := range named {
				t.Version, t.stamped = r.version, true
			}
			return named, nil
		}
		fitting := slices.DeleteFunc(slices.Clone(named), func(t *Target) bool { return t.Version != r.version })
		if len(fitting) == 0 {
			return nil, fmt.Errorf("the tag %q fits no member's version. Found %s. Tag one of those, or set the version to %s first, or use version-from-tag",
				tag, versionsOf(named), r.version)
		}
		return fitting, nil
	}
	return nil, noSuchTarget(ws, tag, options[0].name)
}

// byName takes a member's name or, where that is clear, its name without the scope or its folder.
func byName(all []*Target, name string) ([]*Target, error) {
	tests := []func(*Target) bool{
		func(t *Target) bool { return name == "" || t.Name == name || t.Member.Name == name },
		func(t *Target) bool { return path.Base(t.Name) == name },
		func(t *Target) bool { return t.Dir == name || path.Base(t.Dir) == name },
	}
	for _, fits := range tests {
		i := slices.IndexFunc(all, fits)
		if i < 0 {
			continue
		}
		if name == "" {
			return all, nil
		}
		if j := slices.IndexFunc(all, func(t *Target) bool { return fits(t) && t.Member != all[i].Member }); j >= 0 {
			return nil, fmt.Errorf("could mean %s or %s. Tag with the whole name, and give each member its own", all[i].Dir, all[j].Dir)
		}
		return slices.DeleteFunc(slices.Clone(all), func(t *Target) bool { return t.Member != all[i].Member }), nil
	}
	return nil, nil
}

func noSuchTarget(ws *workspace.Workspace, tag, name string) error {
	switch named := ws.Named(name); {
	case name == "":
		return fmt.Errorf(`the tag %q has nothing to publish: every member is private or has no name. Remove "private" from those to publish`, tag)
	case len(named) == 0:
		return fmt.Errorf("the tag %q names no publishable member.%s Use v1.2.3, name@1.2.3 or name-v1.2.3", tag, suggest.Hint(name, ws.Names()))
	case named[0] == ws.Root && !ws.Single():
		return fmt.Errorf("the tag %q names the workspace's root, which is never published. Tag a member", tag)
	}
	return fmt.Errorf(`the tag %q names %s, which is private. Remove its "private" to publish it`, tag, name)
}

// versionsOf writes, for example, "1.0.0 (a, b), 2.0.0 (c)".
func versionsOf(targets []*Target) string {
	const mostVersions, mostNames = 20, 3
	names := map[string][]string{}
	for _, t := range targets {
		if !slices.Contains(names[t.Version], t.Name) {
			names[t.Version] = append(names[t.Version], t.Name)
		}
	}
	var parts []string
	for _, version := range slices.Sorted(maps.Keys(names)) {
		list := firstOf(names[version], mostNames)
		if version == "" {
			version = "no version"
		}
		parts = append(parts, fmt.Sprintf("%s (%s)", version, list))
	}
	return firstOf(parts, mostVersions)
}

func firstOf(items []string, most int) string {
	if len(items) <= most {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
}
