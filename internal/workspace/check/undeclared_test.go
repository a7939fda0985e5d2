package check_test

import (
	"strings"
	"testing"
)

const (
	appDir   = "packages/app/"
	appIndex = appDir + "src/index.ts"
)

// appImports returns a workspace in which the publishable app has one source file, and more fields.
func appImports(source string, fields ...string) files {
	return withApp("1.2.0", fields...).With(files{appIndex: source})
}

func rootWith(fields string) files {
	return files{"package.json": `{"private": true, "workspaces": ["packages/*"], ` + fields + `}`}
}

func expectNone(t *testing.T, cases map[string]files) {
	t.Helper()
	for name, f := range cases {
		if got := findings(t, f); len(got) > 0 {
			t.Errorf("%s: got %#v", name, got)
		}
	}
}

func TestAnUndeclaredImportIsReportedOnceWithItsFix(t *testing.T) {
	const (
		rule = " warning undeclared-import"
		at   = appIndex + ":1:8" + rule
	)
	rootTool := rootWith(`"devDependencies": {"ext": "^3.1.0"}`)
	for _, c := range []struct {
		files     files
		head, fix string
	}{
		{appImports("import 'lib/sub'\nimport 'lib'").With(pnpm), at,
			`does not declare it, so the published package would lack it. Add "lib": "workspace:^" to dependencies in packages/app/package.json.`},
		{appImports("import 'lib'").With(files{"towline.json": `{"scanSources": false}`}), at, "a change to the member packages/lib would be missed here"},
		{appImports("import {A} from 'ext'\nlet a: A = f<A>((b: A, c) => b as A)"), appIndex + ":1:17" + rule, "to devDependencies"},
		{appImports("import {A} from 'ext'\nlet a: A = f({\n  b: A\n})"), appIndex + ":1:17" + rule, "to dependencies"},
		{appImports("import {A} from 'ext'\nlet a: A = f(b ? c : A)"), appIndex + ":1:17" + rule, "to dependencies"},
		{appImports("export {A} from 'ext'\nlet a: A;"), appIndex + ":1:17" + rule, "to dependencies"},
		{appImports("import 'lib'").With(npm), at, `Add "lib": "^1.2.0" to dependencies`},
		{appImports("import '@s/ext/sub?raw'"), at, `imports "@s/ext" but does not declare it, so the published package would lack it. Add it to dependencies`},
		{appImports("import 'ext'").With(rootTool), at, `only the root declares it. Add "ext": "^3.1.0" to dependencies`},
		{appImports("import 'ext'").With(files{"pnpm-workspace.yaml": "packages: [packages/*]\ncatalog: {ext: ^1.0.0}\n"}), at, `"ext": "catalog:"`},
		{appImports("import 'ext'").With(files{"packages/lib/package.json": manifest("lib", "1.0.0", `"dependencies": {"ext": "~2.0.0"}`)}), at, `"ext": "~2.0.0"`},
		{appImports("import 'ext'").With(files{appDir + "a.test.ts": "import 'ext'"}), at, "to dependencies"},
		{appImports("").With(files{appDir + "a.test.ts": "import 'ext'"}), appDir + "a.test.ts:1:8" + rule, "to devDependencies"},
		{appImports("import 'ext'", `"private": true`), at, "unless something else happens to install it. Add it to dependencies"},
		{appImports("import 'ext'").With(files{appDir + "node_modules/ext/index.js": ""}), at, `"ext"`},
		{appImports("import 'lib'\nvi.mock('lib')"), at, `"lib"`},
		{appImports("import {Node} from 'estree'"), appIndex + ":1:20" + rule, "Add @types/estree to devDependencies"},
		{appImports("import 'sqlite'"), at, `"sqlite"`},
		{appImports("import ext from 'ext'\next()", `"devDependencies": {"@types/ext": "1"}`), appIndex + ":1:17" + rule, `"ext"`},
		{appImports("import 'ext'").With(files{appDir + "src/package.json": `{"type": "module"}`}), at, `"ext"`},
		{appImports("import 'ext'").With(files{appDir + "tsconfig.json": `{"extends": "./tsconfig.json", "compilerOptions": {"baseUrl": ".", "paths": {"*": ["types/*"]}}}`}), at, `"ext"`},
		{appImports("import 'ext'").With(files{appDir + "more.d.ts": "export {}\ndeclare module 'ext' {}"}), at, `"ext"`},
		{files{"package.json": manifest("one", "1.0.0"), "index.js": "import 'ext'"}, "index.js:1:8" + rule, "in package.json"},
		{files{"deno.json": `{"workspace": ["a"]}`, "a/deno.json": "{}", "a/mod.ts": "import '@std/fs'"}, "a/mod.ts:1:8" + rule, `Add it to "imports" in a/deno.json`},
	} {
		expectOne(t, c.files, c.head, c.fix)
	}
}

func TestSpecifiersThatNameNoPackageAreFine(t *testing.T) {
	var source strings.Builder
	for specifier := range strings.FieldsSeq(`fs fs/promises node:test bun bun:test vscode virtual:pwa astro:content https://example.test/a.js
		$app/stores ~/a ~icons/a @/a @alias #internal ./a ../a /a raw-loader!./a app app/sub`) {
		source.WriteString("import '" + specifier + "'\n")
	}
	expectNone(t, map[string]files{"all": appImports(source.String())})
}

