package pack

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/workspace"
)

// comment is the usual key for a comment in JSON.
const comment = "//"

var (
	// simpleRange has a style that can be carried over to another version.
	simpleRange = regexp.MustCompile(`^(?:([\^~])\s*v?\d[\w.+-]*|=?v?\d+\.\d+\.\d+[\w.+-]*)$`)
	// npmRemote matches the git and URL specs that npm can fetch on another machine.
	npmRemote = regexp.MustCompile(`(?i)^(https?:|git:|git\+(https?|ssh|ftp|rsync):|ssh:|github:|gitlab:|bitbucket:|gist:|sourcehut:|[^:]*@[^:]*:|[^:#]*(#|$))`)
)

// specRewriter turns the specs of one member into those that consumers can install.
// The root's overrides play no part: they are the repository's own affair.
type specRewriter struct {
	ws     *workspace.Workspace
	member *workspace.Member
	stamps map[*workspace.Member]string
}

func (r specRewriter) rewrite(dep *manifest.Dependency) (string, error) {
	if dep.Field != manifest.PeerDependencies || !strings.Contains(dep.Spec, "||") || !strings.Contains(dep.Spec, "workspace:") {
		return r.resolve(dep, dep.Spec, r.member.Dir)
	}
	// pnpm allows a peer such as "^1.0.0 || workspace:^".
	parts := strings.Split(dep.Spec, "||")
	for i, part := range parts {
		if parts[i] = strings.TrimSpace(part); strings.HasPrefix(parts[i], "workspace:") {
			var err error
			if parts[i], err = r.resolve(dep, parts[i], r.member.Dir); err != nil {
				return "", err
			}
		}
	}
	return strings.Join(parts, " || "), nil
}

// resolve rewrites text, in which a path starts from the folder base.
func (r specRewriter) resolve(dep *manifest.Dependency, text, base string) (string, error) {
	switch s := spec.Parse(text); s.Kind {
	case spec.Catalog:
		entry := r.ws.Catalogs[s.Name][dep.Name]
		if entry == nil || strings.Contains(entry.Spec, "catalog:") {
			return "", fmt.Errorf("the catalog %q gives no version for it. Add the entry, or write a range.", s.Name)
		}
		return r.resolve(dep, entry.Spec, ".")
	case spec.Workspace:
		return r.fromWorkspace(dep, s, base)
	case spec.Path:
		return r.fromPath(dep, s, text, base)
	case spec.JSR:
		return fromJSR(cmp.Or(s.Name, dep.Name), s.Range)
	case spec.Patch:
		return r.fromPatch(dep, s, base)
	case spec.Plain, spec.Tag, spec.Alias:
		return r.fromRegistry(dep, s, text), nil
	case spec.Remote:
		if npmRemote.MatchString(strings.TrimSpace(text)) {
			return text, nil
		}
		return "", errors.New("npm cannot fetch that protocol. Use a version from a registry, a git address or a URL.")
	default:
		return "", errors.New(`it is not a valid spec. Write a range, such as "^1.0.0".`)
	}
}

func (r specRewriter) fromWorkspace(dep *manifest.Dependency, s spec.Spec, base string) (string, error) {
	var target *workspace.Member
	wanted := strings.TrimSpace(s.Range)
	switch {
	case s.Path != "":
		target = r.ws.PackageAt(r.member, dep.Name, path.Join(base, s.Path))
	case wanted != "" && r.ws.At(path.Clean(wanted)) != nil:
		// Yarn's form: a folder from the root.
		target, wanted = r.ws.At(path.Clean(wanted)), ""
	default:
		target = r.named(dep, cmp.Or(s.Name, dep.Name))
	}
	if target == nil {
		return "", errors.New("it names no member. Correct it, or use a version from the registry.")
	}
	if slices.Contains([]string{"", "*", "^", "~"}, wanted) {
		return r.pinned(dep, target, strings.TrimPrefix(wanted, "*"))
	}
	if spec.Parse(wanted).Kind != spec.Plain {
		return "", fmt.Errorf(`%q is not a range. Use "workspace:^".`, wanted)
	}
	return r.aliased(dep, target, r.restamped(dep, target, wanted)), nil
}

// named prefers the member that the manager links, since pnpm lets several share a name.
func (r specRewriter) named(dep *manifest.Dependency, name string) *workspace.Member {
	if target := r.linked(dep, name); target != nil {
		return target
	}
	if named := r.ws.Named(name); len(named) > 0 {
		return named[0]
	}
	return nil
}

