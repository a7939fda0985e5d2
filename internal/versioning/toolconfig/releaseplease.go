package toolconfig

import (
	"cmp"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/changelog"
	"towline/internal/workspace"
)

// findReleasePlease looks for release-please's config and manifest: where a workflow's step says, at the
// default paths, and then at the usual other paths, since the step goes when Towline replaces it.
func findReleasePlease(ws *workspace.Workspace, steps []document.Node) *Tool {
	var configs, manifests []string
	for _, step := range steps {
		if strings.Contains(step.Get("uses").Scalar(), "release-please") {
			configs = append(configs, path.Clean(step.Get("with", "config-file").Scalar()))
			manifests = append(manifests, path.Clean(step.Get("with", "manifest-file").Scalar()))
		}
	}
	configs = append(configs, "release-please-config.json")
	manifests = append(manifests, ".release-please-manifest.json")
	for _, pattern := range []string{"*release-please*.json", ".github/*release-please*.json", ".github/*release-please*/*.json", ".config/*release-please*.json"} {
		names, _ := fs.Glob(ws.FS, pattern) // The patterns are valid.
		for _, name := range names {
			if strings.Contains(path.Base(name), "manifest") {
				manifests = append(manifests, name)
			} else {
				configs = append(configs, name)
			}
		}
	}
	firstFile := func(names []string) string {
		return cmp.Or(slices.DeleteFunc(names, func(name string) bool { return !isFile(ws.FS, name) })...)
	}
	configFile := firstFile(configs)
	manifestFile := firstFile(manifests)
	if configFile == "" {
		return nil
	}
	return &Tool{Name: "release-please", File: configFile, read: func(r *reader) settings { return readReleasePlease(r, configFile, manifestFile) }}
}

// releasePlease holds the state of readReleasePlease.
type releasePlease struct {
	*reader
	settings
	// versions is the manifest: an object from each package's folder to its last version.
	versions   *document.Node
	components map[*workspace.Member]string
	packages   []releasePleasePackage
}

// releasePleasePackage is an entry of "packages".
type releasePleasePackage struct {
	member *workspace.Member
	// own is its object, and defaults is the whole config.
	own, defaults *document.Node
}

func (p releasePleasePackage) get(key string) *document.Node {
	return cmp.Or(p.own.Get(key), p.defaults.Get(key))
}

func readReleasePlease(base *reader, configFile, manifestFile string) settings {
	r := &releasePlease{reader: base, components: map[*workspace.Member]string{}}
	r.rules = bump.ToolRules{Members: map[*workspace.Member]bump.MemberRules{}, ReadsNestedMessages: true, VersionsFile: manifestFile}
	r.tags = bump.TagPrefixes{}
	if manifestFile == "" {
		r.warnings.Addf("%s has no .release-please-manifest.json beside it, so the versions come from each package.json alone.", configFile)
	} else {
		r.doc = r.readObject(manifestFile, `{"packages/lib": "1.0.0"}`)
		r.versions = r.doc.Root
		for _, field := range r.versions.Fields() {
			r.version(&field)
		}
	}
	const example = `{"packages/lib": {}}`
	r.doc = r.readObject(configFile, `{"packages": `+example+`}`)
	if r.err != nil {
		return settings{}
	}
	root := r.doc.Root
	listed := r.expect(root.Get("packages"), document.Object, example)
	if listed == nil {
		r.fail(root, `"packages" is missing, so nothing would be released. List the folders, as in %s, or remove this file.`, example)
	}
	r.warnOfKeys(root, slices.Concat(releasePleaseRootKeys, releasePleaseKeys), releasePleaseInstead)
	for _, entry := range listed.Fields() {
		r.expect(&entry, document.Object, "{}")
		m := r.ws.At(path.Clean(strings.Trim(entry.Key, "/")))
		if m == nil {
			r.warn(&entry, "%q is not a member of the workspace, so Towline does not release it. Add it to the workspace's patterns, or release it by other means.", entry.Key)
			continue
		}
		r.warnOfKeys(&entry, releasePleaseKeys, releasePleaseInstead)
		r.readPackage(releasePleasePackage{member: m, own: &entry, defaults: root})
	}
	r.warnOfUnlisted(listed)
	r.readChangelog()
	for _, plugin := range r.expect(root.Get("plugins"), document.Array, `["node-workspace"]`).Items() {
		r.readPlugin(&plugin)
	}
	return r.settings
}

