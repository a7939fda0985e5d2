package changefile

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"slices"
	"strings"

	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/versioning/bump"
	"towline/internal/workspace"
)

const (
	preFile    = Dir + "/pre.json"
	examplePre = `{"mode": "pre", "tag": "beta"}`
	// The modes of pre.json.
	modeEntered = "pre"
	modeLeaving = "exit"
)

// readPre reads and checks pre.json. It returns nil if the file is missing.
func readPre(fsys fs.FS) (*document.Document, error) {
	doc, err := readObject(fsys, preFile, examplePre)
	if doc == nil || err != nil {
		return nil, err
	}
	offset := func(key string) int {
		if node := doc.Root.Get(key); node != nil {
			return node.Start
		}
		return 0
	}
	mode := modeOf(doc)
	switch {
	case mode != modeEntered && mode != modeLeaving:
		return nil, doc.Errorf(offset("mode"), `"mode" must be "pre" or "exit", as in %s.`, examplePre)
	case mode == modeEntered && !spec.ValidChannel(channelOf(doc)):
		return nil, doc.Errorf(offset("tag"), `"tag" must be letters, digits and "-", as in %s.`, examplePre)
	}
	_, err = doc.Strings(doc.Root.Get("changesets"), `["a-change"]`)
	return doc, err
}

// modeOf returns the mode in pre.json, or "" if there is no pre.json.
func modeOf(pre *document.Document) string {
	if pre == nil {
		return ""
	}
	return pre.Root.Get("mode").Scalar()
}

// channelOf returns the channel in pre.json, such as "beta".
func channelOf(pre *document.Document) string {
	return pre.Root.Get("tag").Scalar()
}

// filesListedInPre returns the change files that pre.json lists as used by a prerelease.
// Changesets 2 lists them there instead of moving them to preDir.
func filesListedInPre(pre *document.Document) map[string]bool {
	listed := map[string]bool{}
	if pre != nil {
		for _, id := range pre.Root.Get("changesets").Items() {
			listed[pathForID(id.Text)] = true
		}
	}
	return listed
}

// chooseChannel sets the prerelease channel: that of towline.json if there is one, or else that of pre.json.
// With no channel, it decides whether this release turns earlier prereleases into stable versions.
func (f *Folder) chooseChannel(configured string) {
	mode := modeOf(f.pre)
	switch {
	case configured != "":
		f.Settings.Channel = configured
		if mode == modeLeaving || (mode == modeEntered && channelOf(f.pre) != configured) {
			f.warn(f.pre, f.pre.Root.Start, `this file is passed over, since "release.prerelease" in towline.json is %q. Remove one of them.`, configured)
		}
	case mode == modeEntered:
		f.Settings.Channel = channelOf(f.pre)
	default:
		// A channel that came from a flag or from towline.json leaves no pre.json, only its change files.
		f.Settings.LeavingChannel = mode == modeLeaving || slices.ContainsFunc(f.Requests, func(c bump.Request) bool { return c.Prereleased })
	}
	slog.Debug("prerelease channel", "channel", f.Settings.Channel, "leaving", f.Settings.LeavingChannel, "inTowlineJSON", configured, "modeInPreJSON", mode)
}

// EnterChannel writes pre.json so that the next versions are prereleases in a channel. It replaces any current channel.
func EnterChannel(ws *workspace.Workspace, channel string) error {
	if !spec.ValidChannel(channel) {
		return fmt.Errorf(`the channel %q cannot be part of a version. Use letters, digits and "-", as in "beta"`, channel)
	}
	pre, err := readPre(ws.FS)
	if err != nil {
		return err
	}
	state := editablePre(pre)
	state.Set("mode", document.NewString(modeEntered))
	state.Set("tag", document.NewString(channel))
	config, err := readObject(ws.FS, configFile, exampleConfig)
	if err != nil {
		return err
	}
	if isChangesets2(ws, rootOf(config)) {
		addInitialVersions(state, ws)
		if state.Get("changesets") == nil {
			state.Set("changesets", document.Node{Kind: document.Array})
		}
	}
	return savePre(ws, pre, state)
}

// addInitialVersions adds to pre.json's object the version of each member that it lacks. Only Changesets 2 reads them.
func addInitialVersions(state *document.Node, ws *workspace.Workspace) {
	const key = "initialVersions"
	versions := &document.Node{Kind: document.Object}
	if state.Get(key).Is(document.Object) {
		versions = state.Get(key).Clone()
	}
	for _, m := range ws.Releasable() {
		if m.Name != "" && m.Version != "" && versions.Get(m.Name) == nil {
			versions.Set(m.Name, document.NewString(m.Version))
		}
	}
	state.Set(key, *versions)
}

// LeaveChannel makes the next release give every prerelease its stable version.
func LeaveChannel(ws *workspace.Workspace) error {
	pre, err := readPre(ws.FS)
	if err != nil {
		return err
	}
	// A channel that came from a flag or from towline.json leaves no pre.json, so the members' versions must tell.
	if pre == nil && !slices.ContainsFunc(ws.Releasable(), isPrerelease) {
		return errors.New("there is no channel to leave: " + preFile + " is missing, and no member is at a prerelease")
	}
	state := editablePre(pre)
	state.Set("mode", document.NewString(modeLeaving))
	return savePre(ws, pre, state)
}

func isPrerelease(m *workspace.Member) bool {
	version, err := spec.ParseVersion(m.Version)
	return err == nil && version.Prerelease() != ""
}

// editablePre returns a copy of pre.json's object, or an empty object if there is no pre.json.
func editablePre(pre *document.Document) *document.Node {
	if pre == nil {
		return &document.Node{Kind: document.Object}
	}
	return pre.Root.Clone()
}

// savePre writes state to pre.json. pre is the current file, or nil.
func savePre(ws *workspace.Workspace, pre *document.Document, state *document.Node) error {
	data, err := encodePre(pre, state)
	if err != nil {
		return err
	}
	return save(ws, preFile, data)
}

// encodePre returns state as the content of pre.json, with the current file's encoding, line ends and indentation.
func encodePre(pre *document.Document, state *document.Node) ([]byte, error) {
	if pre == nil {
		return append(state.JSON("  "), '\n'), nil
	}
	text := strings.ReplaceAll(string(state.JSON(pre.Indent()))+"\n", "\n", pre.Newline())
	edited, err := pre.Edited(textfile.Edit{End: len(pre.Text), Text: text})
	if err != nil {
		return nil, err
	}
	return edited.Bytes()
}

// ReadChannel returns the channel of pre mode, such as "beta", or "" outside pre mode.
func ReadChannel(fsys fs.FS) (string, error) {
	pre, err := readPre(fsys)
	if err != nil || modeOf(pre) != modeEntered {
		return "", err
	}
	return channelOf(pre), nil
}
