package changefile

import (
	"cmp"
	"io/fs"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/versioning/bump"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
)

const (
	configFile      = Dir + "/config.json"
	exampleConfig   = `{"baseBranch": "main"}`
	experimentalKey = "___experimentalUnsafeOptions_WILL_CHANGE_IN_PATCH"
)

// setting is a value in a settings file, and that file. The zero setting means that the value is absent.
type setting struct {
	doc  *document.Document
	node *document.Node
}

// rootOf returns a whole file as a setting. The file may be nil.
func rootOf(doc *document.Document) setting {
	if doc == nil {
		return setting{}
	}
	return setting{doc, doc.Root}
}

// get returns a nested setting. A missing or null value gives the zero setting, so that cmp.Or picks the first that is set.
func (s setting) get(keys ...string) setting {
	if node := s.node.Get(keys...); node != nil && !node.Is(document.Null) {
		return setting{s.doc, node}
	}
	return setting{}
}

// settingsReader reads settings and remembers the first error, so that callers need not check after each setting.
type settingsReader struct {
	*Folder
	err error
}

// fail records an error at a setting's position, unless there is an earlier error.
func (r *settingsReader) fail(s setting, format string, args ...any) {
	r.err = cmp.Or(r.err, s.doc.Errorf(s.node.Start, format, args...))
}

// has reports whether a setting is present and of the given kind. Any other kind is recorded as an error.
func (r *settingsReader) has(s setting, kind document.Kind, example string) bool {
	if s.node != nil {
		r.err = cmp.Or(r.err, s.doc.Expect(s.node, kind, example))
	}
	return s.node.Is(kind)
}

// flag reads a boolean setting. It is false if absent.
func (r *settingsReader) flag(s setting) bool {
	return r.has(s, document.Bool, "true") && s.node.Truthy()
}

// text reads a string setting. It is "" if absent.
func (r *settingsReader) text(s setting, example string) string {
	r.has(s, document.String, example)
	return s.node.Scalar()
}

// choice reads a setting that must be one of the choices. It is "" if absent.
func (r *settingsReader) choice(s setting, choices ...string) string {
	if s.node != nil && !slices.Contains(choices, s.node.Scalar()) {
		r.fail(s, `%q must be "%s".`, s.node.Key, strings.Join(choices, `" or "`))
	}
	return s.node.Scalar()
}

// access reads "access". As in Changesets 2, "private" means "restricted".
func (r *settingsReader) access(file setting) string {
	if file.get("access").node.Scalar() == "private" {
		return "restricted"
	}
	return r.choice(file.get("access"), "public", "restricted")
}

// ReadAccess returns the access that config.json gives packages: "public", "restricted" or "".
func ReadAccess(fsys fs.FS) (string, error) {
	doc, err := readObject(fsys, configFile, exampleConfig)
	if err != nil {
		return "", err
	}
	var r settingsReader
	if access := r.access(rootOf(doc)); r.err == nil {
		return access, nil
	}
	return "", r.err
}

// readSettings fills f.Settings. Each setting comes from the first source that has it:
// towline.json, then config.json, then pnpm's `versioning`.
func (f *Folder) readSettings(ws *workspace.Workspace, own config.Release) error {
	doc, err := readObject(ws.FS, configFile, exampleConfig)
	if err != nil {
		return err
	}
	file := rootOf(doc)
	pnpm := rootOf(ws.Settings.PNPM).get("versioning")
	f.InUse = doc != nil || pnpm.node != nil
	r := &settingsReader{Folder: f}
	f.isChangesets2 = isChangesets2(ws, file)
	r.readConfig(file)
	r.readGenerator(file)
	f.Settings.Branch = cmp.Or(own.Branch, f.Settings.Branch)
	fromTowline := func(node *document.Node) setting { return setting{own.Doc, node}.get() }
	ownPrivate := fromTowline(own.PrivatePackages)
	// Changesets 2 versions private members unless it is told not to.
	f.Settings.VersionPrivate = f.isChangesets2 && ownPrivate.node == nil
	r.readPrivatePackages(cmp.Or(ownPrivate, file.get("privatePackages")))
	f.Settings.Ignored = map[*workspace.Member]bool{}
	for _, m := range r.members(cmp.Or(fromTowline(own.Ignore), file.get("ignore"), pnpm.get("ignore"))) {
		f.Settings.Ignored[m] = true
	}
	grouped := map[*workspace.Member]bool{}
	f.Settings.Fixed = r.groups(cmp.Or(fromTowline(own.Fixed), file.get("fixed"), pnpm.get("fixed")), grouped)
	f.Settings.Linked = r.groups(cmp.Or(fromTowline(own.Linked), file.get("linked")), grouped)
	r.warnOfUnsupported(file)
	r.warnOfUnsupportedInPNPM(pnpm, file)
	return r.err
}

// readConfig reads the branch, and the settings of config.json that have no equivalent in towline.json.
func (r *settingsReader) readConfig(file setting) {
	snapshot := file.get("snapshot")
	options := file.get(experimentalKey)
	r.has(snapshot, document.Object, `{"useCalculatedVersion": true}`)
	r.has(options, document.Object, `{"updateInternalDependents": "always"}`)
	changelog := file.get("changelog").node
	r.Settings = bump.Settings{
		Branch:                    r.text(file.get("baseBranch"), `"main"`),
		Access:                    r.access(file),
		UpdateRanges:              cmp.Or(bump.Level(r.choice(file.get("updateInternalDependencies"), "patch", "minor")), bump.Patch),
		WorkspaceProtocolOnly:     r.flag(file.get("bumpVersionsWithWorkspaceProtocolOnly")),
		NoChangelog:               changelog.Is(document.Bool) && !changelog.Truthy(),
		SnapshotTemplate:          r.text(snapshot.get("prereleaseTemplate"), `"{tag}-{datetime}"`),
		SnapshotFromNext:          r.flag(cmp.Or(snapshot.get("useCalculatedVersion"), options.get("useCalculatedVersionForSnapshots"))),
		AlwaysBumpDependents:      r.choice(options.get("updateInternalDependents"), "always", "out-of-range") == "always",
		PeersOnlyOutOfRange:       r.flag(options.get("onlyUpdatePeerDependentsWhenOutOfRange")),
		PeersCauseMajor:           r.isChangesets2,
		WorkspaceRangesAlwaysMove: r.isChangesets2 && isBefore231(r.ws),
		RootKeepsRanges:           r.isChangesets2,
	}
}

// readPrivatePackages reads "privatePackages": a boolean, or an object with "version" and "tag".
func (r *settingsReader) readPrivatePackages(s setting) {
	if s.node.Is(document.Bool) {
		r.Settings.VersionPrivate = s.node.Truthy()
		r.Settings.TagPrivate = s.node.Truthy()
		return
	}
	if !r.has(s, document.Object, `{"version": true, "tag": false}`) {
		return
	}
	if version := s.get("version"); version.node != nil {
		r.Settings.VersionPrivate = r.flag(version)
	}
	r.Settings.TagPrivate = r.flag(s.get("tag"))
	if r.Settings.TagPrivate && !r.Settings.VersionPrivate {
		r.fail(s, `private members cannot be tagged unless they are versioned. Set "version" to true as well.`)
	}
	r.warnOfUnknown(s, "version", "tag")
}
