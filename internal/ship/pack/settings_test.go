package pack

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/warning"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// managerPack is each manager's command to pack, less the tarball's path.
var managerPack = map[pkgmanager.Kind]string{
	pkgmanager.PNPM: "pnpm pack --out", pkgmanager.Yarn1: "yarn pack --filename",
	pkgmanager.Yarn4: "yarn pack --out", pkgmanager.Bun: "bun pm pack --filename",
}

// wholeTarball is the files of a tarball, and every field of its manifest.
type wholeTarball struct {
	Files    []string
	Manifest any
}

func readWhole(t *testing.T, tarball string) (whole wholeTarball) {
	t.Helper()
	must(t, json.Unmarshal([]byte(unpack(t, tarball)["package/package.json"].text), &whole.Manifest))
	names, err := namesIn(tarball)
	must(t, err)
	whole.Files = slices.Sorted(slices.Values(names))
	return whole
}

// compareWithManager packs every member with Towline and with the manager.
func compareWithManager(t *testing.T, kind pkgmanager.Kind, files testrepo.Files) map[string]Package {
	t.Helper()
	repo := newRepo(t, kind, files)
	p := newPacker(t, repo)
	packages, _ := packAll(t, p)
	if kind == pkgmanager.Yarn4 {
		testtools.Run(t, p.Runner.Env, repo.Dir, "yarn", "install", "--no-immutable")
	}
	for name, ours := range packages {
		if len(ours.Faults) > 0 {
			t.Fatalf("%s has the faults %q", name, ours.Faults)
		}
		theirs := filepath.Join(t.TempDir(), "theirs.tgz")
		words := append(strings.Fields(managerPack[kind]), theirs)
		testtools.Run(t, p.Runner.Env, repo.Path(ours.Member.Dir), words[0], words[1:]...)
		if diff := cmp.Diff(readWhole(t, theirs), readWhole(t, ours.Tarball)); diff != "" {
			t.Errorf("%s (-%s +Towline):\n%s", name, kind, diff)
		}
	}
	return packages
}

func TestEachDialectSelectsAsItsManager(t *testing.T) {
	t.Parallel()
	files := testrepo.Files{
		".gitignore": "root.js\nnode_modules\n", "LICENSE": "root", "yarn.lock": "",
		"packages/listed/package.json":  testrepo.Manifest("listed", "1.0.0", `"main": "index.js", "module": "m.mjs", "files": ["*.js", "lib"]`),
		"packages/ignored/package.json": testrepo.Manifest("ignored", "1.0.0"),
		"packages/ignored/.npmignore":   "util/*\n!util/a.js\n",
		"packages/ignored/.yarnignore":  "m.mjs\n",
		"packages/ignored/COPYING":      "own",
	}
	for _, dir := range []string{"packages/listed/", "packages/ignored/"} {
		for name := range strings.FieldsSeq("index.js m.mjs root.js util/a.js util/b.txt util/lib/c.txt lib/d.txt lib/e.txt CHANGELOG.md HISTORY.md x.orig") {
			files[dir+name] = ""
		}
		files[dir+"lib/.gitignore"] = "e.txt\n"
	}
	for kind := range managerPack {
		t.Run(kind.String(), func(t *testing.T) {
			t.Parallel()
			listed := compareWithManager(t, kind, files)["listed"]
			if kind == pkgmanager.Yarn4 && !listed.has("util/a.js") {
				t.Errorf(`"*.js" gave only %q`, listed.Files)
			}
		})
	}
}

func TestSettingsAndHooksActAsInTheManager(t *testing.T) {
	t.Parallel()
	member := func(fields ...string) testrepo.Files {
		return testrepo.Files{"packages/a/package.json": testrepo.Manifest("a", "1.0.0", fields...), "packages/a/README.md": "# a\n"}
	}
	const scripts = `"scripts": {"prepack": "touch ran", "postpublish": "true", "test": "true"}`
	for name, c := range map[string]struct {
		kind  pkgmanager.Kind
		files testrepo.Files
	}{
		"pnpm strips, embeds and calls the hook": {pkgmanager.PNPM, member(scripts, `"pnpm": {}, "x": 1`).With(testrepo.Files{
			"pnpm-workspace.yaml": "packages: [packages/*]\nembedReadme: true\n",
			".pnpmfile.cjs":       `module.exports = {hooks: {async beforePacking({x, ...rest}, dir) { return {...rest, folder: require("path").basename(dir)} }}}`,
		})},
		"pnpm keeps and ignores scripts": {pkgmanager.PNPM, member(scripts).With(testrepo.Files{
			"pnpm-workspace.yaml": "packages: [packages/*]\nskipManifestObfuscation: true\nignoreScripts: true\npnpmfile: [hooks.mjs]\n",
			"hooks.mjs":           `export const hooks = {beforePacking(pkg) { pkg.hooked = true; return pkg }}`,
		})},
		"Bun ignores scripts":    {pkgmanager.Bun, member(scripts).With(testrepo.Files{"bunfig.toml": "[install]\nignoreScripts = true\n"})},
		"Yarn 1 ignores scripts": {pkgmanager.Yarn1, member(scripts).With(testrepo.Files{".yarnrc": "ignore-scripts true\n"})},
		"Yarn calls a plugin": {pkgmanager.Yarn4, member().With(testrepo.Files{
			".yarnrc.yml": "plugins: [./plugin.cjs]\n", "yarn.lock": "",
			"plugin.cjs": `module.exports = {name: "own", factory: () => ({hooks: {beforeWorkspacePacking(w, pkg) { pkg.folder = w.relativeCwd }}})}`,
		})},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			compareWithManager(t, c.kind, c.files)
		})
	}
}

