package lockfile

import (
	"bytes"
	"cmp"
	"fmt"
	"io/fs"
	"path"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// UnsupportedError means that a lockfile may well be sound, but is in a format that Read does not know.
type UnsupportedError struct {
	Path string
	// Message gives the cause and the remedy.
	Message string
}

func (e *UnsupportedError) Error() string { return e.Path + ": " + e.Message }

// Read parses the lockfile of the name, which says whose it is. A damaged file is an error, never
// a smaller graph.
func Read(fsys fs.FS, name string, declared Declared) (*Lockfile, error) {
	var parse func(*textfile.File, Declared) (*Lockfile, error)
	switch path.Base(name) {
	case "package-lock.json", "npm-shrinkwrap.json":
		parse = parseNPM
	case "pnpm-lock.yaml":
		parse = parsePNPMWithRecords
	case "yarn.lock":
		parse = parseYarn
	case "bun.lock":
		parse = parseBun
	case "deno.lock":
		parse = parseDeno
	case "bun.lockb":
		return nil, &UnsupportedError{name, `Bun's binary format cannot be read. Replace it with bun.lock: run "bun install --save-text-lockfile --frozen-lockfile --lockfile-only", then delete bun.lockb.`}
	default:
		return nil, &UnsupportedError{name, "no known package manager has a lockfile of this name. Use the manager's default name."}
	}
	file, err := textfile.ReadUpTo(fsys, name, MaxSize)
	if err != nil {
		return nil, err
	}
	if err := file.Conflict(); err != nil {
		return nil, err
	}
	if len(bytes.TrimSpace(file.Text)) == 0 {
		return nil, file.Errorf(0, "the file is empty. Restore it, or delete it and install again.")
	}
	lock, err := parse(file, declared)
	if err != nil {
		return nil, err
	}
	lock.Path = name
	return lock, nil
}

// readJSON parses a lockfile that must be one object.
func readJSON(file *textfile.File) (*document.Document, error) {
	doc, err := document.ParseUpTo(file, MaxValues)
	if err != nil {
		return nil, err
	}
	if !doc.Root.Is(document.Object) {
		return nil, damagedAt(doc, doc.Root, "it holds %s instead of an object", doc.Root.Kind)
	}
	return doc, nil
}

func damagedAt(doc *document.Document, at *document.Node, format string, args ...any) error {
	return doc.Errorf(cmp.Or(at, doc.Root).Start, "the lockfile is damaged: %s. Restore it, or delete it and install again.", fmt.Sprintf(format, args...))
}

// expectKind fails where one of the keys is there with a value of another kind.
func expectKind(doc *document.Document, object *document.Node, kind document.Kind, keys ...string) error {
	for _, key := range keys {
		if node := object.Get(key); node != nil && node.Kind != kind {
			return damagedAt(doc, node, "%q is %s instead of %s", key, node.Kind, kind)
		}
	}
	return nil
}

func unknownJSONVersion(doc *document.Document, version *document.Node, known, remedy string) error {
	if version.Scalar() == "" {
		return damagedAt(doc, version, "it names no version of its format")
	}
	return unknownVersion(doc.Path, version.Scalar(), known, remedy)
}

func unknownVersion(name, version, known, remedy string) error {
	return &UnsupportedError{name, fmt.Sprintf("version %.20s of this format cannot be read, only %s. %s", version, known, remedy)}
}
