package changefile

import (
	"errors"
	"fmt"
	"io/fs"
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
	entered = "pre"
	leaving = "exit"
)

// readPre returns nil where there is no pre.json.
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
	switch mode := modeOf(doc); {
	case mode != entered && mode != leaving:
		return nil, doc.Errorf(offset("mode"), `"mode" must be "pre" or "exit", as in %s.`, examplePre)
	case mode == entered && !spec.ValidChannel(channelOf(doc)):
		return nil, doc.Errorf(offset("tag"), `"tag" must be letters, digits and "-", as in %s.`, examplePre)
	}
	_, err = doc.Strings(doc.Root.Get("changesets"), `["a-change"]`)
	return doc, err
}

func modeOf(pre *document.Document) string {
	if pre == nil {
		return ""
	}
	return pre.Root.Get("mode").Scalar()
}

func channelOf(pre *document.Document) string {
	return pre.Root.Get("tag").Scalar()
}

// listedInPre returns the change files that prereleases of Changesets 2 have used. It left them in place.
func listedInPre(pre *document.Document) map[string]bool {
	listed := map[string]bool{}
	if pre != nil {
		for _, id := range pre.Root.Get("changesets").Items() {
			listed[pathOf(id.Text)] = true
		}
	}
	return listed
}

func (f *Folder) chooseChannel(own string) {
	switch mode := modeOf(f.pre); {
	case own != "":
		f.Settings.Channel = own
		if mode == leaving || mode == entered && channelOf(f.pre) != own {
			f.warn(f.pre, f.pre.Root.Start, `this file is passed over, since "release.prerelease" in towline.json is %q. Remove one of them.`, own)
		}
	case mode == entered:
		f.Settings.Channel = channelOf(f.pre)
	default:
		// A channel that came from a flag or from towline.json leaves no pre.json, only its change files.
		f.Settings.LeavingChannel = mode == leaving || slices.ContainsFunc(f.Changes, func(c bump.Change) bool { return c.Prereleased })
	}
}

// EnterChannel makes the next versions prereleases, also where they are in another channel now.
func EnterChannel(ws *workspace.Workspace, channel string) error {
	if !spec.ValidChannel(channel) {
		return fmt.Errorf(`the channel %q cannot be part of a version. Use letters, digits and "-", as in "beta"`, channel)
	}
	pre, err := readPre(ws.FS)
	if err != nil {
		return err
	}
	state := stateOf(pre)
	state.Set("mode", document.NewString(entered))
	state.Set("tag", document.NewString(channel))
	return savePre(ws, pre, state)
}

// LeaveChannel makes the next release give every prerelease its stable version.
func LeaveChannel(ws *workspace.Workspace) error {
	pre, err := readPre(ws.FS)
	if err != nil {
		return err
	}
	// A channel that came from a flag or from towline.json has left only its versions.
	if pre == nil && !slices.ContainsFunc(ws.Members, isPrerelease) {
		return errors.New("there is no channel to leave: " + preFile + " is missing, and no member is at a prerelease")
	}
	state := stateOf(pre)
	state.Set("mode", document.NewString(leaving))
	return savePre(ws, pre, state)
}

func isPrerelease(m *workspace.Member) bool {
	version, err := spec.ParseVersion(m.Version)
	return err == nil && version.Prerelease() != ""
}

// stateOf returns a copy of pre.json to edit.
func stateOf(pre *document.Document) *document.Node {
	if pre == nil {
		return &document.Node{Kind: document.Object}
	}
	return pre.Root.Clone()
}

func savePre(ws *workspace.Workspace, pre *document.Document, state *document.Node) error {
	data, err := encodePre(pre, state)
	if err != nil {
		return err
	}
	return save(ws, preFile, data)
}

// encodePre keeps the encoding, line ends and indentation of the pre.json that exists, if one does.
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
