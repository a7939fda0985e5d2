package pkgmanager

import (
	"bytes"
	"cmp"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"towline/internal/js/spec"
	"towline/internal/platform/document"
)

// Permission says whether a package's install scripts run.
type Permission int

// The permissions. With Undecided, the default of whichever npm installs the package holds.
const (
	Undecided Permission = iota
	Allowed
	Denied
)

// ScriptPolicy says whose install scripts a workspace's manager runs.
type ScriptPolicy struct {
	// IgnoresAll is set where no script runs, not even a member's.
	IgnoresAll bool
	// Allow and Deny hold a name or a pattern of names, perhaps with "@" and versions. Deny wins.
	Allow, Deny []string
	// Otherwise holds for a package that is on neither list.
	Otherwise Permission
	// UsesBunDefaults is set where the list that is built into Bun belongs in Allow.
	UsesBunDefaults bool
}

// Of returns the permission of a third-party package.
func (p ScriptPolicy) Of(name, version string) Permission {
	selects := func(entry string) bool { return selectsPackage(entry, name, version) }
	switch {
	case p.IgnoresAll || slices.ContainsFunc(p.Deny, selects):
		return Denied
	case slices.ContainsFunc(p.Allow, selects):
		return Allowed
	}
	return p.Otherwise
}

// selectsPackage reports whether an entry such as "esbuild", "@s/*" or "nx@1.0.0 || 2.0.0" stands for a package.
func selectsPackage(entry, name, version string) bool {
	pattern := strings.TrimPrefix(entry, "npm:")
	versions := ""
	if at := strings.Index(strings.TrimPrefix(pattern, "@"), "@"); at >= 0 {
		at += len(pattern) - len(strings.TrimPrefix(pattern, "@"))
		versions = strings.TrimPrefix(pattern[at+1:], "npm:")
		pattern = pattern[:at]
	}
	if matches, _ := path.Match(pattern, name); !matches {
		return false
	}
	wanted, rangeErr := spec.ParseLooseRange(versions)
	if versions == "" || rangeErr != nil {
		return true // Such as the address of a git dependency.
	}
	parsed, err := spec.ParseVersion(version)
	return err == nil && wanted.ContainsPrerelease(parsed)
}

// ScriptPolicy reads the repository's settings on install scripts. members are the members' package.json files.
func (m Manager) ScriptPolicy(fsys fs.FS, s Settings, members []*document.Node) ScriptPolicy {
	var policy ScriptPolicy
	npmrcIgnores := lineSetting(fsys, ".npmrc", "ignore-scripts") == "true"
	switch m.Kind {
	case NPM:
		policy = m.npmScriptPolicy(fsys, s)
		policy.IgnoresAll = npmrcIgnores
	case PNPM:
		policy = m.pnpmScriptPolicy(fsys, s)
	case Yarn1:
		yarnrc, _ := fs.ReadFile(fsys, ".yarnrc") // Most repositories have none.
		policy = ScriptPolicy{Otherwise: Allowed, IgnoresAll: npmrcIgnores || yarn1IgnoresScripts.Match(yarnrc)}
	case Yarn4:
		policy = m.yarnScriptPolicy(fsys, s)
	case Bun:
		policy = bunScriptPolicy(s, members)
		policy.IgnoresAll = npmrcIgnores || lineSetting(fsys, "bunfig.toml", "ignoreScripts") == "true"
	case Deno:
		policy = denoScriptPolicy(table(s.Deno, "allowScripts").Node)
	}
	return policy
}

var (
	yarn1IgnoresScripts = regexp.MustCompile(`(?m)^"?(--(install\.)?)?ignore-scripts"?\s+"?true`)
	// These find a manager that runs every script by default: in what it installed, and in its lockfile.
	installedByOldPNPM = regexp.MustCompile(`packageManager"?: "?pnpm@\d\.`)
	lockedByOldYarn    = regexp.MustCompile(`__metadata:\s+version: [1-8]\s`)
)

func (m Manager) npmScriptPolicy(fsys fs.FS, s Settings) ScriptPolicy {
	if lineSetting(fsys, ".npmrc", "dangerously-allow-all-scripts") == "true" {
		return ScriptPolicy{Otherwise: Allowed}
	}
	var policy ScriptPolicy
	policy.addSwitches(table(s.Package, "allowScripts").Node)
	if len(policy.Allow)+len(policy.Deny) == 0 {
		policy.Allow = strings.Fields(strings.ReplaceAll(lineSetting(fsys, ".npmrc", "allow-scripts"), ",", " "))
	}
	switch major, isPinned := m.Major(); {
	case isPinned && major >= 12:
		policy.Otherwise = Denied
	case m.predates("12.0.0"):
		policy.Otherwise = Allowed
	}
	return policy
}