// warnOfUnlisted names the public members that the manifest has a version of, but that "packages" lacks.
// Something else released them, such as a workflow step for each.
func (r *releasePlease) warnOfUnlisted(listed *document.Node) {
	var dirs []string
	for _, m := range r.ws.Members {
		_, isListed := r.rules.Members[m]
		if !isListed && !m.Private && r.versions.Get(m.Dir) != nil {
			dirs = append(dirs, m.Dir)
		}
	}
	if len(dirs) > 0 && listed != nil {
		r.warn(listed, `"packages" lacks these members of %s, so they are not released: %s. List them, or take them out of that file.`, r.rules.VersionsFile, strings.Join(dirs, ", "))
	}
}

func (r *releasePlease) readPackage(p releasePleasePackage) {
	m := p.member
	r.packages = append(r.packages, p)
	if kind := p.get("release-type"); kind != nil && kind.Scalar() != "node" {
		r.warn(kind, `"release-type" %q is not followed: Towline writes the version to the manifests and to "extra-files".`, kind.Scalar())
	}
	rules := bump.MemberRules{
		Types:             []string{"feat", "feature", "fix", "perf", "revert"},
		BreakingBeforeOne: bump.Major,
		FeatureBeforeOne:  bump.Minor,
		LowestBase:        r.versions.Get(p.own.Key).Scalar(),
		DropsIgnoredFiles: true,
		ExtraFiles:        r.extraFiles(p),
	}
	if r.flag(p.get("bump-minor-pre-major"), false) {
		rules.BreakingBeforeOne = bump.Minor
	}
	if r.flag(p.get("bump-patch-for-minor-pre-major"), false) {
		rules.FeatureBeforeOne = bump.Patch
	}
	if sections := r.commitTypes(p.get("changelog-sections")); sections != nil {
		rules.Types = nil
		for _, section := range sections {
			if !section.IsHidden {
				rules.Types = append(rules.Types, section.Type)
			}
		}
	}
	excluded := r.texts(p.get("exclude-paths"), `["packages/lib/test"]`)
	rules.IsIgnoredFile = func(name string) bool {
		return slices.ContainsFunc(excluded, func(dir string) bool { return strings.HasPrefix(name, strings.Trim(dir, "/")+"/") })
	}
	r.readStrategy(p, &rules)
	r.readNextVersion(p, &rules)
	r.rules.Members[m] = rules
	r.readTagForm(p)
}

func (r *releasePlease) readStrategy(p releasePleasePackage, rules *bump.MemberRules) {
	rules.Prerelease = bump.KeepSuffix
	switch strategy := r.text(p.get("versioning"), `"default"`); strategy {
	case "", "default":
	case "always-bump-patch", "always-bump-minor", "always-bump-major":
		rules.OnlyLevel = bump.Level(strings.TrimPrefix(strategy, "always-bump-"))
	case "prerelease":
		rules.Prerelease = bump.EndPrerelease
		if r.flag(p.get("prerelease"), false) {
			rules.Prerelease = bump.StartPrerelease
		}
		rules.PrereleaseName = r.text(p.get("prerelease-type"), `"beta"`)
		if _, err := spec.ParseVersion("1.0.0-" + rules.PrereleaseName); err != nil && rules.PrereleaseName != "" {
			r.fail(p.get("prerelease-type"), `%q cannot be part of a version. Write a name such as "beta".`, rules.PrereleaseName)
		}
		return
	default:
		r.warn(p.get("versioning"), `"versioning" %q is not followed: Towline uses the default strategy.`, strategy)
	}
	if p.get("prerelease").Truthy() {
		r.warn(p.get("prerelease"), `"prerelease" is not followed without "versioning": "prerelease": Towline marks a GitHub release as a prerelease if its version is one.`)
	}
}

// readNextVersion reads "release-as", and the first version of a package that the manifest has no release of.
func (r *releasePlease) readNextVersion(p releasePleasePackage, rules *bump.MemberRules) {
	if r.versions != nil && (rules.LowestBase == "" || rules.LowestBase == "0.0.0") {
		rules.Next = cmp.Or(r.version(p.get("initial-version")), "1.0.0")
		rules.NextReason = "this is its first release, since " + r.rules.VersionsFile + " has none"
		if bootstrap := p.defaults.Get("bootstrap-sha"); bootstrap != nil && !p.member.Private {
			r.warn(bootstrap, `"bootstrap-sha" is not followed: the first release of %s lists every commit since it was added.`, p.member.Label())
		}
	}
	asked := r.version(p.get("release-as"))
	switch {
	case asked == "":
	case isAbove(asked, p.member.Version):
		rules.Next = asked
		rules.NextReason = fmt.Sprintf(`"release-as" in %s asks for this version`, r.doc.Path)
	default:
		r.warn(p.get("release-as"), `"release-as" is passed over for %s, which is at %s already. Remove it.`, p.member.Label(), p.member.Version)
	}
}

