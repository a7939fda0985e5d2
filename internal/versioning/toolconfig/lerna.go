package toolconfig

import (
	"cmp"
	"log/slog"
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"towline/internal/js/glob"
	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/changelog"
	"towline/internal/workspace"
)

const lernaFile = "lerna.json"

// findLerna returns nil for a lerna.json that only serves to run tasks or to upload. One that sets versions shows by
// a setting for that, by a command that does so, or by a fixed version that is the highest among the public members.
func findLerna(ws *workspace.Workspace, steps []document.Node) *Tool {
	if !isFile(ws.FS, lernaFile) {
		return nil
	}
	command := findLernaCommand(ws, steps)
	tool := &Tool{Name: "Lerna", File: lernaFile, read: func(r *reader) settings { return readLerna(r, command) }}
	doc, err := document.Read(ws.FS, lernaFile)
	if err != nil {
		return tool // Reading it gives the error.
	}
	root := doc.Root
	hasSettings := root.Get("command", "version") != nil || cmp.Or(root.Get("command", "publish", "conventionalCommits"), root.Get("conventionalCommits")).Truthy()
	version := root.Get("version").Scalar()
	isAt := func(m *workspace.Member) bool { return !m.Private && m.Version == version }
	isAhead := func(m *workspace.Member) bool { return !m.Private && isAbove(m.Version, version) }
	isCurrent := version != "0.0.0" && isVersion(version) && slices.ContainsFunc(ws.Members, isAt) && !slices.ContainsFunc(ws.Members, isAhead)
	if command == nil && !hasSettings && !isCurrent {
		slog.Debug("lerna.json gives no release settings: nothing shows that Lerna sets the versions")
		return nil
	}
	return tool
}

// lerna holds the state of readLerna.
type lerna struct {
	*reader
	// command may be nil.
	command *lernaCommand
}

// option returns an option of `lerna version`, from the first place that has it. Lerna looks in this order.
func (r lerna) option(name string) *document.Node {
	root := r.doc.Root
	return cmp.Or(r.command.flag(name), root.Get("command", "version", name), root.Get("command", "publish", name), root.Get(name))
}

// list returns an option that is a list, or names with commas between. true stands for "*".
func (r lerna) list(name string) []string {
	node := r.option(name)
	switch {
	case !node.Truthy():
		return nil
	case node.Is(document.Bool):
		return []string{"*"}
	case node.Is(document.String):
		return strings.Split(node.Text, ",")
	}
	return r.texts(node, `["lib"]`)
}

// names reports whether an option that lists members has one.
func (r lerna) names(option string, m *workspace.Member) bool {
	names := r.list(option)
	return slices.Contains(names, "*") || slices.Contains(names, m.Name)
}

func readLerna(base *reader, command *lernaCommand) settings {
	r := lerna{reader: base, command: command}
	r.doc = r.readObject(lernaFile, `{"version": "independent"}`)
	if r.err != nil {
		return settings{}
	}
	r.warnOfLernaKeys()
	read := settings{
		rules: bump.ToolRules{
			Members:               map[*workspace.Member]bump.MemberRules{},
			EveryCommitCounts:     true,
			DependentFields:       []manifest.Field{manifest.Dependencies, manifest.DevDependencies, manifest.OptionalDependencies},
			FollowsWorkspacePeers: true,
			PinsRanges:            r.option("exact").Truthy(),
		},
		tags:        bump.TagPrefixes{},
		noChangelog: r.isOff("changelog"),
		skipPrivate: r.isOff("private"),
		movesRanges: true,
	}
	if r.option("excludeDependents").Truthy() {
		read.rules.DependentFields = nil
		read.rules.FollowsWorkspacePeers = false
	}
	members := r.members()
	version := r.fixedVersion(members)
	isIgnored := r.ignoredFiles()
	for _, m := range members {
		rules := r.memberRules(m)
		rules.IsIgnoredFile = isIgnored
		rules.LowestBase = version
		read.rules.Members[m] = rules
		read.tags[m] = r.tagPrefix(m, version != "")
	}
	if version != "" {
		read.rules.Shared = []bump.SharedVersion{{Members: members, File: lernaFile}}
		// The root's changelog links to the shared tags.
		read.tags[r.ws.Root] = r.tagPrefix(r.ws.Root, true)
	}
	if r.option("conventionalCommits").Truthy() {
		read.style = changelog.Style{Name: changelog.Conventional, HasRootChangelog: version != ""}
		r.readPreset(&read.style)
	}
	read.graduates = slices.Contains(r.list("conventionalGraduate"), "*")
	return read
}

func (r lerna) isOff(name string) bool {
	return r.option(name) != nil && !r.option(name).Truthy()
}