func (m Manager) pnpmScriptPolicy(fsys fs.FS, s Settings) ScriptPolicy {
	policy := ScriptPolicy{Otherwise: Denied, IgnoresAll: m.PNPMSetting(fsys, "ignoreScripts") == "true"}
	if m.PNPMSetting(fsys, "dangerouslyAllowAllBuilds") == "true" {
		policy.Otherwise = Allowed
		return policy
	}
	setting := func(name string) *document.Node {
		return cmp.Or(table(s.PNPM, name).Node, table(s.Package, "pnpm", name).Node)
	}
	policy.addSwitches(setting("allowBuilds"))
	major, isPinned := m.Major()
	if isPinned && major >= 11 {
		return policy // allowBuilds has replaced the settings below.
	}
	only := setting("onlyBuiltDependencies")
	onlyFile := setting("onlyBuiltDependenciesFile").Scalar()
	never := setting("neverBuiltDependencies")
	policy.Allow = append(policy.Allow, textsIn(only)...)
	if listed, err := document.Read(fsys, path.Clean(onlyFile)); onlyFile != "" && err == nil {
		policy.Allow = append(policy.Allow, textsIn(listed.Root)...)
	}
	policy.Deny = slices.Concat(policy.Deny, textsIn(never), textsIn(setting("ignoredBuiltDependencies")))

	isBefore10 := isPinned && major < 10
	if !isPinned {
		record, _ := fs.ReadFile(fsys, "node_modules/.modules.yaml") // Nothing may be installed.
		isBefore10 = m.isBeforePNPM9(fsys) || installedByOldPNPM.Match(record)
	}
	hasAllowList := only != nil || onlyFile != "" || len(policy.Allow) > 0
	if !hasAllowList && (isBefore10 || never != nil) {
		policy.Otherwise = Allowed
	}
	return policy
}

func (m Manager) yarnScriptPolicy(fsys fs.FS, s Settings) ScriptPolicy {
	// Yarn 4.14 switched scripts off by default.
	isEnabled := m.predates("4.14.0")
	if m.Version == "" {
		isEnabled = lockedByOldYarn.Match(bytes.ReplaceAll(lockfileHeader(fsys, "yarn.lock"), []byte("\r"), nil))
	}
	if setting := table(s.Yarn, "enableScripts").Node.Scalar(); setting != "" {
		isEnabled = setting == "true" || setting == "1"
	}
	policy := ScriptPolicy{Otherwise: Denied}
	if isEnabled {
		policy.Otherwise = Allowed
	}
	for _, meta := range table(s.Package, "dependenciesMeta").Node.Fields() {
		policy.addSwitch(meta.Key, meta.Get("built"))
	}
	return policy
}

// bunScriptPolicy joins the lists of the root and the members. Any list replaces the one that is built into Bun.
func bunScriptPolicy(s Settings, members []*document.Node) ScriptPolicy {
	policy := ScriptPolicy{Otherwise: Denied, UsesBunDefaults: true}
	for _, manifest := range append([]*document.Node{table(s.Package).Node}, members...) {
		if trusted := manifest.Get("trustedDependencies"); trusted != nil {
			policy.Allow = append(policy.Allow, textsIn(trusted)...)
			policy.UsesBunDefaults = false
		}
	}
	return policy
}

// denoScriptPolicy reads true, a list, or an object with "allow" and "deny".
func denoScriptPolicy(setting *document.Node) ScriptPolicy {
	allow := cmp.Or(setting.Get("allow"), setting)
	policy := ScriptPolicy{Otherwise: Denied, Allow: textsIn(allow), Deny: textsIn(setting.Get("deny"))}
	if allow.Scalar() == "true" {
		policy.Otherwise = Allowed
	}
	return policy
}

// addSwitches reads an object that maps packages to true or false.
func (p *ScriptPolicy) addSwitches(object *document.Node) {
	for _, field := range object.Fields() {
		p.addSwitch(field.Key, &field)
	}
}

func (p *ScriptPolicy) addSwitch(entry string, value *document.Node) {
	switch value.Scalar() {
	case "true":
		p.Allow = append(p.Allow, entry)
	case "false":
		p.Deny = append(p.Deny, entry)
	}
}

func textsIn(list *document.Node) []string {
	var texts []string
	for _, item := range list.Items() {
		texts = append(texts, item.Scalar())
	}
	return texts
}
