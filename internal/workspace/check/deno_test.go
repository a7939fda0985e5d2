package check_test

import "testing"

func denoMember(config string) files {
	return files{"deno.json": `{"workspace": ["a"]}`, "a/deno.json": config}
}

func TestOptionsThatAMemberMayNotSet(t *testing.T) {
	const at = "a/deno.json:1:2 warning "
	expectOne(t, denoMember(`{"lock": false}`), at+"root-only-option", "Move it to the root's deno.json")
	expectOne(t, denoMember(`{"unstable": ["kv"]}`), at+"root-only-option", `"unstable"`)
	expectOne(t, denoMember(`{"importMap": "map.json"}`), at+"root-only-option", `under "imports"`)
	expectOne(t, denoMember(`{"lint": {"report": "json"}}`), "a/deno.json:1:11 warning root-only-option", `"lint.report"`)
	expectNone(t, map[string]files{
		"allowed":              denoMember(`{"compilerOptions": {}, "lint": {"rules": {}}, "unstable": [], "lock": null}`),
		"at the root":          {"deno.json": `{"lock": false}`},
		"no workspace to Deno": pnpm.With(files{"packages/a/package.json": "{}", "packages/a/deno.json": `{"lock": false}`}),
	})
}

func TestNestedWorkspaces(t *testing.T) {
	const rule = " warning nested-workspace"
	nested := withApp("1.0.0", `"workspaces": ["plugins/*"]`)
	expectOne(t, denoMember(`{"workspace": {"members": ["b"]}}`), "a/deno.json:1:2"+rule, "Deno ignores it")
	expectOne(t, nested.With(npm), "packages/app/package.json:4:3"+rule, "npm ignores it")
	expectOne(t, withApp("1.0.0").With(pnpm).With(files{"packages/app/pnpm-workspace.yaml": "packages: [b]"}),
		"packages/app/pnpm-workspace.yaml:1:1"+rule, "pnpm ignores it")
	expectNone(t, map[string]files{
		"Yarn 4": nested.With(files{".yarnrc.yml": "nodeLinker: pnp"}),
		"listed by the root": nested.With(files{
			"package.json": `{"private": true, "workspaces": ["packages/**"]}`, "packages/app/plugins/a/package.json": "{}",
		}),
		"nohoist":       withApp("1.0.0", `"workspaces": {"nohoist": ["**"]}`).With(files{"yarn.lock": ""}),
		"only settings": withApp("1.0.0").With(pnpm).With(files{"packages/app/pnpm-workspace.yaml": "packages: [.]\nhoist: false"}),
	})
}

func TestOnlyDeclaredDenoLinksMakeACycle(t *testing.T) {
	const a, b = `{"name": "@s/a", "version": "1.0.0", "exports": "./mod.ts"`, `{"name": "@s/b", "version": "1.0.0", "exports": "./mod.ts"`
	bySource := files{
		"deno.json": `{"workspace": ["a", "b"]}`, "a/deno.json": a + "}", "b/deno.json": b + "}",
		"a/mod.ts": "import '@s/b'", "b/mod.ts": "import '@s/a'",
	}
	expectNone(t, map[string]files{
		"source":    bySource,
		"inherited": bySource.With(files{"deno.json": `{"workspace": ["a", "b"], "imports": {"@s/a": "jsr:@s/a@1", "@s/b": "jsr:@s/b@1"}}`}),
	})
	expectOne(t, bySource.With(files{
		"a/deno.json": a + ",\n" + `"imports": {"@s/b": "jsr:@s/b@1"}}`, "b/deno.json": b + `, "imports": {"@s/a": "jsr:@s/a@1"}}`,
	}), "a/deno.json:2:21 warning cycle", "@s/a -> @s/b (imports) -> @s/a (imports)")
}