// members returns those that "packages" matches, or all without that setting.
func (r lerna) members() []*workspace.Member {
	node := r.doc.Root.Get("packages")
	patterns := r.texts(node, `["packages/*"]`)
	if len(patterns) == 0 || r.doc.Root.Get("useWorkspaces").Truthy() {
		return r.ws.Releasable()
	}
	r.checkGlobs(node, patterns)
	return slices.DeleteFunc(slices.Clone(r.ws.All()), func(m *workspace.Member) bool {
		isListed := false
		for _, pattern := range patterns {
			positive, isNegated := strings.CutPrefix(pattern, "!")
			isRootByWildcard := m.Dir == "." && path.Clean(positive) != "."
			if r.err == nil && !isRootByWildcard && doublestar.MatchUnvalidated(path.Clean(positive), m.Dir) {
				isListed = !isNegated
			}
		}
		return !isListed
	})
}

// fixedVersion returns the version that the members share, or "" if each has its own.
func (r lerna) fixedVersion(members []*workspace.Member) string {
	node := r.doc.Root.Get("version")
	if node == nil || node.Scalar() == "independent" {
		return ""
	}
	if r.hasOwnGroups {
		r.warn(node, `"version" is passed over, since towline.json has "release.fixed" or "release.linked". Set it to "independent".`)
		return ""
	}
	version := r.version(node)
	if i := slices.IndexFunc(members, func(m *workspace.Member) bool { return !m.Private && isAbove(m.Version, version) }); i >= 0 {
		r.warn(node, `%s is at %s, above the "version" that all members share, and its next release takes the others along. Correct it, or set it to "independent".`,
			members[i].Label(), members[i].Version)
	}
	return version
}

func (r lerna) memberRules(m *workspace.Member) bump.MemberRules {
	rules := bump.MemberRules{BreakingBeforeOne: bump.Minor, FeatureBeforeOne: bump.Minor, IsForced: r.names("forcePublish", m)}
	if r.option("premajorVersionBump").Scalar() == "force-patch" {
		rules.FeatureBeforeOne = bump.Patch
	}
	switch {
	case r.names("conventionalGraduate", m):
		rules.Prerelease = bump.EndPrerelease
	case r.names("conventionalPrerelease", m):
		preid := cmp.Or(r.option("preid").Scalar(), "alpha")
		if !spec.ValidChannel(preid) {
			r.fail(r.option("preid"), `"preid" %q cannot be part of a version. Use letters, digits and "-", as in "beta".`, preid)
		}
		if !strings.Contains(m.Version, "-") {
			rules.Prerelease = bump.StartPrerelease
			rules.PrereleaseName = preid + ".0"
		}
	}
	return rules
}

func (r lerna) tagPrefix(m *workspace.Member, isFixed bool) string {
	node := r.option("tagVersionSeparator")
	prefix := m.Label() + cmp.Or(node.Scalar(), "@")
	if isFixed {
		node = r.option("tagVersionPrefix")
		prefix = "v"
		if node != nil {
			prefix = node.Scalar()
		}
	}
	if node != nil && !isValidPrefix(prefix) {
		r.fail(node, "git does not take %q as a tag. Correct %q.", prefix+"1.0.0", node.Key)
	}
	return prefix
}

// ignoredFiles reads "ignoreChanges". As in Lerna, a glob without a "/" matches a file's name in any folder.
func (r lerna) ignoredFiles() func(name string) bool {
	node := r.option("ignoreChanges")
	patterns := []string{node.Scalar()}
	if !node.Is(document.String) {
		patterns = r.texts(node, `["**/*.md"]`)
	}
	r.checkGlobs(node, patterns)
	return func(name string) bool {
		return slices.ContainsFunc(patterns, func(pattern string) bool {
			positive, isNegated := strings.CutPrefix(pattern, "!")
			subject := name
			if !strings.Contains(positive, "/") {
				subject = path.Base(name)
			}
			return doublestar.MatchUnvalidated(positive, subject) != isNegated
		})
	}
}

func (r lerna) checkGlobs(node *document.Node, patterns []string) {
	for _, pattern := range patterns {
		if err := glob.Check(pattern); err != nil {
			r.fail(node, "%v", err)
		}
		if strings.Contains(pattern, "(") {
			r.warn(node, `%q in %q matches only itself, since Towline has no patterns such as @(a|b). Write {a,b}.`, pattern, node.Key)
		}
	}
}

// readPreset reads "changelogPreset": a name, or an object with a name and the types of commit.
func (r lerna) readPreset(style *changelog.Style) {
	node := r.option("changelogPreset")
	name := cmp.Or(node.Scalar(), node.Get("name").Scalar(), string(changelog.Angular))
	style.Preset = changelog.Preset(strings.TrimPrefix(name, "conventional-changelog-"))
	if style.Preset != changelog.Angular && style.Preset != changelog.ConventionalCommits {
		r.warn(node, `"changelogPreset" %q is not followed: Towline has "angular" and "conventionalcommits".`, name)
		style.Preset = ""
	}
	style.Types = r.commitTypes(node.Get("types"))
}
