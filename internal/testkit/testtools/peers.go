package testtools

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

// Peer is a tool that Towline is compared with. Each has an install of its own, so only those who use it wait for it.
type Peer struct {
	Package, Version string
}

// Changesets is the reference for the versions that change files lead to.
var Changesets = Peer{"@changesets/cli", "3.2.0"}

// Changesets2 is the last release with the rules of that major.
var Changesets2 = Peer{"@changesets/cli", "2.31.1"}

// ChangelogGitHub1 reads credits from a change file's summary, and ChangelogGitHub from its front matter.
var (
	ChangelogGitHub1 = Peer{"@changesets/changelog-github", "1.0.1"}
	ChangelogGitHub  = Peer{"@changesets/changelog-github", "2.0.1"}
)

// CommitAnalyzer, with the preset ConventionalCommits, is the reference for the bump that a commit asks for.
var (
	CommitAnalyzer      = Peer{"@semantic-release/commit-analyzer", "13.0.1"}
	ConventionalCommits = Peer{"conventional-changelog-conventionalcommits", "9.3.1"}
)

// Nx is the reference for the tasks that nx.json leads to.
var Nx = Peer{"nx", "24.1.1"}

// Turborepo1 is the last release that reads "pipeline" in turbo.json.
var Turborepo1 = Peer{"turbo", "1.13.4"}

// The tools that the benchmark runs beside pnpm.
var (
	Turborepo = Peer{"turbo", "2.11.14"}
	Sherif    = Peer{"sherif", "1.13.0"}
)

// Native returns the path of the program that the peer's Node.js wrapper would start.
// It lies in the package for this platform, which may have a scope.
func (p Peer) Native() (string, error) {
	dir, err := p.install()
	if err != nil {
		return "", err
	}
	for _, platformPackage := range []string{p.Package + "-*", "@" + p.Package + "/*"} {
		if matches, _ := fs.Glob(os.DirFS(filepath.Dir(dir)), platformPackage+"/bin/"+p.Package); len(matches) > 0 {
			path := filepath.Join(filepath.Dir(dir), matches[0])
			return path, os.Chmod(path, 0o755)
		}
	}
	return "", fmt.Errorf("npm installed no program of %s for this platform", p.Package)
}

// Dir returns the folder of the peer's package, which it installs on first use. The package's
// dependencies lie beside it, and no install script has run.
func (p Peer) Dir(t testing.TB) string {
	t.Helper()
	skipIfShort(t, p.Package)
	dir, err := p.install()
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

func (p Peer) install() (string, error) {
	dir, err := install([]tool{{command: p.Package, pkg: p.Package, version: p.Version}}, func(string) error { return nil })
	if err != nil {
		return "", fmt.Errorf("%s could not be installed. It needs Node.js, npm and its registry: %w", p.Package, err)
	}
	return filepath.Join(dir, "node_modules", filepath.FromSlash(p.Package)), nil
}
