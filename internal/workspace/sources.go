package workspace

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"sync"

	"towline/internal/js/imports"
	"towline/internal/platform/textfile"
)

// maxSourceSize is above the 100 MiB at which GitHub refuses a file.
const maxSourceSize = 128 << 20

// A file over largeSourceSize is scanned under largeSource, so that memory does not grow with the number of cores.
const largeSourceSize = 2 << 20

var largeSource sync.Mutex

// Source is a JavaScript or TypeScript file. Its path starts from the root.
type Source struct {
	File    *textfile.File
	Imports []imports.Import
}

// ForEach calls work for each member and the root, in parallel.
func (w *Workspace) ForEach(work func(*Member)) {
	inParallel(len(w.all), func(i int) { work(w.all[i]) })
}

// EachSource visits a member's source files that import anything, and holds one at a time. It leaves out nested
// members, node_modules and what .gitignore files ignore, and may be called concurrently. With an error,
// which names the first file or folder that cannot be read, it has still visited all the others.
func (w *Workspace) EachSource(m *Member, visit func(Source)) error {
	names, firstErr := w.listFiles(m, imports.IsSource)
	for _, name := range names {
		source, err := w.readSource(name)
		firstErr = cmp.Or(firstErr, err)
		if len(source.Imports) > 0 {
			visit(source)
		}
	}
	return firstErr
}

// listFiles returns the wanted files of a member.
func (w *Workspace) listFiles(m *Member, wanted func(name string) bool) (names []string, firstErr error) {
	listing := w.list(m.RealDir)
	for _, file := range listing.files {
		if wanted(path.Base(file.path)) {
			names = append(names, file.path)
		}
	}
	return names, listing.err
}

// listing is the files below a folder, without nested members, node_modules and what git ignores.
type listing struct {
	files []listedFile
	// holdsMembers is set where a nested member was left out.
	holdsMembers bool
	// err names the first folder that cannot be listed.
	err error
}

type listedFile struct {
	path      string
	isSymlink bool
}

// list walks a folder. Like git, it enters no symlinked folder.
func (w *Workspace) list(dir string) listing {
	var inherited ignoreRules
	if dir != "." {
		inherited = w.ignoreRulesIn(path.Dir(dir))
	}
	var found listing
	w.listInto(&found, dir, inherited, false)
	return found
}

// listInto adds the files below a folder. If the folder is ignored, it adds only those that git tracks all the same.
func (w *Workspace) listInto(found *listing, dir string, rules ignoreRules, dirIsIgnored bool) {
	entries, err := fs.ReadDir(w.FS, dir)
	if err != nil && found.err == nil {
		found.err = fmt.Errorf("%s cannot be listed: %w. Check the folder and its permissions", dir, err)
	}
	if slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { return entry.Name() == ".gitignore" }) {
		rules = w.withIgnoreFile(rules, dir)
	}
	for _, entry := range entries {
		name := entry.Name()
		if name == "node_modules" || name == ".git" {
			continue
		}
		if dir != "." {
			name = dir + "/" + name
		}
		kind := entry.Type()
		isIgnored := dirIsIgnored || rules.ignore(name, kind.IsDir())
		switch {
		case !kind.IsRegular() && w.byDir[name] != nil:
			found.holdsMembers = true
		case isIgnored && !w.IsTracked(name):
		case kind.IsDir():
			w.listInto(found, name, rules, isIgnored)
		case kind.IsRegular() || kind == fs.ModeSymlink:
			found.files = append(found.files, listedFile{path: name, isSymlink: kind == fs.ModeSymlink})
		}
	}
}

// readSource scans a file. One that is not there imports nothing.
func (w *Workspace) readSource(name string) (source Source, err error) {
	err = w.withText(name, nil, func(file *textfile.File) { source = Source{file, imports.Scan(file)} })
	return source, err
}

// withText reads a file and calls use, unless the file is not there, as behind a dangling symlink.
// The text may lie in the buffer, which may be nil.
func (w *Workspace) withText(name string, buffer []byte, use func(*textfile.File)) error {
	var file *textfile.File
	var err error
	if raw := textfile.ReadInto(w.FS, name, buffer); raw != nil {
		file, err = textfile.Decode(name, raw)
	} else {
		file, err = textfile.ReadUpTo(w.FS, name, largeSourceSize)
	}
	if _, isLarge := errors.AsType[*textfile.LimitError](err); isLarge {
		largeSource.Lock()
		defer largeSource.Unlock()
		file, err = textfile.ReadUpTo(w.FS, name, maxSourceSize)
	}
	if textfile.IsMissing(err) {
		return nil
	}
	if err != nil {
		if file = w.undecoded(name); file == nil {
			return err
		}
	}
	use(file)
	return nil
}

// undecoded returns the bytes of a file that is not valid text, or nil where they cannot be had.
// Specifiers are ASCII, so that broken UTF-16 shows them once its zeros are gone.
func (w *Workspace) undecoded(name string) *textfile.File {
	if info, err := fs.Stat(w.FS, name); err != nil || !info.Mode().IsRegular() || info.Size() > maxSourceSize {
		return nil
	}
	raw, err := fs.ReadFile(w.FS, name)
	if err != nil {
		return nil
	}
	return &textfile.File{Path: name, Text: bytes.ReplaceAll(bytes.TrimLeft(raw, "\xff\xfe"), []byte{0}, nil)}
}
