package toolconfig

import (
	"cmp"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"towline/internal/js/glob"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/versioning/bump"
)

// formatByExtension gives the files whose top-level "version" is updated when "extra-files" has only their path.
var formatByExtension = map[string]string{".json": "json", ".yaml": "yaml", ".yml": "yaml", ".toml": "toml"}

// extraFiles reads a package's "extra-files", and warns of those that a release would leave as they are.
func (r *releasePlease) extraFiles(p releasePleasePackage) []bump.ExtraFile {
	var files []bump.ExtraFile
	for _, entry := range r.expect(p.get("extra-files"), document.Array, `["src/version.js"]`).Items() {
		extra, isFollowed := r.extraFile(&entry)
		if !isFollowed {
			continue
		}
		extra.DateFormat = cmp.Or(r.text(p.get("date-format"), `"%Y-%m-%d"`), "%Y-%m-%d")
		holdsVersion := false
		for _, name := range r.pathsOf(&entry, extra.Path, p.member.Dir) {
			file, err := textfile.Read(r.ws.FS, name)
			holds := false
			if err == nil {
				holds, err = extra.HoldsVersion(file)
			}
			if !textfile.IsMissing(err) {
				r.err = cmp.Or(r.err, err)
			}
			if holds {
				found := extra
				found.Path = name
				files = append(files, found)
				holdsVersion = true
			}
		}
		// An entry at the top of the config is for every package, and many will lack the file.
		if !holdsVersion && p.own.Get("extra-files") != nil {
			r.warn(&entry, `"extra-files" of %s names %s, where Towline finds no version to update. Correct the path or the marker, or remove the entry.`, p.own.Key, extra.Path)
		}
	}
	return files
}

// extraFile reads one entry. The result's path is as it was written.
func (r *releasePlease) extraFile(entry *document.Node) (extra bump.ExtraFile, isFollowed bool) {
	const useMarkers = `Mark the line with an x-release-please-version comment, and give the entry the type "generic".`
	if entry.Is(document.String) {
		extra = bump.ExtraFile{Path: entry.Text, HasMarkers: true, Format: formatByExtension[path.Ext(entry.Text)]}
		if extra.Format != "" {
			extra.Values = bump.ParseValuePath("$.version")
		}
		if path.Ext(entry.Text) == ".xml" {
			r.warn(entry, `"extra-files" is followed only for the marked lines of %s, since Towline reads no XML. %s`, entry.Text, useMarkers)
		}
		return extra, true
	}
	extra.Path = r.text(entry.Get("path"), `"src/version.js"`)
	if extra.Path == "" {
		r.fail(entry, `an entry of "extra-files" must be a path, or an object such as {"type": "json", "path": "jsr.json", "jsonpath": "$.version"}.`)
		return extra, false
	}
	switch kind := entry.Get("type").Scalar(); kind {
	case "generic":
		extra.HasMarkers = true
	case "json", "yaml", "toml":
		extra.Format = kind
		extra.Values = bump.ParseValuePath(entry.Get("jsonpath").Scalar())
		if extra.Values == nil {
			r.warn(entry, `"extra-files" is not followed for %s, since Towline cannot read its "jsonpath". Write one such as $.a.b, $.a[0] or $.a[?(@.name == 'b')].`, extra.Path)
			return extra, false
		}
	default:
		r.warn(entry, `"extra-files" of the type %q is not followed, so %s keeps its version. %s`, kind, extra.Path, useMarkers)
		return extra, false
	}
	return extra, true
}

// pathsOf returns the files that an entry names, from the root. A path with a leading "/" starts there, and any other at dir.
func (r *releasePlease) pathsOf(entry *document.Node, written, dir string) []string {
	name := path.Join(dir, written)
	if strings.HasPrefix(written, "/") {
		name = path.Clean(strings.TrimLeft(written, "/"))
	}
	if !fs.ValidPath(name) {
		r.fail(entry, `%q lies outside the workspace. Name a file inside it.`, written)
		return nil
	}
	if !r.flag(entry.Get("glob"), false) {
		return []string{name}
	}
	if err := glob.Check(name); err != nil {
		r.fail(entry, "%v", err)
		return nil
	}
	var names []string
	base, _ := doublestar.SplitPattern(name)
	// A folder that cannot be listed has no file to update, which the caller warns of.
	_ = fs.WalkDir(r.ws.FS, base, func(file string, info fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case info.IsDir() && slices.Contains([]string{"node_modules", ".git"}, info.Name()):
			return fs.SkipDir
		case info.Type().IsRegular() && doublestar.MatchUnvalidated(name, file) && !r.ws.GitIgnores(file, false):
			names = append(names, file)
		}
		return nil
	})
	return names
}