// linked returns the member of a name that the manager uses for a dependency, or nil.
func (r specRewriter) linked(dep *manifest.Dependency, name string) *workspace.Member {
	var target *workspace.Member
	for _, link := range r.member.Links {
		// A peer's plain range is met by the link of a dev dependency too.
		if link.Name == dep.Name && link.To.Name == name && (link.Field == dep.Field || target == nil && dep.Field == manifest.PeerDependencies) {
			target = link.To
		}
	}
	return target
}

// fromPath leaves a folder or tarball that is not a member: only the packed files tell whether consumers get it.
func (r specRewriter) fromPath(dep *manifest.Dependency, s spec.Spec, text, base string) (string, error) {
	target := r.ws.PackageAt(r.member, dep.Name, path.Join(base, s.Path))
	if target == nil || path.IsAbs(s.Path) {
		return text, nil
	}
	if _, inside := packedPath(s); inside && base == r.member.Dir && !target.PublishesToNPM() {
		return text, nil
	}
	return r.pinned(dep, target, "")
}

func (r specRewriter) fromPatch(dep *manifest.Dependency, s spec.Spec, base string) (string, error) {
	// Yarn adds its built-in patches by itself, for those who need them.
	isOwn := slices.ContainsFunc(strings.Split(s.Path, "&"), func(file string) bool { return !strings.Contains(file, "builtin<") })
	if isOwn && (dep.Field == manifest.Dependencies || dep.Field == manifest.OptionalDependencies) {
		return "", errors.New(`the patch exists only in this repository. Publish a patched copy and depend on that; ` +
			`or, if consumers can do without the patch, write a plain range here and move the patch to the root's "resolutions".`)
	}
	text, err := r.resolve(dep, s.Range, base)
	if kind := spec.Parse(text).Kind; err == nil && s.Name != dep.Name && (kind == spec.Plain || kind == spec.Tag) {
		text = "npm:" + s.Name + "@" + text
	}
	return text, err
}

func (r specRewriter) fromRegistry(dep *manifest.Dependency, s spec.Spec, text string) string {
	if s.Kind == spec.Alias && s.Name == "" {
		// npm would take Yarn's "npm:^1.0.0" for a package's name.
		text = s.Range
	}
	name := cmp.Or(s.Name, dep.Name)
	target := r.linked(dep, name)
	if target == nil {
		return text
	}
	if wanted := r.restamped(dep, target, s.Range); wanted != s.Range || PublishedName(r.ws, target) != name {
		return r.aliased(dep, target, wanted)
	}
	return text
}

// fromJSR names the package as JSR's npm registry does.
func fromJSR(name, wanted string) (string, error) {
	if !strings.Contains(name, "/") {
		return "", errors.New(`a JSR package has a scope. Write "jsr:@scope/name@^1.0.0".`)
	}
	return spec.JSRAlias(name, wanted), nil
}

// pinned returns the spec for a member's version, after a prefix.
func (r specRewriter) pinned(dep *manifest.Dependency, target *workspace.Member, prefix string) (string, error) {
	if version := publishedVersion(target, r.stamps); version != "" {
		return r.aliased(dep, target, prefix+version), nil
	}
	if dep.Field == manifest.DevDependencies || !r.member.Package.NeedsAtRunTime(dep) {
		return r.aliased(dep, target, "*"), nil
	}
	return "", fmt.Errorf(`%s has no valid version. Give it a "version" and publish it, or move it to devDependencies.`, target.Label())
}

// restamped moves a range to the stamp of its member, if that has one.
func (r specRewriter) restamped(dep *manifest.Dependency, target *workspace.Member, wanted string) string {
	stamp, err := spec.ParseVersion(r.stamps[target])
	if err != nil {
		return wanted
	}
	version, text := publishedVersion(target, r.stamps), strings.TrimSpace(wanted)
	if match := simpleRange.FindStringSubmatch(text); match != nil {
		return match[1] + version
	}
	// "*" stands for the local member, as "workspace:*" does. A range that was made wide on purpose stays.
	isAny := (text == "" || text == "*") && dep.Field != manifest.PeerDependencies
	if wide, err := spec.ParseLooseRange(text); err == nil && !isAny && wide.Contains(stamp) {
		return wanted
	}
	return version
}

func (r specRewriter) aliased(dep *manifest.Dependency, target *workspace.Member, wanted string) string {
	if name := PublishedName(r.ws, target); name != dep.Name && name != "" {
		return "npm:" + name + "@" + wanted
	}
	return wanted
}

// packedPath returns where in the tarball a path spec points, if npm can follow it there.
func packedPath(s spec.Spec) (name string, inside bool) {
	name = path.Clean(strings.ReplaceAll(s.Path, `\`, "/"))
	first, _, _ := strings.Cut(name, "/")
	leaves := first == "" || first == ".." || first == "~" || strings.HasSuffix(first, ":")
	return name, !leaves && (s.Protocol == "file" || s.Protocol == "")
}
