package workspace_test

import (
	"os"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
)

type files = testrepo.Files

var manifest = testrepo.Manifest

func root(fields string) string {
	return `{"private": true, ` + fields + `}`
}

// describe writes each member as "dir>target>target".
func describe(ws *workspace.Workspace) string {
	var members []string
	for _, m := range ws.Members {
		text := m.Dir
		for _, target := range m.DependsOn() {
			text += ">" + target.Dir
		}
		members = append(members, strings.ReplaceAll(text, "packages/", ""))
	}
	return strings.Join(members, " ")
}

func expect(t *testing.T, cases map[string]struct {
	files files
	want  string
},
) {
	t.Helper()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			ws, err := workspace.Load(c.files.FS(), nil)
			if err != nil {
				t.Fatal(err)
			}
			if got := describe(ws); got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestDiscovery(t *testing.T) {
	a, b := manifest("a", "1.0.0"), manifest("b", "1.0.0")
	expect(t, map[string]struct {
		files files
		want  string
	}{
		"byte order mark": {testrepo.Workspace().With(files{"packages/a/package.json": "\ufeff" + a}), "a"},
		"dot and slash":   {files{"package.json": root(`"workspaces": ["./apps/*", "tools/"]`), "apps/a/package.json": a, "tools/package.json": b}, "apps/a tools"},
		"any depth, but not node_modules": {files{
			"package.json": root(`"workspaces": {"packages": ["packages/**"]}`), "packages/a/package.json": a,
			"packages/g/h/i/deep/package.json": b, "packages/a/node_modules/x/package.json": manifest("x", "1.0.0"),
		}, "a g/h/i/deep"},
		"extglob": {files{
			"package.json": root(`"workspaces": ["packages/!(old)"]`), "yarn.lock": "",
			"packages/a/package.json": a, "packages/old/package.json": b,
		}, "a"},
		"no names":             {testrepo.Workspace().With(files{"packages/a/package.json": "{}", "packages/b/package.json": "{}"}), "a b"},
		"pnpm shares a name":   {files{"pnpm-workspace.yaml": "packages: [packages/*]", "packages/a/package.json": a, "packages/b/package.json": a}, "a b"},
		"matched twice":        {files{"package.json": root(`"workspaces": ["packages/*", "packages/a"]`), "packages/a/package.json": a}, "a"},
		"root as a pattern":    {files{"package.json": root(`"workspaces": ["./", "packages/*"]`), "packages/a/package.json": a}, "a"},
		"only the root":        {files{"package.json": root(`"workspaces": ["./"]`)}, "."},
		"one package":          {files{"package.json": a}, "."},
		"settings alone":       {files{"package.json": a, "pnpm-workspace.yaml": "catalog: {}"}, "."},
		"pnpm's other formats": {files{"pnpm-workspace.yaml": "packages: [packages/*]", "packages/a/package.yaml": "name: a", "packages/b/package.json5": "{name: 'b'}"}, "a b"},
		"pnpm ignores workspaces": {files{
			"package.json": root(`"workspaces": ["old"]`), "pnpm-workspace.yaml": "packages: [new]", "old/package.json": a, "new/package.json": b,
		}, "new"},
		"Deno beside npm": {files{
			"package.json": root(`"workspaces": ["node/*"]`), "deno.jsonc": "// note\n" + `{"workspace": {"members": ["./deno/*", "./node/a"]}}`,
			"node/a/package.json": a, "node/a/deno.json": `{"name": "@s/a"}`, "node/x/deno.json": "{}", "deno/b/deno.jsonc": "{}",
		}, "deno/b node/a"},
		"Yarn nests": {files{
			"package.json":   root(`"workspaces": ["a"], "packageManager": "yarn@4.0.0"`),
			"a/package.json": manifest("a", "1.0.0", `"workspaces": ["inner/*"]`), "a/inner/b/package.json": b,
		}, "a a/inner/b"},
	})
}

func TestLinks(t *testing.T) {
	app := func(spec string, more files) files {
		return testrepo.Workspace("lib").With(files{"packages/app/package.json": manifest("app", "1.0.0", `"dependencies": {`+spec+`}`)}).With(more)
	}
	npm, pnpm := files{"package-lock.json": ""}, files{"pnpm-workspace.yaml": "packages: [packages/*]\n"}
	pnpmWith := func(settings string) files {
		return files{"pnpm-workspace.yaml": pnpm["pnpm-workspace.yaml"] + settings}
	}
	alpha := files{"packages/lib/package.json": manifest("lib", "2.0.0-alpha.1")}
	const linked, apart = "app>lib lib", "app lib"
	expect(t, map[string]struct {
		files files
		want  string
	}{
		"workspace:* takes a prerelease": {app(`"lib": "workspace:*"`, alpha), linked},
		"workspace: needs no version":    {app(`"lib": "workspace:"`, files{"packages/lib/package.json": `{"name": "lib"}`}), linked},
		"workspace: alias":               {app(`"short": "workspace:lib@^1"`, pnpm), linked},
		"workspace: path":                {app(`"short": "workspace:../lib"`, pnpm), linked},
		"file":                           {app(`"lib": "file:../lib"`, npm), linked},
		"range fits":                     {app(`"lib": "^1.0.0"`, npm), linked},
		"range excludes":                 {app(`"lib": "^2.0.0"`, npm), apart},
		"star takes a prerelease":        {app(`"lib": "*"`, npm.With(alpha)), linked},
		"pnpm leaves ranges":             {app(`"lib": "^1.0.0"`, pnpm), apart},
		"pnpm links when told":           {app(`"lib": "^1.0.0"`, pnpmWith("linkWorkspacePackages: deep")), linked},
		"pnpm links when .npmrc says":    {app(`"lib": "^1.0.0"`, pnpm.With(files{".npmrc": "link-workspace-packages = true\r\n"})), linked},
		"pnpm 8 links":                   {app(`"lib": "^1.0.0"`, pnpm.With(files{"pnpm-lock.yaml": "lockfileVersion: '6.0'"})), linked},
		"catalog":                        {app(`"lib": "catalog:x"`, pnpmWith("catalogs: {x: {lib: 'workspace:*'}}")), linked},
		"override":                       {app(`"lib": "^9.0.0"`, pnpmWith("overrides: {app>lib: 'link:packages/lib'}")), linked},
		"override for another":           {app(`"lib": "^9.0.0"`, pnpmWith("overrides: {other>lib: 'workspace:*'}")), apart},
		"tag under npm":                  {app(`"lib": "latest"`, npm), apart},
		"tag under Bun":                  {app(`"lib": "latest"`, files{"bun.lock": ""}), linked},
		"Deno imports": {files{
			"deno.json":   `{"workspace": ["./a", "./b", "./c", "./z"]}`,
			"a/deno.json": `{"imports": {"z": "jsr:@s/z@^1.0.0/sub"}}`, "b/deno.json": `{"imports": {"z": "../z/src/mod.ts"}}`,
			"c/deno.json": `{"imports": {"z": "jsr:@s/z@^2"}}`, "z/deno.json": `{"name": "@s/z", "version": "1.0.0"}`,
		}, "a>z b>z c z"},
	})
}

func TestManagerIsDetected(t *testing.T) {
	for _, c := range []struct {
		fields, file, text string
		want               pkgmanager.Kind
	}{
		{`"packageManager": "yarn@4.1.0+sha224.ab"`, "package-lock.json", "", pkgmanager.Yarn4},
		{`"devEngines": {"packageManager": [{"name": "bun"}]}`, "yarn.lock", "", pkgmanager.Bun},
		{`"name": "x"`, "yarn.lock", "# yarn lockfile v1", pkgmanager.Yarn1},
		{`"name": "x"`, "yarn.lock", "__metadata:\n  version: 8", pkgmanager.Yarn4},
		{`"name": "x"`, "pnpm-lock.yaml", "", pkgmanager.PNPM},
		{`"name": "x"`, "deno.json", "{}", pkgmanager.Deno},
	} {
		ws, err := workspace.Load(files{"package.json": root(c.fields), c.file: c.text}.FS(), nil)
		if err != nil || ws.Manager.Kind != c.want || ws.Manager.Assumed {
			t.Errorf("%s with %s: got %+v, %v", c.fields, c.file, ws, err)
		}
	}
}

func TestBadInputNamesFileAndCause(t *testing.T) {
	for want, bad := range map[string]files{
		`packages/a and packages/b are both named "a"`:            {"packages/b/package.json": manifest("a", "1.0.0"), "package-lock.json": ""},
		`packages/a/package.json:1:10: not valid JSON`:            {"packages/a/package.json": `{"name": a}`},
		`packages/a/package.json:1:1: the manifest is a list`:     {"packages/a/package.json": `[]`},
		`"dependencies" is a string, but must be an object`:       {"packages/a/package.json": `{"dependencies": "b"}`},
		`package.json:1:16: "workspaces" is a string`:             {"package.json": `{"workspaces": "packages/*"}`},
		`package.json:1:20: "cargo" is not a package manager`:     {"package.json": `{"packageManager": "cargo@1.0.0"}`},
		`pnpm-workspace.yaml:1:1: this value is a list, but must`: {"pnpm-workspace.yaml": "- packages/*"},
	} {
		if _, err := workspace.Load(testrepo.Workspace("a").With(bad).FS(), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestFindRoot(t *testing.T) {
	repo := testrepo.New(t, testrepo.Workspace("a").With(files{
		"packages/a/esm/package.json":     `{"type": "module"}`,
		"packages/a/fixture/package.json": `{"workspaces": ["*"]}`,
		"apart/package.json":              manifest("apart", "1.0.0"),
		"docs/index.md":                   "",
	}))
	for from, want := range map[string]string{
		".": ".", "docs": ".", "packages/a": ".", "packages/a/esm": ".", "packages/a/fixture": "packages/a/fixture", "apart": "apart",
	} {
		if got, err := workspace.FindRoot(repo.Path(from)); err != nil || got != repo.Path(want) {
			t.Errorf("from %s: got %s, %v; want %s", from, got, err, want)
		}
	}
}

func TestSymlinkedMemberHoldsItsRealFiles(t *testing.T) {
	repo := testrepo.Folder(t, testrepo.Workspace("a").With(files{"vendor/b/package.json": manifest("b", "1.0.0")}))
	for link, target := range map[string]string{"packages/b": "../vendor/b", "packages/twin": "a"} {
		if err := os.Symlink(target, repo.Path(link)); err != nil {
			t.Fatal(err)
		}
	}
	ws, err := workspace.Open(repo.Dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	if got := describe(ws); got != "a b" || ws.MemberContaining("vendor/b/index.js").Name != "b" {
		t.Errorf("got members %q, holder %s", got, ws.MemberContaining("vendor/b/index.js").Dir)
	}
}
