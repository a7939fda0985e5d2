package pkgmanager

import (
	"bytes"
	"io"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/Masterminds/semver/v3"

	"towline/internal/js/spec"
	"towline/internal/platform/document"
)

// Lockfiles returns the names that a manager's lockfile may have, by precedence.
func (k Kind) Lockfiles() []string {
	return [...][]string{
		NPM:   {"npm-shrinkwrap.json", "package-lock.json"},
		PNPM:  {"pnpm-lock.yaml"},
		Yarn1: {"yarn.lock"},
		Yarn4: {"yarn.lock"},
		Bun:   {"bun.lock", "bun.lockb"},
		Deno:  {"deno.lock"},
	}[k]
}

// IsLockfile reports whether any manager's lockfile has the name.
func IsLockfile(name string) bool {
	return slices.ContainsFunc(Kinds, func(k Kind) bool { return slices.Contains(k.Lockfiles(), name) })
}

// signs are the files that show a manager, strongest first. A stray package-lock.json or
// deno.lock is common beside another manager's lockfile, so those come late.
var signs = []struct{ file, name string }{
	{"pnpm-lock.yaml", "pnpm"}, {"pnpm-workspace.yaml", "pnpm"},
	{"bun.lock", "bun"}, {"bun.lockb", "bun"},
	{"yarn.lock", "yarn"},
	{"package-lock.json", "npm"}, {"npm-shrinkwrap.json", "npm"},
	{"deno.lock", "deno"},
	{".yarnrc.yml", "yarn"}, {".yarnrc", "yarn"}, {"bunfig.toml", "bun"},
	{"deno.json", "deno"}, {"deno.jsonc", "deno"},
}

// Detect finds the manager of the workspace in fsys. root is its package.json, or nil.
func Detect(fsys fs.FS, root *document.Document) (Manager, error) {
	name, version, err := declared(root)
	if err != nil {
		return Manager{}, err
	}
	for _, sign := range signs {
		if name == "" && exists(fsys, sign.file) {
			name = sign.name
		}
	}
	found := Manager{Version: version, Assumed: name == ""}
	found.Kind, _ = kindNamed(name)
	if found.Kind == Yarn1 && isModernYarn(fsys, found) {
		found.Kind = Yarn4
	}
	for _, lockfile := range found.Kind.Lockfiles() {
		if found.Lockfile == "" && exists(fsys, lockfile) {
			found.Lockfile = lockfile
		}
	}
	return found, nil
}

// Major returns the lowest major version that the repository's pin allows.
func (m Manager) Major() (int, bool) {
	digits, _, _ := strings.Cut(strings.TrimLeft(m.Version, "^~>=v "), ".")
	major, err := strconv.Atoi(digits)
	return major, err == nil
}

// predates reports whether the repository's pin ends before a version.
func (m Manager) predates(version string) bool {
	first := semver.MustParse(version)
	lowest, lowestErr := semver.NewVersion(strings.TrimRight(strings.TrimLeft(m.Version, "^~>=v "), ".x*"))
	allowed, err := spec.ParseLooseRange(m.Version)
	return lowestErr == nil && err == nil && lowest.LessThan(first) && !allowed.Contains(first)
}

func declared(root *document.Document) (name, version string, err error) {
	if root == nil {
		return "", "", nil
	}
	node := root.Root.Get("packageManager")
	if err := root.Expect(node, document.String, `"pnpm@10.0.0"`); err != nil {
		return "", "", err
	}
	if node.Scalar() != "" {
		name, version, _ = strings.Cut(strings.TrimPrefix(strings.TrimSpace(node.Text), "^"), "@")
		version, _, _ = strings.Cut(version, "+")
	} else {
		node = root.Root.Get("devEngines", "packageManager")
		if choices := node.Items(); len(choices) > 0 {
			node = &choices[0]
		}
		name, version = node.Get("name").Scalar(), node.Get("version").Scalar()
	}
	if _, known := kindNamed(name); name != "" && !known {
		return "", "", root.Errorf(node.Start, "%q is no package manager that Towline knows. Name npm, pnpm, yarn, bun or deno.", name)
	}
	return name, version, nil
}

func kindNamed(name string) (Kind, bool) {
	for _, kind := range Kinds {
		if kind.Name() == name {
			return kind, true
		}
	}
	return NPM, false
}

func isModernYarn(fsys fs.FS, yarn Manager) bool {
	if major, pinned := yarn.Major(); pinned {
		return major > 1
	}
	if exists(fsys, ".yarnrc.yml") {
		return true
	}
	return bytes.Contains(opening(fsys, "yarn.lock"), []byte("__metadata:"))
}

// opening returns the first bytes of a lockfile, which name its format. Zero bytes are
// dropped so that UTF-16 reads the same.
func opening(fsys fs.FS, name string) []byte {
	file, err := fsys.Open(name)
	if err != nil {
		return nil
	}
	defer file.Close()
	text, _ := io.ReadAll(io.LimitReader(file, 1024))
	return bytes.ReplaceAll(text, []byte{0}, nil)
}

func exists(fsys fs.FS, name string) bool {
	info, err := fs.Stat(fsys, name)
	return err == nil && !info.IsDir()
}
