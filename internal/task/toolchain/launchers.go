package toolchain

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/process"
)

// launchers maps the name of a command to the words that it stands for.
type launchers map[string][]string

func (l *launchers) set(name string, words ...string) {
	if *l == nil {
		*l = launchers{}
	}
	(*l)[name] = words
}

func (l *launchers) add(t tool, words ...string) {
	l.set(t.name, words...)
	l.addAlias(t, words...)
}

func (l *launchers) addAlias(t tool, words ...string) {
	if t.Alias != "" {
		l.set(t.Alias, slices.Concat(words, t.AliasArgs)...)
	}
}

// addBins adds the commands of a package that is JavaScript.
func (l *launchers) addBins(dir string, manifest *document.Document) {
	for name, file := range bins(dir, manifest) {
		l.set(name, node.name, file)
	}
}

// bins maps a package's commands to their files, leaving out those that are missing or lead elsewhere.
func bins(dir string, manifest *document.Document) map[string]string {
	files := map[string]string{}
	for _, bin := range manifest.Root.Get("bin").Fields() {
		file := filepath.Join(dir, bin.Scalar())
		if _, err := os.Stat(file); err == nil && filepath.IsLocal(bin.Scalar()) && spec.ValidName(bin.Key) && filepath.Base(bin.Key) == bin.Key {
			files[bin.Key] = file
		}
	}
	return files
}

// write returns a folder that holds the commands. The same commands get the same folder.
func (l launchers) write(store string) (string, error) {
	digest := sha256.Sum256(fmt.Appendf(nil, "%q", map[string][]string(l)))
	folder := filepath.Join(store, fmt.Sprintf("bin-%x", digest[:8]))
	return folder, createWhole(folder, func(_, dir string) error {
		for name, words := range l {
			if err := writeLauncher(filepath.Join(dir, name), words); err != nil {
				return err
			}
		}
		return nil
	})
}

// writeLauncher writes a symlink or a small script at path that runs the words.
func writeLauncher(path string, words []string) error {
	if pkgmanager.NodeOS == "win32" {
		line := `@"` + strings.ReplaceAll(strings.Join(words, `" "`), "%", "%%") + `" %*` + "\r\n"
		if err := os.WriteFile(path+".cmd", []byte(line), 0o755); err != nil {
			return err
		}
	} else if last := words[len(words)-1]; len(words) == 1 || len(words) == 2 && words[0] == node.name && startsNode(last) {
		// Tools follow the link to learn npm_execpath, which they then hand to Node.js.
		return os.Symlink(last, path)
	}
	return os.WriteFile(path, []byte("#!/bin/sh\nexec "+process.Quote(words...)+` "$@"`+"\n"), 0o755)
}

// startsNode reports whether running a file is the same as handing it to the Node.js on PATH.
func startsNode(path string) bool {
	const line = "#!/usr/bin/env node\n"
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, int64(len(line))))
	info, err := file.Stat()
	return err == nil && info.Mode()&0o111 != 0 && string(start) == line
}
