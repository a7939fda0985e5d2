package affected

import (
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
)

// npmLockfile has api install express, which installs qs.
const npmLockfile = `{"lockfileVersion": 3, "packages": {
	"": {"workspaces": ["packages/*"]},
	"node_modules/api": {"resolved": "packages/api", "link": true},
	"node_modules/log": {"resolved": "packages/log", "link": true},
	"node_modules/express": {"version": "4.0.0", "dependencies": {"qs": "^6.0.0"}},
	"node_modules/qs": {"version": "6.11.0"},
	"packages/api": {"version": "1.0.0", "dependencies": {"express": "^4.0.0"}},
	"packages/log": {"version": "1.0.0"}
}}`

var npmWorkspace = files{
	"package.json":              root(),
	"package-lock.json":         npmLockfile,
	"packages/api/package.json": member("api", `"dependencies": {"express": "^4.0.0"}`),
	"packages/log/package.json": member("log"),
}

func TestLockfilesOverridesAndPatches(t *testing.T) {
	newerQS := files{"package-lock.json": strings.Replace(npmLockfile, "6.11.0", "6.13.0", 1)}
	const newerQSReason = "lockfile: package-lock.json: qs went from 6.11.0 to 6.13.0, through express"
	runCases(t, npmWorkspace, []changeCase{
		{name: "an indirect dependency", edits: newerQS, want: reasons{"api": newerQSReason}},
		{name: "a reformatted lockfile", edits: files{"package-lock.json": npmLockfile + "\n"}, want: reasons{}},
		{
			name:  "a lockfile in the global setting",
			setup: files{"towline.json": `{"global": ["package-lock.json"]}`},
			edits: newerQS,
			want:  all("global: package-lock.json changed", "log").but("api", newerQSReason),
		},
		{
			name:  "a deleted lockfile",
			edits: files{"package-lock.json": deleted},
			want:  all("lockfile: package-lock.json was deleted", "api", "log"),
		},
		{
			name:  "an override without a new lockfile",
			edits: files{"package.json": root(`"overrides": {"qs": "6.13.0"}`)},
			want:  reasons{".": "file: package.json changed", "api": "lockfile: the override of qs changed"},
		},
		{
			name:  "a patch",
			edits: files{"patches/qs+6.11.0.patch": "x"},
			want:  reasons{"api": "lockfile: patches/qs+6.11.0.patch, the patch of qs, changed"},
		},
	})
}

func TestAnUnreadableLockfileAtTheBaseAffectsAll(t *testing.T) {
	in := inputFor(t, npmWorkspace.With(files{"package-lock.json": "{"}), files{"package-lock.json": npmLockfile})
	described := Find(in).Describe(in.Workspace.All())
	for _, m := range described {
		if m.Reason.Kind != Unknown || !strings.HasPrefix(m.Reason.Detail, "in the base commit, package-lock.json") {
			t.Errorf("%s has the reason %v", m.Dir, m.Reason)
		}
	}
	if len(in.Warnings.All()) != 1 {
		t.Errorf("got the warnings %q, want one", in.Warnings.All())
	}
}

func TestRootSettings(t *testing.T) {
	const settings = "packages: [packages/*]\ncatalog: {react: ^18.0.0}\n"
	base := testrepo.Workspace("log").With(files{
		"pnpm-workspace.yaml":      settings,
		"packages/ui/package.json": member("ui", `"dependencies": {"react": "catalog:"}`),
	})
	runCases(t, base, []changeCase{
		{name: "a comment", edits: files{"pnpm-workspace.yaml": "# Members\n" + settings}, want: reasons{}},
		{
			name:  "a catalog entry",
			edits: files{"pnpm-workspace.yaml": strings.Replace(settings, "18", "19", 1)},
			want:  reasons{".": "file: pnpm-workspace.yaml changed", "ui": "catalog: the catalog's react went from ^18.0.0 to ^19.0.0"},
		},
		{
			name:  "any other setting",
			edits: files{"pnpm-workspace.yaml": settings + "nodeLinker: hoisted\n"},
			want:  all("global: pnpm-workspace.yaml changed", "ui", "log").but(".", "file: pnpm-workspace.yaml changed"),
		},
	})
}

func TestNohoistAffectsAll(t *testing.T) {
	edits := files{"package.json": `{"private": true, "workspaces": {"packages": ["packages/*"], "nohoist": ["**/x"]}}`}
	in := inputFor(t, testrepo.Workspace("a").With(files{"yarn.lock": "# yarn lockfile v1\n"}), edits)
	expect(t, in, reasons{".": "file: package.json changed", "a": "global: package.json changed"})
}

func TestARootImportAffectsTheDenoMembersThatUseIt(t *testing.T) {
	const config = `{"workspace": ["a", "b"], "imports": {"qs": "npm:qs@6"}}`
	base := files{
		"deno.json":   config,
		"a/deno.json": `{"name": "@s/a", "exports": "./mod.ts"}`,
		"a/mod.ts":    `import qs from "qs";`,
		"b/deno.json": `{"name": "@s/b", "exports": "./mod.ts"}`,
		"b/mod.ts":    `export const b = 1;`,
	}
	in := inputFor(t, base, files{"deno.json": strings.Replace(config, "qs@6", "qs@7", 1)})
	want := reasons{".": "file: deno.json changed", "@s/a": "catalog: the root's import qs went from npm:qs@6 to npm:qs@7"}
	expect(t, in, want)
}