func (r *releasePlease) readTagForm(p releasePleasePackage) {
	name := cmp.Or(r.text(p.own.Get("package-name"), `"lib"`), p.member.Name)
	if strings.HasPrefix(name, "@") {
		name = path.Base(name)
	}
	component := cmp.Or(r.text(p.own.Get("component"), `"lib"`), name)
	r.components[p.member] = component
	prefix := ""
	if component != "" && r.flag(p.get("include-component-in-tag"), true) {
		prefix = component + cmp.Or(r.text(p.get("tag-separator"), `"-"`), "-")
	}
	if r.flag(p.get("include-v-in-tag"), true) {
		prefix += "v"
	}
	if !isValidPrefix(prefix) {
		r.fail(p.own, `git does not take %q as a tag. Correct "component" or "tag-separator".`, prefix+"1.0.0")
	}
	r.tags[p.member] = prefix
}

// readChangelog reads the settings of changelogs. Towline has one set for all members, which takes in every package's types.
func (r *releasePlease) readChangelog() {
	r.style.Name = changelog.ReleasePlease
	writesChangelog := func(p releasePleasePackage) bool { return !r.flag(p.get("skip-changelog"), false) }
	r.noChangelog = len(r.packages) > 0 && !slices.ContainsFunc(r.packages, writesChangelog)
	for _, p := range r.packages {
		if !r.noChangelog && !writesChangelog(p) {
			r.warn(p.get("skip-changelog"), `"skip-changelog" is followed only if it holds for every package.`)
		}
		if file := p.get("changelog-path"); file != nil && file.Scalar() != changelog.FileName {
			r.warn(file, `"changelog-path" is not followed: Towline writes each member's %s.`, changelog.FileName)
		}
		if kind := p.get("changelog-type"); kind != nil && kind.Scalar() != "default" {
			r.warn(kind, `"changelog-type" is not followed: Towline writes the entries from the commits.`)
		}
		for _, section := range r.commitTypes(p.get("changelog-sections")) {
			i := slices.IndexFunc(r.style.Types, func(other changelog.CommitType) bool {
				return other.Type == section.Type && other.Scope == section.Scope
			})
			switch {
			case i < 0:
				r.style.Types = append(r.style.Types, section)
			case r.style.Types[i].IsHidden && !section.IsHidden:
				r.style.Types[i] = section
			case !section.IsHidden && r.style.Types[i] != section:
				r.warn(p.get("changelog-sections"), `"changelog-sections" gives %q two headings, and Towline uses %q for every package.`, section.Type, r.style.Types[i].Heading)
			}
		}
	}
}

func (r *releasePlease) readPlugin(plugin *document.Node) {
	switch name := cmp.Or(plugin.Scalar(), plugin.Get("type").Scalar()); name {
	case "node-workspace":
		r.warnOfKeys(plugin, []string{"type", "merge", "updatePeerDependencies", "alwaysLinkLocal", "considerAllArtifacts", "updateAllPackages"}, nil)
		r.movesRanges = true
		r.rules.DependentFields = []manifest.Field{manifest.Dependencies, manifest.DevDependencies, manifest.OptionalDependencies}
		r.movesPeerRanges = r.flag(plugin.Get("updatePeerDependencies"), false)
		if r.movesPeerRanges {
			r.rules.DependentFields = append(r.rules.DependentFields, manifest.PeerDependencies)
		}
		for m, rules := range r.rules.Members {
			rules.IsForced = r.flag(plugin.Get("updateAllPackages"), false)
			r.rules.Members[m] = rules
		}
	case "linked-versions":
		r.warnOfKeys(plugin, []string{"type", "merge", "groupName", "components"}, nil)
		r.readLinkedVersions(plugin)
	default:
		r.warn(plugin, `the plugin %q is not followed: Towline has "node-workspace" and "linked-versions". Remove it to end this warning.`, name)
	}
}

func (r *releasePlease) readLinkedVersions(plugin *document.Node) {
	if r.hasOwnGroups {
		r.warn(plugin, `"linked-versions" is passed over, since towline.json has "release.fixed" or "release.linked". Keep one of them.`)
		return
	}
	shared := bump.SharedVersion{ReleasesAll: true}
	for _, component := range r.texts(plugin.Get("components"), `["lib", "cli"]`) {
		count := len(shared.Members)
		for _, p := range r.packages {
			if r.components[p.member] == component {
				shared.Members = append(shared.Members, p.member)
			}
		}
		if len(shared.Members) == count {
			r.warn(plugin.Get("components"), "no member has the component %q, so it is not linked. Correct it, or remove it.", component)
		}
	}
	r.rules.Shared = append(r.rules.Shared, shared)
}
