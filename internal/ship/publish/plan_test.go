package publish

import (
	"strings"
	"testing"

	"towline/internal/js/npm"
	"towline/internal/js/spec"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
)

func TestTagsChooseMembers(t *testing.T) {
	ws, err := workspace.Load(testrepo.Files{
		"package.json":          testrepo.Manifest("root", "1.2.3", `"workspaces": ["p/*"]`),
		"p/a/package.json":      testrepo.Manifest("@s/a", "1.2.3"),
		"p/api/package.json":    testrepo.Manifest("api-v2", "1.2.3"),
		"p/both/package.json":   testrepo.Manifest("both", "2.0.0-rc.1"),
		"p/both/deno.json":      `{"name": "@s/both", "version": "2.0.0-rc.1", "exports": "./mod.ts"}`,
		"p/secret/package.json": testrepo.Manifest("secret", "1.2.3", `"private": true`),
		"p/x/package.json":      testrepo.Manifest("@t/a", "3.0.0"),
	}.FS(), nil)
	if err != nil {
		t.Fatal(err)
	}
	for tag, want := range map[string]string{
		"":                 "@s/a@1.2.3 api-v2@1.2.3 both@2.0.0-rc.1 @s/both@2.0.0-rc.1 @t/a@3.0.0",
		"v1.2.3":           "@s/a@1.2.3 api-v2@1.2.3",
		"refs/tags/3.0.0":  "@t/a@3.0.0",
		"@s/a@1.2.3":       "@s/a@1.2.3",
		"api-v2-v1.2.3":    "api-v2@1.2.3",
		"p/x/v3.0.0":       "@t/a@3.0.0",
		"both-v2.0.0-rc.1": "both@2.0.0-rc.1 @s/both@2.0.0-rc.1",
		"stamp api@9.0.0":  "api-v2@9.0.0",
		"v9.0.0":           "error: Found 1.2.3 (@s/a, api-v2), 2.0.0-rc.1 (both, @s/both), 3.0.0 (@t/a).",
		"@s/a@1.2.4":       "error: Found 1.2.3 (@s/a).",
		"a@1.2.3":          "error: could mean p/a or p/x",
		"secret@1.2.3":     "error: which is private",
		"root@1.2.3":       "error: the workspace's root",
		"bot@1.2.3":        `error: Did you mean "both"?`,
		"nightly":          "error: names no version",
		"stamp ":           "error: there is none",
	} {
		gitTag, stamp := strings.CutPrefix(tag, "stamp ")
		plan, err := NewPlan(ws, ws.All(), GitTag{Name: gitTag}, stamp, nil)
		var chosen []string
		for _, p := range plan.Packages() {
			chosen = append(chosen, p.Name+"@"+p.Version)
		}
		if cause, refused := strings.CutPrefix(want, "error: "); refused && (err == nil || !strings.Contains(err.Error(), cause)) ||
			!refused && strings.Join(chosen, " ") != want {
			t.Errorf("%q: got %v, %v; want %s", tag, chosen, err, want)
		}
	}
}

func TestDistTags(t *testing.T) {
	released := npm.Packument{Versions: []string{"1.4.0", "2.0.0", "3.0.0"}, DistTags: map[string]string{"latest": "2.0.0", "next": "3.0.0"}}
	untagged := npm.Packument{Versions: []string{"2.0.0", "5.0.0", "6.0.0-0"}, DistTags: map[string]string{"latest": "6.0.0-0"}, Deprecated: map[string]bool{"5.0.0": true}}
	for _, c := range []struct {
		version, configured string
		packument           npm.Packument
		want                string
	}{
		{"0.1.0", "", npm.Packument{}, "latest"},
		{"2.1.0", "", released, "latest"},
		{"1.4.1", "", released, "release-1.4"},
		{"1.4.1", "latest", released, "release-1.4"},
		{"1.4.1", "legacy", released, "legacy"},
		{"4.0.0-beta.2", "", released, "beta"},
		{"4.0.0-0", "", released, "next"},
		{"4.0.0-x.1", "", released, "next"},
		{"4.0.0-latest.1", "latest", released, "next"},
		{"2.0.1", "", untagged, "latest"},
		{"1.0.0", "", untagged, "release-1.0"},
	} {
		version, _ := spec.ParseVersion(c.version)
		if got, _ := chooseDistTag(version, c.configured, c.packument); got != c.want {
			t.Errorf("%s with %q: got %s, want %s", c.version, c.configured, got, c.want)
		}
	}
}