func TestReleaseToolsAndWhatIsNotFollowed(t *testing.T) {
	t.Parallel()
	plain := testrepo.Manifest("a", "1.0.0")
	withField := func(field string) testrepo.Files {
		return testrepo.Files{"packages/a/package.json": testrepo.Manifest("a", "1.0.0", field)}
	}
	directory := withField(`"publishConfig": {"directory": "dist"}`)
	changesets := testrepo.Files{".changeset/config.json": "{}"}
	const built, sources = "built.js package.json", "package.json src.js"
	for name, c := range map[string]struct {
		kind  pkgmanager.Kind
		files testrepo.Files
		// packed is "" where there is no tarball. said is a part of the only fault or warning.
		packed, said string
	}{
		"npm and Changesets": {pkgmanager.NPM, directory.With(changesets), built, ""},
		"Bun and Changesets": {pkgmanager.Bun, directory.With(changesets), built, ""},
		"npm alone":          {pkgmanager.NPM, directory, sources, "npm ignores publishConfig.directory"},
		"Lerna":              {pkgmanager.NPM, testrepo.Files{"lerna.json": `{"command": {"publish": {"contents": "dist"}}}`, "LICENSE": ""}, "LICENSE " + built, ""},
		"Lerna's assets": {
			pkgmanager.NPM, testrepo.Files{"lerna.json": `{"command": {"publish": {"directory": "{workspaceRoot}/{projectRoot}/dist", "assets": ["x"]}}}`},
			"", `"assets" copies files into packages/a/dist`,
		},
		"Nx":                 {pkgmanager.NPM, testrepo.Files{"nx.json": `{"targetDefaults": {"nx-release-publish": {"options": {"packageRoot": "packages/{projectName}/dist"}}}}`}, built, ""},
		"semantic-release":   {pkgmanager.NPM, testrepo.Files{".releaserc.yml": "pkgRoot: ./dist\n"}, "", ".releaserc.yml: pkgRoot"},
		"its remedy":         {pkgmanager.NPM, directory.With(testrepo.Files{".releaserc.yml": "pkgRoot: dist\n"}), built, ""},
		"a parked changelog": {pkgmanager.PNPM, testrepo.Files{".changeset/changelogs/a@1.0.0.md": ""}, "", "changelog.storage"},
		"a failing hook":     {pkgmanager.PNPM, testrepo.Files{".pnpmfile.cjs": `throw new Error("broken hook")`}, "", "broken hook"},
		"ignore-scripts":     {pkgmanager.NPM, withField(`"scripts": {"prepack": "exit 1"}`).With(testrepo.Files{".npmrc": "ignore-scripts=true\n"}), sources, ""},
		"a withheld token":   {pkgmanager.Yarn4, testrepo.Files{".yarnrc.yml": "npmAuthToken: ${NPM_TOKEN}\n", "packages/a/.npmignore": "dist\n"}, sources, ""},
		"Yarn 1 and !":       {pkgmanager.Yarn1, withField(`"files": ["src.js", "!x"]`), sources, "npm selected the files"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := newPacker(t, newRepo(t, c.kind, testrepo.Files{
				".gitignore": "dist\n", "packages/a/package.json": plain, "packages/a/src.js": "",
				"packages/a/dist/package.json": plain, "packages/a/dist/built.js": "",
			}.With(c.files)))
			p.Warnings = &warning.List{}
			packages, _ := packAll(t, p)
			a := packages["a"]
			if got := strings.Join(a.Files, " "); got != c.packed || (a.Tarball == "") != (c.packed == "") {
				t.Errorf("packed %q as %q, want %q", got, a.Tarball, c.packed)
			}
			said := strings.Join(slices.Concat(a.Faults, p.Warnings.All()), "\n")
			if !strings.Contains(said, c.said) || (said == "") != (c.said == "") {
				t.Errorf("said %q, want %q", said, c.said)
			}
		})
	}
}

func TestSymlinksAreNamedAndNpmrcStaysOut(t *testing.T) {
	t.Parallel()
	for _, kind := range []pkgmanager.Kind{pkgmanager.PNPM, pkgmanager.Yarn4} {
		repo := newRepo(t, kind, testrepo.Files{"packages/a/package.json": testrepo.Manifest("a", "1.0.0"), "packages/a/i.js": "", "packages/a/.npmrc": ""})
		must(t, os.Symlink("i.js", repo.Path("packages/a/link.js")))
		p := newPacker(t, repo)
		p.Warnings = &warning.List{}
		packages, _ := packAll(t, p)
		said := strings.Join(p.Warnings.All(), "\n")
		if got := strings.Join(packages["a"].Files, " "); got != "i.js package.json" || !strings.Contains(said, "links link.js.") {
			t.Errorf("%s: packed %q, with the faults %q and the warnings %q", kind, got, packages["a"].Faults, said)
		}
	}
}

func TestAnOldPNPMKeepsTheName(t *testing.T) {
	t.Parallel()
	repo := newRepo(t, pkgmanager.PNPM, testrepo.Files{
		"package.json":            `{"private": true, "packageManager": "pnpm@10.20.0"}`,
		"packages/a/package.json": testrepo.Manifest("a", "1.0.0", `"publishConfig": {"name": "b"}`),
	})
	if packages, _ := packAll(t, newPacker(t, repo)); packages["a"].Name != "a" {
		t.Errorf("packed as %s", packages["a"].Name)
	}
}
