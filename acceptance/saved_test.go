package acceptance_test

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// savedForm is a way to save a file. Its word stands where a file has WORD.
type savedForm struct {
	codec         encoding.Encoding
	newline, word string
}

var savedForms = map[string]savedForm{
	"CRLF":               {unicode.UTF8, "\r\n", "café"},
	"CR":                 {unicode.UTF8, "\r", "café"},
	"byte order mark":    {unicode.UTF8BOM, "\n", "café"},
	"UTF-16 LE":          {unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "\r\n", "café"},
	"UTF-16 BE, no mark": {unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "\n", "café"},
	"Windows-1252":       {charmap.Windows1252, "\r\n", "café"},
	// Both words end in the byte of a backslash.
	"Shift-JIS": {japanese.ShiftJIS, "\r\n", "新しい機能"},
	"Big5":      {traditionalchinese.Big5, "\n", "成功"},
}

func (f savedForm) save(t *testing.T, files testrepo.Files) testrepo.Files {
	t.Helper()
	saved := testrepo.Files{}
	for name, text := range files {
		var err error
		if saved[name], err = f.codec.NewEncoder().String(strings.NewReplacer("\n", f.newline, "WORD", f.word).Replace(text)); err != nil {
			t.Fatal(err)
		}
	}
	return saved
}

var savedMembers = testrepo.Files{
	"package.json":             "{\n\t\"private\": true,\n\t\"workspaces\": [\"p/*\"]\n}",
	"towline.json":             "{\n  \"ignore\": [\"WORD\"]\n}\n",
	"p/lib/package.json":       testrepo.Manifest("lib", "1.0.0", `"description": "WORD"`, `"dependencies": {"ext": "^1.0.0"}`),
	"p/-é [1] $x/package.json": testrepo.Manifest("app", "1.0.0"),
}

// savedLockfiles pin ext to VERSION for lib. The first file of each is the lockfile.
var savedLockfiles = map[string][]string{
	"npm": {"package-lock.json", `{"lockfileVersion": 3, "packages": {
"": {}, "node_modules/lib": {"link": true, "resolved": "p/lib"},
"p/lib": {"dependencies": {"ext": "^1.0.0"}},
"node_modules/ext": {"version": "VERSION"}}}
`},
	"pnpm": {"pnpm-lock.yaml", `lockfileVersion: '9.0'
importers:
  .: {}
  p/lib:
    dependencies:
      ext:
        specifier: ^1.0.0
        version: VERSION
packages:
  ext@VERSION:
    resolution: {integrity: sha512-AA==}
snapshots:
  ext@VERSION: {}
`, "pnpm-workspace.yaml", "# WORD\npackages:\n  - p/*\n"},
	"Yarn": {"yarn.lock", `# yarn lockfile v1

ext@^1.0.0:
  version "VERSION"
  resolved "https://registry.example/ext-VERSION.tgz"
`},
	"Bun": {"bun.lock", `{"lockfileVersion": 1,
"workspaces": {"": {}, "p/lib": {"name": "lib", "dependencies": {"ext": "^1.0.0"}},},
"packages": {"ext": ["ext@VERSION", "", {}, "sha512-AA=="], "lib": ["lib@workspace:p/lib"],}}
`},
	"Deno": {"deno.lock", `{"version": "5", "specifiers": {"npm:ext@1": "VERSION"},
"npm": {"ext@VERSION": {"integrity": "sha512-AA=="}},
"workspace": {"members": {"p/lib": {"packageJson": {"dependencies": ["npm:ext@1"]}}}}}
`, "deno.jsonc", "// WORD\n{\"workspace\": [\"p/*\"]}\n"},
}

// savedTowline returns a function that runs towline, wants an exit status, and returns all that it printed.
func savedTowline(t *testing.T, repo *testrepo.Repo) func(status int, args ...string) string {
	t.Helper()
	env, binary := testtools.Env(t, pkgmanager.NPM), testtools.Binary(t, "towline")
	return func(status int, args ...string) string {
		t.Helper()
		result := testtools.Try(t, env, repo.Dir, binary, args...)
		if result.Code != status {
			t.Errorf("towline %q: exit status %d, want %d\n%s%s", args, result.Code, status, result.Stdout, result.Stderr)
		}
		return result.Stdout + result.Stderr
	}
}

func TestALockfileMeansTheSameInEverySavedForm(t *testing.T) {
	t.Parallel()
	for kind, files := range savedLockfiles {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			lock := func(version string) testrepo.Files {
				return testrepo.Files{files[0]: strings.ReplaceAll(files[1], "VERSION", version)}
			}
			all := savedMembers.With(lock("1.0.0"))
			for pair := range slices.Chunk(files[2:], 2) {
				all[pair[0]] = pair[1]
			}
			repo := testrepo.New(t, all)
			towline := savedTowline(t, repo)
			for name, form := range savedForms {
				repo.Commit(name, form.save(t, all))
				// A change of form alone affects no member, and a new version only lib.
				for want, files := range []testrepo.Files{lock("1.0.0"), form.save(t, lock("1.1.0"))} {
					repo.Write(files)
					out := towline(0, "affected", "--base", " main ", "--json=tRUE")
					if strings.Count(out, `"dir"`) != want || strings.Count(out, "ext went from 1.0.0 to 1.1.0") != want {
						t.Errorf("%s: want %d affected, got\n%s", name, want, out)
					}
				}
			}
		})
	}
}

