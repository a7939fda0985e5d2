package pkgmanager

import (
	"bytes"
	"io"
	"io/fs"
	"strconv"
	"strings"

	"github.com/Masterminds/semver/v3"

	"towline/internal/js/spec"
	"towline/internal/platform/document"
)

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
// The sign is the field or file that decided, for the debug log.
func Detect(fsys fs.FS, root *document.Document) (found Manager, sign string, err error) {
	name, version, err := declaredManager(root)
	if err != nil {
		return Manager{}, "", err
	}
	sign = "packageManager or devEngines in package.json"
	if name == "" {
		name, sign = managerFromFiles(fsys)
	}
	found = Manager{Version: version, Assumed: name == ""}
	found.Kind, _ = kindNamed(name)
	if found.Kind == Yarn1 && isModernYarn(fsys, found) {
		found.Kind = Yarn4
	}
	for _, lockfile := range found.Kind.Lockfiles() {
		if exists(fsys, lockfile) {
			found.Lockfile = lockfile
			break
		}
	}
	return found, sign, nil
}

// managerFromFiles returns the strongest of the signs that the root has. The name is "" where it has none.
func managerFromFiles(fsys fs.FS) (name, file string) {
	for _, sign := range signs {
		if exists(fsys, sign.file) {
			return sign.name, sign.file
		}
	}
	return "", "none"
}

// Major returns the lowest major version that the repository's pin allows.
func (m Manager) Major() (int, bool) {
	digits, _, _ := strings.Cut(strings.TrimLeft(m.Version, "^~>=v "), ".")
	major, err := strconv.Atoi(digits)
	return major, err == nil
}

// predates reports whether the repository pins only versions that are older than the given version.
func (m Manager) predates(version string) bool {
	first := semver.MustParse(version)
	lowest, lowestErr := semver.NewVersion(strings.TrimRight(strings.TrimLeft(m.Version, "^~>=v "), ".x*"))
	allowed, err := spec.ParseLooseRange(m.Version)
	return lowestErr == nil && err == nil && lowest.LessThan(first) && !allowed.Contains(first)
}

// declaredManager reads "packageManager", or else "devEngines". The name is "" where neither names a manager.
func declaredManager(root *document.Document) (name, version string, err error) {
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
		return "", "", root.Errorf(node.Start, "%q is not a package manager that Towline knows. Name npm, pnpm, yarn, bun or deno.", name)
	}
	return name, version, nil
}

// kindNamed returns the first manager with a command name, or npm and false.
func kindNamed(name string) (Kind, bool) {
	for _, kind := range Kinds {
		if kind.Name() == name {
			return kind, true
		}
	}
	return NPM, false
}

// isModernYarn tells Yarn 2 and later from Yarn 1: by the pin, or else by files that only they write.
func isModernYarn(fsys fs.FS, yarn Manager) bool {
	if major, pinned := yarn.Major(); pinned {
		return major > 1
	}
	if exists(fsys, ".yarnrc.yml") {
		return true
	}
	return bytes.Contains(lockfileHeader(fsys, "yarn.lock"), []byte("__metadata:"))
}

// lockfileHeader returns the first bytes of a lockfile, which name its format. Zero bytes are
// dropped so that UTF-16 reads the same.
func lockfileHeader(fsys fs.FS, name string) []byte {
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
