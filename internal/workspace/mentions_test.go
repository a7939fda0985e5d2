package workspace_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"towline/internal/platform/git"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
)

// scanned is a workspace in which b links to a, and takes old from a registry.
var scanned = files{
	"package.json":     root(`"workspaces": ["a", "b", "old"]`),
	"a/package.json":   `{"name": "a", "version": "1.0.0"}`,
	"old/package.json": `{"name": "old", "version": "2.0.0"}`,
	"b/package.json":   `{"name": "b", "dependencies": {"a": "^1.0.0", "old": "^1.0.0", "ext": "1"}}`,
}

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func TestScanMemberKeepsWhatTheManifestDoesNotExplain(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, scanned.With(files{
		"b/src/quiet.js":      `import "a"; import "a/sub"; import "ext"; import "fs"; import "node:test"; import "../index.js"; f("./x")`,
		"b/src/loud.js":       "import 'a/test/help'\nimport 'old'\nimport '../../a/x'\nimport './y.test'\nf('../a')\nf('README.md')\nimport '@/alias'",
		"b/test/quiet.js":     `import "./help.js"; f("README.md")`,
		"b/README.md":         "",
		"b/.eslintrc":         `{"extends": "../a/rules.json"}`,
		"b/src/data.json":     `["../../a"]`,
		"b/src/package.json":  `{"type": "module"}`,
		"b/demo/package.json": `{"name": "demo"}`,
		"b/src/tsconfig.json": `{"extends": "../../a/base.json"}`,
		"b/.gitignore":        "dist",
		"b/dist/out.js":       `import "../../a"`,
	}))
	if err := os.Symlink("../a", repo.Path("b/shared")); err != nil {
		t.Fatal(err)
	}
	ws := must(workspace.OpenRoot(repo.Dir, nil))(t)
	scan := must(ws.ScanMember(ws.At("b")))(t)
	want := "[{b/.eslintrc [{../a/rules.json 1 false}]} {b/src/loud.js [{a/test/help 1 true} {old 2 true} {../../a/x 3 true} {./y.test 4 true} " +
		"{../a 5 false} {README.md 6 false} {@/alias 7 true}]}] [b/src/tsconfig.json] [b/shared] [b/demo]"
	if got := fmt.Sprint(scan.Files, scan.TSConfigs, scan.Symlinks, scan.NestedPackages); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if all := must(ws.MentionsIn("b/src/quiet.js"))(t); len(all) != 7 {
		t.Errorf("MentionsIn gives %v", all)
	}
}

func TestScanMemberNamesAFileThatItCannotRead(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, scanned.With(files{"b/huge.js": "", "b/x.js": "import '../a'"}))
	if err := os.Truncate(repo.Path("b/huge.js"), 129<<20); err != nil {
		t.Fatal(err)
	}
	ws := must(workspace.OpenRoot(repo.Dir, nil))(t)
	ws.MarkLeftOut([]string{"a/src/gone.js"})
	if scan, err := ws.ScanMember(ws.At("b")); !strings.Contains(fmt.Sprint(err), "b/huge.js: the file has 129 MiB") || len(scan.Files) != 1 {
		t.Errorf("got %v, %v", scan.Files, err)
	}
	if _, err := ws.ScanMember(ws.At("a")); !strings.Contains(fmt.Sprint(err), "a/src/gone.js cannot be read, since the sparse checkout") {
		t.Errorf("got %v", err)
	}
	must(ws.ScanMember(ws.At("old")))(t)
}

func TestAPartialCloneFetchesSourceInBatches(t *testing.T) {
	t.Parallel()
	content := scanned.With(files{"b/logo.png": "large"})
	for i := range 20 {
		content[fmt.Sprintf("b/f%d.js", i)] = fmt.Sprintf("import '../a/f%d.js'", i)
	}
	origin := testrepo.New(t, content)
	origin.Git("config", "uploadpack.allowFilter", "true")
	load := func() (*workspace.Workspace, string) {
		dir := filepath.Join(t.TempDir(), "clone")
		origin.Git("clone", "-q", "--filter=blob:none", "--sparse", "file://"+filepath.ToSlash(origin.Dir), dir)
		repo := must(git.Open(t.Context(), dir, testrepo.Env()))(t)
		tree := must(repo.HeadFS(t.Context(), "HEAD"))(t)
		t.Cleanup(func() { _ = tree.Close() })
		return must(workspace.Load(tree, nil))(t), dir
	}

	ws, dir := load()
	scan := must(ws.ScanMember(ws.At("b")))(t)
	// Each fetch leaves a pack: the clone, its checkout, the manifests and the source.
	packs := must(filepath.Glob(filepath.Join(dir, ".git/objects/pack/*.pack")))(t)
	missing := strings.Count(origin.Git("-C", dir, "rev-list", "--objects", "--missing=print", "HEAD"), "?")
	if len(scan.Files) != 20 || len(packs) != 4 || missing != 1 {
		t.Errorf("got %d files and %d packs, with %d files still missing", len(scan.Files), len(packs), missing)
	}

	ws, dir = load()
	origin.Git("-C", dir, "remote", "set-url", "origin", filepath.Join(dir, "gone"))
	if _, err := ws.ScanMember(ws.At("b")); !strings.Contains(fmt.Sprint(err), "b/f0.js: cannot be read: the partial clone lacks it") {
		t.Errorf("got %v", err)
	}
}

func TestADenoLinkKnowsWhetherOnlyTestsMakeIt(t *testing.T) {
	t.Parallel()
	ws := must(workspace.Load(files{
		"deno.json":   `{"workspace": ["a", "b", "c"]}`,
		"a/deno.json": `{"name": "@s/a", "exports": "./mod.ts"}`,
		"b/deno.json": `{"name": "@s/b", "exports": "./mod.ts"}`,
		"c/deno.json": `{}`,
		"c/a.test.ts": "import '@s/a'; import '@s/b'",
		"c/mod.ts":    "import type {B} from '@s/b'",
	}.FS(), nil))(t)
	if links := ws.At("c").Links; len(links) != 2 || !links[0].OnlyTests || links[1].OnlyTests {
		t.Errorf("got %+v", links)
	}
}