func TestImportsThatResolveAreFine(t *testing.T) {
	types := `"devDependencies": {"@types/s__ext": "1"}`
	rootTool := rootWith(`"devDependencies": {"ext": "1"}`)
	paths := `{"compilerOptions": {"paths": {"@app/*": ["./src/*"]}}} // comment`
	alias := appImports("import '@app/a'")
	expectNone(t, map[string]files{
		"any field":          appImports("import 'a'; import 'b'", `"devDependencies": {"a": "npm:other@1"}`, `"peerDependencies": {"b": "1"}`),
		"type only":          appImports("import type {A} from '@s/ext'", types),
		"elided":             appImports("import {A, b as B} from '@s/ext'\nlet a: A | B.C", types),
		"declaration file":   appImports("", types).With(files{appDir + "index.d.ts": "import '@s/ext'"}),
		"JSDoc":              appImports("").With(files{appDir + "a.js": "/** @type {import('ext').A} */"}),
		"optional":           appImports("try { require('ext') } catch {}"),
		"comment and string": appImports("// import 'ext'\nlet a = \"require('ext')\""),
		"browser field":      appImports("import 'ext'", `"browser": {"ext": false}`),
		"root tool": appImports("").With(rootTool).With(files{
			appDir + "src/a.test.ts": "import 'ext'", appDir + "src/__tests__/a.ts": "import 'ext'",
			appDir + "vite.config.ts": "import 'ext'", appDir + "scripts/a.js": "import 'ext'",
		}),
		"root tool, private":   appImports("import 'ext'", `"private": true`).With(rootTool),
		"root tool, not files": appImports("", `"files": ["dist"]`).With(rootTool).With(files{appDir + "generate.js": "import 'ext'"}),
		"paths":                alias.With(files{appDir + "tsconfig.app.json": paths}),
		"paths at the root":    alias.With(files{"jsconfig.json": paths}),
		"paths, extended":      alias.With(files{appDir + "tsconfig.json": `{"extends": ["gone", "../../base"]}`, "base.json": paths}),
		"paths from a member":  alias.With(files{appDir + "tsconfig.json": `{"extends": "lib/base.json"}`, "packages/lib/base.json": paths}),
		"baseUrl":              appImports("import 'store'").With(files{appDir + "tsconfig.json": `{"compilerOptions": {"baseUrl": "src"}}`, appDir + "src/store/index.ts": ""}),
		"ambient":              alias.With(files{appDir + "env.d.ts": "declare module '@app/*' {\n  export const a: 1\n}"}),
		"bundler alias":        alias.With(files{appDir + "vite.config.js": "export default {resolve: {alias: {'@app': './src'}}}"}),
		"framework":            appImports("import '@theme/Layout'", `"dependencies": {"@docusaurus/core": "3"}`),
		"nested package":       appImports("").With(files{appDir + "demo/package.json": `{"name": "demo"}`, appDir + "demo/src/a.js": "import 'ext'"}),
		"fixtures":             appImports("").With(files{appDir + "test/__fixtures__/a.js": "import 'ext'", appDir + "template-vue/a.js": "import 'ext'"}),
		"virtual mock":         appImports("").With(files{appDir + "a.test.js": "jest.mock('made-up', () => 1, {virtual: true}); require('made-up')"}),
		"manual mock":          appImports("").With(files{appDir + "test/a.js": "require('helper')", appDir + "__mocks__/helper.js": ""}),
		"own node_modules":     appImports("").With(files{appDir + "test/a.js": "require('ext')", appDir + "test/node_modules/ext/index.js": ""}),
		"compiled name":        appImports("import 'src/a.mjs'").With(files{appDir + "src/a.mts": ""}),
		"capitals":             appImports("import 'localHelper'"),
		"members inside a member": appImports("", `"devDependencies": {"ext": "1"}`).With(files{
			"package.json":              `{"private": true, "workspaces": ["packages/**"]}`,
			appDir + "e2e/package.json": "{}", appDir + "e2e/a.js": "import 'ext'",
			appDir + "fixtures/a/package.json": "{}", appDir + "fixtures/a/a.js": "import 'other'",
		}),
		"a member among the root's fixtures": {
			"package.json":                 `{"private": true, "workspaces": ["test/fixtures/*"]}`,
			"test/fixtures/a/package.json": "{}", "test/fixtures/a/a.js": "import 'ext'",
		},
		"outside members": appImports("").With(files{"examples/a.js": "import 'ext'"}),
		"silenced":        appImports("import 'ext'").With(files{"towline.json": `{"rules": {"undeclared-import": {"members": {"app": {"ext": "off"}}}}}`}),
		"deno": {
			"deno.json":    `{"workspace": ["a", "b"], "imports": {"root/": "./shared/"}}`,
			"package.json": `{"private": true, "dependencies": {"tool": "1"}}`,
			"a/deno.json":  `{"name": "@s/a", "exports": "./mod.ts", "imports": {"own": "npm:own@1"}}`,
			"a/mod.ts":     "import 'root/a.ts'; import 'own/sub'; import '@s/b'; import 'tool'; import 'jsr:@std/fs'",
			"b/deno.json":  `{"name": "@s/b", "exports": "./mod.ts"}`,
		},
	})
}
