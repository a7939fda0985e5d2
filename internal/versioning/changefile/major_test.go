package changefile_test

import (
	"fmt"
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
	"towline/internal/versioning/bump"
)

func TestTheMajorOfChangesetsDecidesOnPeers(t *testing.T) {
	const version2, version3 = "2.0.0", "1.0.1"
	for _, c := range []struct{ dependency, schema, want string }{
		{"", "", version3},
		{"", "3.1.1", version2},
		{"", "4.0.0-next.8", version3},
		{"^2.29.0", "", version2},
		{"catalog:", "4.0.0", version2},
		{"^3.0.0", "3.1.1", version3},
		{"latest", "3.1.1", version2},
		{"^2 || ^3", "", version3},
	} {
		dependency := ""
		if c.dependency != "" {
			dependency = fmt.Sprintf(`"@changesets/cli": %q`, c.dependency)
		}
		ws, folder, err := read(t, testrepo.Files{
			"package.json":              `{"private": true, "devDependencies": {` + dependency + `}}`,
			"pnpm-workspace.yaml":       "packages: [packages/*]\ncatalog: {'@changesets/cli': 2.31.0}\n",
			"packages/lib/package.json": testrepo.Manifest("lib", "1.0.0"),
			"packages/app/package.json": testrepo.Manifest("app", "1.0.0", `"peerDependencies": {"lib": "workspace:^1.0.0"}`),
			".changeset/config.json":    fmt.Sprintf(`{"$schema": "https://cdn.example/@changesets/config@%s/schema.json"}`, c.schema),
			".changeset/a.md":           "---\nlib: major\n---\n",
		})
		must(t, err)
		plan, err := bump.NewPlan(ws, folder.Requests, folder.Settings, nil, nil)
		must(t, err)
		if len(plan.Releases) != 2 || plan.Releases[1].To != c.want {
			t.Errorf("%+v gives %+v", c, plan.Releases)
		}
	}
}

func TestBadSettingsOfAGenerator(t *testing.T) {
	for _, c := range []struct{ options, front, want string }{
		{`{"repo": "shop"}`, "", `config.json:1:57: "shop" names no repository`},
		{`{"template": "- {title}"}`, "", "the template cannot hold {title}"},
		{`"acme/shop"`, "", `{"repo": "acme/shop"}`},
		{"null", "_: {pr: soon}\n", `a.md:2:5: "pr" must be the number`},
	} {
		_, _, err := read(t, testrepo.Files{
			".changeset/config.json": `{"changelog": ["@changesets/changelog-github", ` + c.options + `]}`,
			".changeset/a.md":        "---\n" + c.front + "---\n",
		})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v gives %v", c, err)
		}
	}
}

func TestWorkspaceRangesAlwaysMoveBeforeChangesets231(t *testing.T) {
	for version, want := range map[string]string{"^2.27.1": "workspace:^1.0.1", "2.31.0": "workspace:^1.0.0", "3.0.0": "workspace:^1.0.0"} {
		ws, folder, err := read(t, testrepo.Files{
			"package.json":              fmt.Sprintf(`{"private": true, "devDependencies": {"@changesets/cli": %q}}`, version),
			"pnpm-workspace.yaml":       "packages: [packages/*]\n",
			"packages/lib/package.json": testrepo.Manifest("lib", "1.0.0"),
			"packages/app/package.json": testrepo.Manifest("app", "1.0.0", `"dependencies": {"lib": "workspace:^1.0.0"}`),
			".changeset/config.json":    `{"updateInternalDependencies": "minor"}`,
			".changeset/a.md":           "---\nlib: patch\napp: patch\n---\n",
		})
		must(t, err)
		plan, err := bump.NewPlan(ws, folder.Requests, folder.Settings, nil, nil)
		must(t, err)
		edits, err := plan.Edits(ws, "")
		must(t, err)
		if got := edited(testrepo.Files{}, edits)["packages/app/package.json"]; !strings.Contains(got, want) {
			t.Errorf("with %s, app becomes %s", version, got)
		}
	}
}
