package check_test

import (
	"slices"
	"strings"
	"testing"
)

// lockfiles each lock app's "ext": "^1.0.0" at 1.2.0.
var lockfiles = map[string]files{
	"npm": {"package-lock.json": `{"lockfileVersion": 3, "packages": {"": {},
		"packages/app": {"dependencies": {"ext": "^1.0.0"}},
		"node_modules/app": {"resolved": "packages/app", "link": true},
		"node_modules/ext": {"version": "1.2.0"}}}`},
	"bun": {"bun.lock": `{"lockfileVersion": 1,
		"workspaces": {"": {}, "packages/app": {"name": "app", "dependencies": {"ext": "^1.0.0"}}},
		"packages": {"app": ["app@workspace:packages/app"], "ext": ["ext@1.2.0", "", {}, "sha512-e"]}}`},
	"deno": {"deno.json": "{}", "deno.lock": `{"version": "5",
		"specifiers": {"npm:ext@1": "1.2.0"}, "npm": {"ext@1.2.0": {"integrity": "sha512-e"}},
		"workspace": {"members": {"packages/app": {"packageJson": {"dependencies": ["npm:ext@1"]}}}}}`},
	"pnpm": pnpm.With(files{"pnpm-lock.yaml": `lockfileVersion: '9.0'
importers:
  .: {}
  packages/app:
    dependencies:
      ext:
        specifier: ^1.0.0
        version: 1.2.0
packages:
  ext@1.2.0:
    resolution: {integrity: sha512-e}
snapshots:
  ext@1.2.0: {}
`}),
	"yarn1": {"yarn.lock": `# yarn lockfile v1
ext@^1.0.0:
  version "1.2.0"
  resolved "https://registry.example/ext.tgz#00ff"
`},
	"yarn4": {"yarn.lock": `__metadata:
  version: 8
"app@workspace:packages/app":
  version: 0.0.0-use.local
  resolution: "app@workspace:packages/app"
  dependencies:
    ext: "npm:^1.0.0"
  linkType: soft
"ext@npm:^1.0.0":
  version: 1.2.0
  resolution: "ext@npm:1.2.0"
  linkType: hard
"root@workspace:.":
  version: 0.0.0-use.local
  resolution: "root@workspace:."
  linkType: soft
`},
}

func TestLockfileStaleFollowsEachManagersFrozenInstall(t *testing.T) {
	const app, all = "packages/app/package.json", "npm bun deno pnpm yarn1 yarn4"
	asks := func(deps string) files { return files{app: manifest("app", "1.0.0", `"dependencies": {`+deps+`}`)} }
	root := func(more string) files {
		return files{"package.json": `{"name": "root", "private": true, "workspaces": ["packages/*"]` + more + `}`}
	}
	for name, c := range map[string]struct {
		edit files
		// warned lists the managers that get a finding, which is in the file and holds the text.
		warned, file, text string
	}{
		"in step":            {},
		"added":              {asks(`"ext": "^1.0.0", "new": "^1.0.0"`), "npm bun deno pnpm yarn4", app, "is not in"},
		"added to the root":  {root(`, "devDependencies": {"new": "^1.0.0"}`), all, "package.json", "is not in"},
		"range still fits":   {asks(`"ext": "^1.1.0"`), "deno pnpm yarn4", app, "^1.1.0"},
		"range does not fit": {asks(`"ext": "^2.0.0"`), "npm bun deno pnpm yarn4", app, "^2.0.0"},
		"removed":            {asks(""), "bun deno pnpm yarn4", app, "no longer asks for"},
		"new member":         {files{"packages/new/package.json": manifest("new", "1.0.0")}, "npm bun yarn4", "packages/new/package.json", "is not in"},
	} {
		for kind, lock := range lockfiles {
			t.Run(name+"/"+kind, func(t *testing.T) {
				got := findings(t, root("").With(asks(`"ext": "^1.0.0"`)).With(lock).With(c.edit))
				if !slices.Contains(strings.Fields(c.warned), kind) {
					if len(got) > 0 {
						t.Errorf("got %#v", got)
					}
				} else if len(got) != 1 || got[0].Rule != "lockfile-stale" || got[0].File != c.file || !strings.Contains(got[0].Message, c.text) {
					t.Errorf("got %#v\nwant one in %s, with %s", got, c.file, c.text)
				}
			})
		}
	}
}

func TestADamagedLockfileIsStaleButAnUnknownFormatIsNot(t *testing.T) {
	base := withApp("1.0.0").With(pnpm)
	expectOne(t, base.With(files{"pnpm-lock.yaml": "<<<<<<< HEAD\n=======\n>>>>>>> main\n"}), "pnpm-lock.yaml:1:1 warning lockfile-stale", "conflict markers")
	if got := findings(t, base.With(files{"pnpm-lock.yaml": "lockfileVersion: 5.4\n"})); len(got) > 0 {
		t.Errorf("got %#v", got)
	}
}
