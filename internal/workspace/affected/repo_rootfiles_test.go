package affected_test

import (
	"strings"
	"testing"

	"towline/internal/app/report"
	"towline/internal/job/inspect"
	"towline/internal/job/project"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace/gitdiff"
)

const pnpmLock = `lockfileVersion: '9.0'

importers:

  .:
    devDependencies:
      tool:
        specifier: ^5.0.0
        version: 5.0.0

  packages/a:
    dependencies:
      ext:
        specifier: 'catalog:'
        version: 1.0.0

  packages/b: {}

packages:

  deep@2.0.0:
    resolution: {integrity: sha512-d}

  ext@1.0.0:
    resolution: {integrity: sha512-e}

  tool@5.0.0:
    resolution: {integrity: sha512-t}

snapshots:

  deep@2.0.0: {}

  ext@1.0.0:
    dependencies:
      deep: 2.0.0

  tool@5.0.0: {}
`

const pnpmSettings = "packages: [packages/*]\ncatalog:\n  ext: ^1.0.0\npatchedDependencies:\n  deep@2.0.0: patches/deep.patch\n"

func TestRootFilesAreReadByMeaning(t *testing.T) {
	rootManifest := `{"private": true, "devDependencies": {"tool": "^5.0.0"}}`
	pnpm := files{
		"package.json": rootManifest, "pnpm-workspace.yaml": pnpmSettings, "pnpm-lock.yaml": pnpmLock, "patches/deep.patch": "1",
		"packages/a/package.json": manifest("a", "1.0.0", `"dependencies": {"ext": "catalog:"}`),
		"packages/b/package.json": manifest("b", "1.0.0"),
		"tools/c/package.json":    manifest("c", "1.0.0"),
	}
	deno := files{
		"deno.json":   `{"workspace": ["a", "b"], "imports": {"x": "jsr:@s/x@1", "y": "jsr:@s/y@1"}}`,
		"a/deno.json": `{"name": "@s/a"}`, "a/mod.ts": `import "x/sub";`,
		"b/deno.json": `{"name": "@s/b"}`, "b/mod.ts": `import "y"; // import "x"`,
	}
	shared := testrepo.Workspace("a", "b", "c").With(files{
		"package.json":               `{"workspaces": ["packages/*"], "devDependencies": {"tool": "workspace:*"}}`,
		"packages/tool/package.json": manifest("tool", "1.0.0", `"bin": {"tl": "cli.js"}`),
		"packages/a/tsconfig.json":   `{"extends": "tool/base.json"}`,
		"packages/b/package.json":    manifest("b", "1.0.0", `"scripts": {"build": "true&&tl build"}`),
		"packages/c/README.md":       `import "tool"`,
	})
	tool := files{"packages/tool/x.js": ""}
	toolUsers := func(c string) string { return "a:import b:dependency c:" + c + " tool:file" }
	withC := func(field string) files {
		return shared.With(files{"packages/c/package.json": manifest("c", "1.0.0", field)})
	}
	lock := func(old, now string) files { return files{"pnpm-lock.yaml": strings.ReplaceAll(pnpmLock, old, now)} }
	settings := func(old, now string) files {
		return files{"pnpm-workspace.yaml": strings.Replace(pnpmSettings, old, now, 1)}
	}
	for name, c := range map[string]struct {
		before, write files
		want          string
	}{
		"catalog entry":         {pnpm, settings("^1.0.0", "~1.0.0"), "a:catalog"},
		"unused catalog entry":  {pnpm, settings("catalog:\n", "catalog:\n  other: ^1.0.0\n"), ""},
		"comment":               {pnpm, settings("catalog:", "# why\ncatalog:"), ""},
		"member added":          {pnpm, settings("packages/*", "packages/*, tools/*"), "c:file"},
		"other setting":         {pnpm, settings("catalog:", "nodeLinker: hoisted\ncatalog:"), "a:global b:global"},
		"deep override":         {pnpm, settings("catalog:", "overrides: {deep: 2.0.1}\ncatalog:"), "a:lockfile"},
		"patch":                 {pnpm, files{"patches/deep.patch": "2"}, "a:lockfile"},
		"patch-package":         {pnpm, files{"patches/ext++deep+2.0.0.patch": "2"}, "a:lockfile"},
		"unknown patch":         {pnpm, files{"patches/other.patch": "2"}, "a:global b:global"},
		"root's scripts":        {pnpm, files{"package.json": strings.Replace(rootManifest, "{", `{"scripts": {"build": "x"},`, 1)}, "a:global b:global"},
		"direct bump":           {pnpm, files{"pnpm-lock.yaml": strings.NewReplacer("ext@1.0.0", "ext@1.1.0", "version: 1.0.0", "version: 1.1.0").Replace(pnpmLock)}, "a:lockfile"},
		"transitive bump":       {pnpm, lock("2.0.0", "2.1.0"), "a:lockfile"},
		"integrity":             {pnpm, lock("sha512-d", "sha512-x"), "a:lockfile"},
		"root's tool":           {pnpm, lock("sha512-t", "sha512-x"), "a:lockfile b:lockfile"},
		"line ends":             {pnpm, lock("\n", "\r\n"), ""},
		"conflict markers":      {pnpm, lock("snapshots:", "<<<<<<< HEAD\nsnapshots:"), "a:unknown b:unknown warned"},
		"truncated":             {pnpm, files{"pnpm-lock.yaml": pnpmLock[:len(pnpmLock)-20]}, "a:unknown b:unknown warned"},
		"unknown format":        {pnpm, lock("'9.0'", "'77.0'"), "a:unknown b:unknown warned"},
		"unchanged is not read": {pnpm.With(files{"pnpm-lock.yaml": "<<<<<<< rubbish"}), files{"packages/b/x.js": ""}, "b:file"},
		"root import":           {deno, files{"deno.json": strings.Replace(deno["deno.json"], "x@1", "x@2", 1)}, "@s/a:catalog"},
		"tool of the root":      {shared, files{"packages/tool/x.js": ""}, "a:import b:dependency tool:file"},
		"root's configuration":  {shared.With(files{"eslint.config.js": "import 'tool'"}), files{"packages/tool/x.js": ""}, "a:import b:dependency c:global tool:file"},
		"root's script file":    {shared.With(files{"scripts/build.js": "import 'tool'"}), tool, toolUsers("global")},
		"root's manifest":       {shared.With(files{"package.json": strings.Replace(shared["package.json"], "{", `{"prettier": "tool",`, 1)}), tool, toolUsers("global")},
		"member's manifest":     {withC(`"jest": {"preset": "tool"}`), tool, toolUsers("dependency")},
		"script's preload":      {withC(`"scripts": {"test": "node --import=tool/register"}`), tool, toolUsers("dependency")},
		"program by its path":   {withC(`"scripts": {"test": "../../node_modules/.bin/tl"}`), tool, toolUsers("dependency")},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			expectAffected(t, c.before, c.want, func(repo *testrepo.Repo) { repo.Write(c.write) })
		})
	}
}

func TestWhyGivesTheChain(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, testrepo.Workspace("app -> ui", "ui -> core", "core", "other"))
	repo.Write(files{"packages/core/x.js": ""})
	for member, want := range map[string]string{
		"app":            "packages/core/x.js changed\n→ core\n→ ui, which depends on core\n→ app, which depends on ui\n",
		"packages/other": "other is not affected by the changes since",
	} {
		result, err := inspect.Why(t.Context(), setup(repo), project.Selection{Change: gitdiff.Request{Base: "main"}}, member)
		if got := report.WhyText(result); err != nil || !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %q, %v", member, got, err)
		}
	}
}
