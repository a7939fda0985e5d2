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
	configFile    = Dir + "/config.json"
	exampleConfig = `{"baseBranch": "main"}`
	experimental  = "___experimentalUnsafeOptions_WILL_CHANGE_IN_PATCH"
)

// setting is a value, which may be absent, and the file that it stands in.
type setting struct {
	doc  *document.Document
	node *document.Node
}

func rootOf(doc *document.Document) setting {
	if doc == nil {
		return setting{}
	}
	return setting{doc, doc.Root}
}

// get takes null for absent, and gives the zero setting for both, so that cmp.Or picks the first that is set.
func (s setting) get(keys ...string) setting {
	if node := s.node.Get(keys...); node != nil && !node.Is(document.Null) {
		return setting{s.doc, node}
	}
	return setting{}
}

// settingsReader keeps the first error, so that the settings read as a list.
type settingsReader struct {
	*Folder
	ws  *workspace.Workspace
	err error
}

func (r *settingsReader) fail(s setting, format string, args ...any) {
	r.err = cmp.Or(r.err, s.doc.Errorf(s.node.Start, format, args...))
}

// has reports whether a setting is there, and of the right kind.
func (r *settingsReader) has(s setting, kind document.Kind, example string) bool {
	if s.node != nil {
		r.err = cmp.Or(r.err, s.doc.Expect(s.node, kind, example))
	}
	return s.node.Is(kind)
}

func (r *settingsReader) flag(s setting) bool {
	return r.has(s, document.Bool, "true") && s.node.Truthy()
}

func (r *settingsReader) text(s setting, example string) string {
	r.has(s, document.String, example)
	return s.node.Scalar()
}

func (r *settingsReader) choice(s setting, choices ...string) string {
	if s.node != nil && !slices.Contains(choices, s.node.Scalar()) {
		r.fail(s, `%q must be "%s".`, s.node.Key, strings.Join(choices, `" or "`))
	}
	return s.node.Scalar()
}

// access takes "private" as Changesets 2 did.
func (r *settingsReader) access(file setting) string {
	if file.get("access").node.Scalar() == "private" {
		return "restricted"
	}
	return r.choice(file.get("access"), "public", "restricted")
}

// Access returns the access that config.json gives packages: "public", "restricted" or "".
func Access(fsys fs.FS) (string, error) {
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

func (f *Folder) readSettings(ws *workspace.Workspace, own config.Release) error {
	doc, err := readObject(ws.FS, configFile, exampleConfig)
	if err != nil {
		return err
	}
	file, pnpm := rootOf(doc), rootOf(ws.Settings.PNPM).get("versioning")
	f.InUse = doc != nil || pnpm.node != nil
	r := &settingsReader{Folder: f, ws: ws}
	r.readConfig(file)
	f.Settings.Branch = cmp.Or(own.Branch, f.Settings.Branch)
	mine := func(node *document.Node) setting { return setting{own.Doc, node}.get() }
	r.readPrivate(cmp.Or(mine(own.PrivatePackages), file.get("privatePackages")))
	f.Settings.Ignored = map[*workspace.Member]bool{}
	for _, m := range r.members(cmp.Or(mine(own.Ignore), file.get("ignore"), pnpm.get("ignore"))) {
		f.Settings.Ignored[m] = true
	}
	grouped := map[*workspace.Member]bool{}
	f.Settings.Fixed = r.groups(cmp.Or(mine(own.Fixed), file.get("fixed"), pnpm.get("fixed")), grouped)
	f.Settings.Linked = r.groups(cmp.Or(mine(own.Linked), file.get("linked")), grouped)
	r.nameUnsupported(file)
	r.nameUnsupportedOfPNPM(pnpm, file)
	return r.err
}

// readConfig reads the settings that have no twin in towline.json, and the branch.
func (r *settingsReader) readConfig(file setting) {
	snapshot, options := file.get("snapshot"), file.get(experimental)
	r.has(snapshot, document.Object, `{"useCalculatedVersion": true}`)
	r.has(options, document.Object, `{"updateInternalDependents": "always"}`)
	changelog := file.get("changelog").node
	r.Settings = bump.Settings{
		Branch:                r.text(file.get("baseBranch"), `"main"`),
		Access:                r.access(file),
		UpdateRanges:          cmp.Or(bump.Level(r.choice(file.get("updateInternalDependencies"), "patch", "minor")), bump.Patch),
		WorkspaceProtocolOnly: r.flag(file.get("bumpVersionsWithWorkspaceProtocolOnly")),
		NoChangelog:           changelog.Is(document.Bool) && !changelog.Truthy(),
		SnapshotTemplate:      r.text(snapshot.get("prereleaseTemplate"), `"{tag}-{datetime}"`),
		SnapshotFromNext:      r.flag(cmp.Or(snapshot.get("useCalculatedVersion"), options.get("useCalculatedVersionForSnapshots"))),
		AlwaysBumpDependents:  r.choice(options.get("updateInternalDependents"), "always", "out-of-range") == "always",
		PeersOnlyOutOfRange:   r.flag(options.get("onlyUpdatePeerDependentsWhenOutOfRange")),
	}
}

func (r *settingsReader) readPrivate(s setting) {
	if s.node.Is(document.Bool) {
		r.Settings.VersionPrivate, r.Settings.TagPrivate = s.node.Truthy(), s.node.Truthy()
		return
	}
	if !r.has(s, document.Object, `{"version": true, "tag": false}`) {
		return
	}
	r.Settings.VersionPrivate, r.Settings.TagPrivate = r.flag(s.get("version")), r.flag(s.get("tag"))
	if r.Settings.TagPrivate && !r.Settings.VersionPrivate {
		r.fail(s, `private members cannot be tagged unless they are versioned. Set "version" to true as well.`)
	}
	r.nameUnknown(s, "version", "tag")
}
