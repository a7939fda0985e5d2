package bump_test

import (
	"fmt"
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
	"towline/internal/versioning/bump"
	"towline/internal/workspace"
)

// edited returns the files that change when lib goes to a version, and app, if it is released, to 1.0.1.
func edited(t *testing.T, files testrepo.Files, plan bump.Plan, to string, level bump.Level, releaseApp bool) testrepo.Files {
	t.Helper()
	ws, err := workspace.Load(files.FS(), nil)
	if err != nil {
		t.Fatal(err)
	}
	plan.Releases = []bump.Release{{Member: ws.At("lib"), From: ws.At("lib").Version, To: to, Level: level}}
	if releaseApp {
		plan.Releases = append(plan.Releases, bump.Release{Member: ws.At("app"), From: "1.0.0", To: "1.0.1", Level: bump.Patch})
	}
	edits, err := plan.Edits(ws, "")
	if err != nil {
		t.Fatal(err)
	}
	changed := testrepo.Files{}
	for _, edit := range edits {
		changed[edit.Path] = string(edit.Data)
	}
	after, err := workspace.Load(files.With(changed).FS(), nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range ws.All() {
		if now := after.At(m.Dir); len(now.Links) != len(m.Links) || len(now.Faults) > len(m.Faults) {
			t.Errorf("%s lost a link or gained a fault: %v", m.Dir, changed)
		}
	}
	return changed
}

func TestRangesKeepTheirStyle(t *testing.T) {
	const deps, peers, devs = "dependencies", "peerDependencies", "devDependencies"
	with := func(s bump.Settings) bump.Plan { return bump.Plan{Settings: s} }
	for _, c := range []struct {
		field, old, to, want string
		unreleased           bool
		plan                 bump.Plan
	}{
		{field: deps, old: "1.2.0", to: "1.2.1", want: "1.2.1"},
		{field: deps, old: "=1.2.0", to: "1.2.1", want: "=1.2.1"},
		{field: deps, old: "^1.0.0", to: "1.2.1", want: "^1.2.1"},
		{field: deps, old: "~1.2", to: "2.0.0", want: "~2.0.0"},
		{field: deps, old: ">= 1.0.0", to: "2.0.0", want: ">= 2.0.0"},
		{field: deps, old: "workspace:^1.2.0", to: "2.0.0", want: "workspace:^2.0.0"},
		{field: deps, old: "workspace:*", to: "2.0.0-beta.0", want: "workspace:*"},
		{field: deps, old: "workspace:^", to: "2.0.0", want: "workspace:^"},
		{field: deps, old: "workspace:../lib", to: "2.0.0", want: "workspace:../lib"},
		{field: deps, old: "npm:lib@^1.2.0", to: "2.0.0", want: "npm:lib@^2.0.0"},
		{field: deps, old: "latest", to: "2.0.0", want: "latest"},
		{field: deps, old: "*", to: "2.0.0", want: "*"},
		{field: deps, old: "*", to: "2.0.0-beta.0", want: ">=2.0.0-beta.0"},
		{field: deps, old: "*", to: "2.0.0-beta.0", want: "*", unreleased: true},
		{field: deps, old: "1.x", to: "1.3.0", want: "1.x"},
		{field: deps, old: "1.x", to: "2.0.0", want: "2.x"},
		{field: deps, old: "1.x", to: "2.0.0-beta.0", want: "^2.0.0-beta.0"},
		{field: deps, old: ">=1 <3", to: "2.0.0", want: ">=1 <3"},
		{field: deps, old: ">=1 <2", to: "2.0.0", want: "^2.0.0"},
		{field: deps, old: "^0.9.0", to: "2.0.0", want: "^0.9.0"},
		{field: peers, old: "^0.9.0 || ^1.0.0", to: "2.0.0", want: "^0.9.0 || ^1.0.0 || ^2.0.0"},
		{field: peers, old: "^1.0.0", to: "1.2.1", want: "^1.2.1"},
		{field: peers, old: "^1.0.0", to: "1.2.1", want: "^1.0.0", plan: with(bump.Settings{PeersOnlyOutOfRange: true})},
		{field: deps, old: "^1.0.0", to: "1.2.1", want: "^1.0.0", plan: with(bump.Settings{UpdateRanges: bump.Minor})},
		{field: deps, old: "^1.0.0", to: "1.2.1", want: "^1.0.0", plan: with(bump.Settings{WorkspaceProtocolOnly: true})},
		{field: devs, old: "^1.0.0", to: "1.2.1", want: "^1.0.0", unreleased: true},
		{field: devs, old: "^1.0.0", to: "2.0.0", want: "^2.0.0", unreleased: true},
		{field: deps, old: "^1.0.0", to: "0.0.0-next-1", want: "0.0.0-next-1", plan: bump.Plan{IsSnapshot: true}},
		{field: deps, old: "workspace:^", to: "0.0.0-next-1", want: "workspace:*", plan: bump.Plan{IsSnapshot: true}},
	} {
		t.Run(fmt.Sprintf("%s %s to %s", c.field, c.old, c.to), func(t *testing.T) {
			field := func(spec string) string { return fmt.Sprintf(`%q: {"lib": %q}`, c.field, spec) }
			files := testrepo.Files{
				"package.json":     `{"packageManager": "bun@1.3.0", "workspaces": ["*"]}`,
				"lib/package.json": testrepo.Manifest("lib", "1.2.0"),
				"app/package.json": testrepo.Manifest("app", "1.0.0", field(c.old)),
			}
			changed := edited(t, files, c.plan, c.to, bump.Patch, !c.unreleased)
			if got := files.With(changed)["app/package.json"]; !strings.Contains(got, field(c.want)) {
				t.Errorf("want %s in\n%s", c.want, got)
			}
			if _, has := changed["lib/CHANGELOG.md"]; has == c.plan.IsSnapshot {
				t.Errorf("a changelog was written: %t", has)
			}
		})
	}
}

func TestEditsChangeOnlyTheirBytes(t *testing.T) {
	// Each "«old»new»" is a place that changes when lib goes to 2.0.0.
	for name, marked := range map[string]testrepo.Files{
		"pnpm": {
			"package.json":        `{"devDependencies": {"lib": "workspace:«~1.0.0»~2.0.0»"}}`,
			"pnpm-workspace.yaml": "packages: ['*']\r\noverrides:\r\n  other>lib: workspace:«^1.0.0»^2.0.0» # kept\r\ncatalog:\r\n  lib: ^1.0.0\r\n",
			"lib/package.yaml":    "name: lib\nversion: «1.0.0»2.0.0» # kept\n",
			"lib/jsr.json":        "\ufeff{\"version\":\t\"«1.0.0»2.0.0»\"}",
			"app/package.json5":   "{name: 'app', peerDependencies: {lib: '«^1.0.0»^2.0.0»'}, devDependencies: {lib: 'workspace:*'}}",
			"copy/package.json":   `{"dependencies": {"lib": "^1.0.0"}}`,
		},
		"npm": {
			"package.json":     `{"workspaces": ["*"], "dependencies": {"lib": "«1.0.0»2.0.0»"}, "overrides": {"lib": "$lib"}}`,
			"lib/package.json": `{"name":"lib","version":"«1.0.0»2.0.0»","config":{"version":"1.0.0"}}`,
			"app/package.json": `{"private": true, "dependencies": {"lib": "«^1.0.0»^2.0.0»", "old": "npm:lib@1.0.0"}}`,
		},
		"Deno": {
			"deno.json":      `{"workspace": ["lib", "app"], "importMap": "map.json"}`,
			"map.json":       `{"imports": {"a": "jsr:@s/lib@«1»2»/v1", "b": "jsr:@s/lib", "c": "npm:@s/lib@1"}, "scopes": {"./app/": {"d": "jsr:@s/lib@«~1.0»~2.0.0»"}}}`,
			"lib/deno.jsonc": "{\n  // kept\n  \"name\": \"@s/lib\", \"version\": \"«1.0.0»2.0.0»\", \"exports\": \"./mod.ts\",\n}",
			"app/deno.json":  `{"imports": {"lib/": "jsr:/@s/lib@«^1.0.0»^2.0.0»/"}}`,
			"app/mod.ts":     "import 'jsr:@s/lib@«^1»^2.0.0»/x';\nimport \"jsr:@s/lib@0.9\";\nconst text = 'jsr:@s/lib@^1';\n",
		},
	} {
		t.Run(name, func(t *testing.T) {
			before, want := testrepo.Files{}, testrepo.Files{}
			for path, text := range marked {
				for i, part := range strings.Split(text, "«") {
					pieces := []string{"", "", part}
					if i > 0 {
						pieces = strings.SplitN(part, "»", 3)
					}
					before[path] += pieces[0] + pieces[2]
					want[path] += pieces[1] + pieces[2]
				}
			}
			for path, got := range before.With(edited(t, before, bump.Plan{Settings: bump.Settings{NoChangelog: true}}, "2.0.0", bump.Major, false)) {
				if got != want[path] {
					t.Errorf("%s is\n%q, want\n%q", path, got, want[path])
				}
			}
		})
	}
}

func TestEveryReleaseGetsASection(t *testing.T) {
	changed := edited(t, testrepo.Files{
		"pnpm-workspace.yaml": "packages: ['*']\n",
		"lib/package.json":    testrepo.Manifest("lib", "1.0.0"),
		"lib/changelog.md":    "# lib\n\n## 1.0.0\n",
		"app/package.json":    testrepo.Manifest("app", "1.0.0", `"dependencies": {"lib": "workspace:*"}`),
	}, bump.Plan{}, "1.1.0", bump.Minor, true)
	for path, want := range (testrepo.Files{
		"lib/changelog.md": "# lib\n\n## 1.1.0\n\nNo changes in this release.\n\n## 1.0.0\n",
		"app/CHANGELOG.md": "# app\n\n## 1.0.1\n\n### Patch Changes\n\n- Updated dependencies\n  - lib@1.1.0\n",
	}) {
		if changed[path] != want {
			t.Errorf("%s is %q, want %q", path, changed[path], want)
		}
	}
}
