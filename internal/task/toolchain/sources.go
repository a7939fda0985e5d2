package toolchain

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// mention is a version as a file has it.
type mention struct {
	file   *textfile.File
	offset int
	text   string
	// These are as in pin.
	declared, enforced, lenient bool
}

// findPin returns a tool's pin from the nearest folder that has one, or nil.
func findPin(root string, t tool) (*pin, error) {
	for i, dir := range upToCheckout(root) {
		mentions, err := mentionsIn(dir, t, i == 0)
		if err != nil {
			return nil, err
		}
		if len(mentions) == 0 {
			continue
		}
		first, err := mentions[0].pin(t, i)
		if first == nil || first.exact || !first.declared || len(mentions) == 1 {
			return first, err
		}
		// If package.json gives a range and a later file pins a version inside it, that version is used.
		if next, _ := mentions[1].pin(t, i); next != nil && next.floor != nil && first.versions.Contains(next.floor) {
			return next, nil
		}
		return first, nil
	}
	return nil, nil
}

// upToCheckout lists the root and the folders above it in the same git checkout.
func upToCheckout(root string) []string {
	var dirs []string
	for dir := root; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		dirs = append(dirs, dir)
		if _, err := os.Lstat(filepath.Join(dir, ".git")); err == nil {
			return dirs
		}
	}
	return []string{root}
}

func (m mention) pin(t tool, levelsUp int) (*pin, error) {
	source := fmt.Sprintf("%s%s:%d", strings.Repeat("../", levelsUp), m.file.Path, m.file.Position(m.offset).Line)
	pin, err := parsePin(t, m.text, time.Now())
	if err != nil {
		return nil, fmt.Errorf("%s: %.80q %w", source, m.text, err)
	}
	if pin != nil {
		pin.source, pin.declared, pin.enforced, pin.lenient = source, m.declared, m.enforced, pin.lenient || m.lenient
	}
	return pin, nil
}

// mentionsIn lists a folder's pins of a tool, strongest first. A package.json above the root is another project's.
func mentionsIn(dir string, t tool, isRoot bool) ([]mention, error) {
	var declared, volta []mention
	if isRoot {
		manifest, err := document.Read(os.DirFS(dir), "package.json")
		if err == nil {
			declared, volta = manifestMentions(manifest, t)
		} else if !textfile.IsMissing(err) {
			return nil, err
		}
	}
	own, err := lineMentions(dir, t.VersionFiles, versionLine)
	if err != nil {
		return nil, err
	}
	listed, err := lineMentions(dir, []string{".tool-versions"}, t.toolVersionsLine)
	return append(append(append(declared, own...), volta...), listed...), err
}

func manifestMentions(manifest *document.Document, t tool) (declared, volta []mention) {
	if field := manifest.Root.Get("packageManager"); field != nil {
		if version, ok := strings.CutPrefix(strings.TrimLeft(field.Scalar(), "^ "), t.name+"@"); ok {
			declared = append(declared, mention{file: manifest.File, offset: field.Start, text: version, declared: true})
		}
	}
	for _, key := range []string{"packageManager", "runtime"} {
		field := manifest.Root.Get("devEngines", key)
		engines := field.Items()
		if field.Is(document.Object) {
			engines = []document.Node{*field}
		}
		for _, engine := range engines {
			if version := engine.Get("version"); engine.Get("name").Scalar() == t.name && version.Scalar() != "" {
				onFail := engine.Get("onFail").Scalar()
				lenient := onFail == "warn" || onFail == "ignore"
				declared = append(declared, mention{file: manifest.File, offset: version.Start, text: version.Scalar(), declared: true, enforced: !lenient, lenient: lenient})
			}
		}
	}
	if version := manifest.Root.Get("volta", t.name); version.Scalar() != "" {
		volta = append(volta, mention{file: manifest.File, offset: version.Start, text: version.Scalar()})
	}
	return declared, volta
}

// lineMentions takes from each file the first line, less its comment, in which read finds a version.
func lineMentions(dir string, names []string, read func(line string) string) ([]mention, error) {
	var mentions []mention
	for _, name := range names {
		file, err := textfile.Read(os.DirFS(dir), name)
		if textfile.IsMissing(err) {
			continue
		}
		if err == nil {
			err = file.Conflict()
		}
		if err != nil {
			return nil, err
		}
		offset := 0
		for line := range strings.Lines(string(file.Text)) {
			code, _, _ := strings.Cut(line, "#")
			if text := read(strings.TrimSpace(code)); text != "" {
				mentions = append(mentions, mention{file: file, offset: offset, text: text})
				break
			}
			offset += len(line)
		}
	}
	return mentions, nil
}

// versionLine passes over the key=value settings that nvm allows, and drops the quotes that Windows' echo leaves.
func versionLine(line string) string {
	if key, _, isSetting := strings.Cut(line, "="); isSetting && key != "" && !strings.ContainsAny(key, "<>") {
		return ""
	}
	return strings.Trim(line, `"'`)
}

func (t tool) toolVersionsLine(line string) string {
	words := strings.Fields(line)
	if len(words) < 2 || words[0] != t.name && (t.name != node.name || words[0] != "nodejs") {
		return ""
	}
	// asdf writes lts-iron for nvm's lts/iron.
	return strings.Replace(words[1], "lts-", "lts/", 1)
}