func TestEditsKeepEverySavedForm(t *testing.T) {
	t.Parallel()
	app := func(version, spec string) string {
		return testrepo.Manifest("app", version, `"description": "WORD"`, `"dependencies": {"lib": "`+spec+`"}`)
	}
	before := savedMembers.With(testrepo.Files{
		"p/-é [1] $x/package.json": app("1.0.0", "^0.1.0"),
		"p/lib/CHANGELOG.md":       "# lib\n\n## 1.0.0\n\nWORD\n",
		".changeset/config.json":   "{\n  \"access\": \"public\"\n}\n",
		".changeset/pre.json":      "{\n\t\"mode\": \"exit\",\n\t\"tag\": \"beta\"\n}\n",
		".changeset/a.md":          "---\nlib: Major\n---\n\nWORD\n",
	})
	after := testrepo.Files{
		"p/-é [1] $x/package.json": app("1.0.1-rc.0", "^2.0.0-rc.0"),
		"p/lib/package.json":       strings.Replace(before["p/lib/package.json"], "1.0.0", "2.0.0-rc.0", 1),
		"p/lib/CHANGELOG.md":       "# lib\n\n## 2.0.0-rc.0\n\n### Major Changes\n\n- WORD\n\n## 1.0.0\n\nWORD\n",
		".changeset/pre.json":      "{\n\t\"mode\": \"pre\",\n\t\"tag\": \"rc\"\n}\n",
	}
	for name, form := range savedForms {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			repo := testrepo.New(t, nil)
			repo.Write(form.save(t, before))
			towline := savedTowline(t, repo)
			towline(0, "check", "--fix")
			towline(0, "pre", "enter", "rc")
			towline(0, "version")
			for file, want := range form.save(t, after) {
				if got := repo.Read(file); got != want {
					t.Errorf("%s:\n got %q\nwant %q", file, got, want)
				}
			}
		})
	}
}

func TestNodeReadsWhatIsPackedFromUTF16(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, savedForms["UTF-16 LE"].save(t, savedMembers.With(testrepo.Files{
		"p/lib/package.json":     testrepo.Manifest("lib", "1.0.0", `"description": "WORD"`),
		"p/lib/esm/package.json": `{"type": "module"}`,
	})))
	towline, env := savedTowline(t, repo), testtools.Env(t, pkgmanager.NPM)
	towline(0, "pack", "-w", " lib ", "--out", "-o é*")
	towline(0, "bundle", "lib", "--out", "-b é*")
	testtools.Run(t, env, repo.Path("-o é*"), "tar", "-xf", "lib-1.0.0.tgz")
	for _, dir := range []string{"-o é*/package", "-b é*"} {
		const script = `require("./package.json").description + " " + require("./esm/package.json").type`
		if got := testtools.Run(t, env, repo.Path(dir), "node", "-p", script); got != "café module\n" {
			t.Errorf("%s: Node.js read %q", dir, got)
		}
	}
	if out := towline(0, "list", "-w", "p/-e\u0301 [1] $x"); !strings.HasPrefix(out, "app") {
		t.Errorf("a folder typed with a combining accent selects %q", out)
	}
}

func TestBrokenFilesAreRefusedWithTheirLine(t *testing.T) {
	t.Parallel()
	const conflict, publish = "<<<<<<< HEAD\na\n=======\nb\n>>>>>>> topic\n", "publish --dry-run"
	for _, c := range []struct{ command, file, text, want string }{
		{"list", "p/lib/package.json", "{\n" + conflict + "}", ":2:1: the file holds merge conflict"},
		{"list", "towline.json", "{\r\"ignore\": []\r\"global\": []}", ":3:1: not valid JSON"},
		{"list", "pnpm-workspace.yaml", "packages: [p/*,\n" + conflict + "]\n", ":2:1: the file holds merge conflict"},
		{"list", "pnpm-workspace.yaml", "packages:\n  - p/*\n\t- q/*\n", ":3: not valid YAML"},
		{"list", "pnpm-workspace.yaml", "# Members\npackages:\n  - p/*\n  - q/*\n  catalog: {}\n", ":5: not valid YAML"},
		{"version", ".changeset/a.md", "---\nlib: patch\n---\nFix\n>>>>>>> topic\n", ":5:1: the file holds merge conflict"},
		{"version", "p/lib/CHANGELOG.md", "# lib\n" + conflict, ":2:1: the file holds merge conflict"},
		{publish, ".npmrc", "\n" + conflict, ":2:1: the file holds merge conflict"},
		{publish, ".npmrc", "\xff\xfea\x00=\x001\x00", ":1:1: npm reads only UTF-8"},
		{publish, "bunfig.toml", "[install]\nregistry = \n", ":2:"},
	} {
		repo := testrepo.New(t, savedMembers.With(testrepo.Files{".changeset/a.md": "---\nlib: patch\n---\nFix\n"}).With(testrepo.Files{c.file: c.text}))
		if out := savedTowline(t, repo)(2, strings.Fields(c.command)...); !strings.Contains(out, c.file+c.want) {
			t.Errorf("%q: got %q, want %q", c.text, out, c.file+c.want)
		}
		if changed := repo.Git("status", "--porcelain"); changed != "" {
			t.Errorf("%q: a refusal changed files:\n%s", c.text, changed)
		}
	}
}
