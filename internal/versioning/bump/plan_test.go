package bump_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"towline/internal/platform/warning"
	"towline/internal/testkit/testrepo"
	"towline/internal/versioning/bump"
	"towline/internal/workspace"
)

func loadForPlan(t *testing.T, files testrepo.Files) *workspace.Workspace {
	t.Helper()
	ws, err := workspace.Load(files.FS(), nil)
	if err != nil {
		t.Fatal(err)
	}
	return ws
}

// atVersions returns a workspace of members such as "a@1.0.0".
func atVersions(members string) testrepo.Files {
	files := testrepo.Workspace()
	for member := range strings.FieldsSeq(members) {
		name, version, _ := strings.Cut(member, "@")
		files["packages/"+name+"/package.json"] = testrepo.Manifest(name, version)
	}
	return files
}

// asking returns a change with bumps such as "a:minor", by the members' folders.
func asking(ws *workspace.Workspace, file, bumps string) []bump.Request {
	change := bump.Request{File: file}
	for text := range strings.FieldsSeq(bumps) {
		dir, level, _ := strings.Cut(text, ":")
		change.Bumps = append(change.Bumps, bump.Bump{Member: ws.At("packages/" + dir), Level: bump.Level(level)})
	}
	return []bump.Request{change}
}

func mustPlan(t *testing.T, ws *workspace.Workspace, changes []bump.Request, settings bump.Settings) bump.Plan {
	t.Helper()
	plan, _ := planWithWarnings(t, ws, changes, settings)
	return plan
}

func planWithWarnings(t *testing.T, ws *workspace.Workspace, changes []bump.Request, settings bump.Settings) (bump.Plan, []string) {
	t.Helper()
	var warnings warning.List
	plan, err := bump.NewPlan(ws, changes, settings, nil, &warnings)
	if err != nil {
		t.Fatal(err)
	}
	return plan, warnings.All()
}

func nextVersions(plan bump.Plan) string {
	var versions []string
	for _, release := range plan.Releases {
		versions = append(versions, release.Member.Label()+"@"+release.To)
	}
	return strings.Join(versions, " ")
}

func TestNextVersion(t *testing.T) {
	const commit, file = "", "a.md"
	for _, c := range []struct{ from, level, source, channel, want string }{
		{"1.2.3", "major", commit, "", "2.0.0"},
		{"0.2.3", "major", commit, "", "0.3.0"},
		{"0.0.3", "major", commit, "", "0.1.0"},
		{"0.2.3", "major", file, "", "1.0.0"},
		{"v1.2.3+build", "patch", file, "", "1.2.4"},
		{"1.0.0", "minor", commit, "beta", "1.1.0-beta.0"},
		{"1.1.0-beta.0", "patch", commit, "beta", "1.1.0-beta.1"},
		{"1.1.0-beta.0", "major", commit, "beta", "2.0.0-beta.1"},
		{"1.1.0-beta.0", "patch", commit, "", "1.1.0"},
		{"1.0.1-beta.9", "minor", commit, "rc", "1.1.0-rc.10"},
		{"1.0.0-beta.3", "major", commit, "", "1.0.0"},
		{"1.0.0-beta", "patch", file, "beta", "1.0.0-beta.0"},
		{"1.0.0-next.v2.4", "patch", file, "next.v2", "1.0.0-next.v2.5"},
	} {
		ws := loadForPlan(t, atVersions("a@"+c.from))
		if got := nextVersions(mustPlan(t, ws, asking(ws, c.source, "a:"+c.level), bump.Settings{Channel: c.channel})); got != "a@"+c.want {
			t.Errorf("%v: got %s", c, got)
		}
	}
}

func TestDependentsFollowThePublishedRange(t *testing.T) {
	const settings = "packages: [packages/*]\ncatalog:\n  lib: ~1.0.0\ncatalogs:\n  own:\n    lib: workspace:^\n"
	for _, c := range []struct{ declared, more, least string }{
		{`"dependencies": {"lib": "workspace:*"}`, "", "patch"},
		{`"dependencies": {"lib": "workspace:~"}`, "", "minor"},
		{`"optionalDependencies": {"lib": "workspace:^"}`, "", "major"},
		{`"dependencies": {"lib": "workspace:>=1"}`, "", "never"},
		{`"dependencies": {"other": "workspace:lib@^"}`, "", "major"},
		{`"dependencies": {"other": "workspace:../lib"}`, "", "patch"},
		{`"dependencies": {"lib": "workspace:../lib/dist"}`, "", "patch"},
		{`"dependencies": {"lib": "file:../lib/dist"}`, "", "patch"},
		{`"dependencies": {"lib": "link:../lib"}`, "", "patch"},
		{`"dependencies": {"lib": "catalog:"}`, "linkWorkspacePackages: true", "minor"},
		{`"dependencies": {"lib": "catalog:own"}`, "", "major"},
		{`"dependencies": {"lib": "^1.0.0"}`, "linkWorkspacePackages: true", "major"},
		{`"dependencies": {"lib": "^1.0.0"}`, "overrides: {lib: 'workspace:*'}", "major"},
		{`"dependencies": {"lib": "^0.9.0"}`, "", "never"},
		{`"dependencies": {"old": "npm:lib@1.0.0"}`, "", "never"},
		{`"devDependencies": {"lib": "workspace:*"}`, "", "never"},
		{`"peerDependencies": {"lib": "^1.0.0"}, "devDependencies": {"lib": "workspace:*"}`, "", "major"},
		{`"peerDependencies": {"lib": "^0.9.0 || workspace:~"}`, "", "minor"},
	} {
		ws := loadForPlan(t, atVersions("lib@1.0.0").With(testrepo.Files{
			"pnpm-workspace.yaml": settings + c.more, "packages/app/package.json": testrepo.Manifest("app", "3.0.0", c.declared),
		}))
		if got := leastThatBumps(t, ws); got != c.least {
			t.Errorf("%s %s: bumped from %s on, want %s", c.declared, c.more, got, c.least)
		}
	}
}

func TestADependentIsReleasedOnlyIfItsRangeMoves(t *testing.T) {
	const plain, peer = `"dependencies": {"lib": "^1.0.0"}`, `"peerDependencies": {"lib": "^1.0.0"}`
	for _, c := range []struct {
		declared, setting string
		follows           bool
	}{
		{plain, "", false},
		{plain, "linkWorkspacePackages: true", true},
		{`"dependencies": {"lib": "catalog:"}`, "catalog: {lib: ^1.0.0}", false},
		{peer, "", false},
		{peer, "autoInstallPeers: false", true},
		{peer + `, "devDependencies": {"lib": "workspace:*"}`, "", true},
	} {
		ws := loadForPlan(t, atVersions("lib@1.0.0").With(testrepo.Files{
			"pnpm-workspace.yaml":       "packages: [packages/*]\n" + c.setting,
			"packages/app/package.json": testrepo.Manifest("app", "3.0.0", c.declared),
		}))
		plan, warnings := planWithWarnings(t, ws, asking(ws, "a.md", "lib:major"), bump.Settings{AlwaysBumpDependents: true})
		edits, err := plan.Edits(ws, "")
		if err != nil {
			t.Fatal(err)
		}
		isMoved := slices.ContainsFunc(edits, func(e bump.Edit) bool { return strings.Contains(string(e.Data), "^2.0.0") })
		isReleased := strings.Contains(nextVersions(plan), "app@3.0.1")
		isNamed := len(warnings) == 1 && strings.Contains(warnings[0], `lib stays at "^1.0.0", which excludes 2.0.0`)
		if isMoved != c.follows || isReleased != c.follows || isNamed == c.follows {
			t.Errorf("%v: moved %t, released %t, warnings %q", c, isMoved, isReleased, warnings)
		}
	}
}

func TestDenoDependents(t *testing.T) {
	for _, c := range []struct{ imports, file, source, least string }{
		{`{"lib": "jsr:@s/lib@~1.0.0"}`, "mod.ts", `import "lib";`, "minor"},
		{`{"@s/lib": "jsr:@s/lib@1.0.0"}`, "mod.ts", `import "@s/lib";`, "patch"},
		{`{"@s/lib": "jsr:@s/lib"}`, "mod.ts", `import "@s/lib";`, "never"},
		{`{}`, "mod.ts", `import "@s/lib";`, "major"},
		{`{}`, "mod_test.ts", `import "@s/lib";`, "never"},
	} {
		ws := loadForPlan(t, testrepo.Files{
			"deno.json":              `{"workspace": ["packages/lib", "packages/app"]}`,
			"packages/lib/deno.json": `{"name": "@s/lib", "version": "1.0.0", "exports": "./mod.ts"}`,
			"packages/lib/mod.ts":    "export {};",
			"packages/app/deno.json": `{"name": "@s/app", "version": "3.0.0", "exports": "./main.ts", "imports": ` + c.imports + `}`,
			"packages/app/main.ts":   "export {};",
			"packages/app/" + c.file: c.source,
		})
		if got := leastThatBumps(t, ws); got != c.least {
			t.Errorf("%v: bumped from %s on", c, got)
		}
	}
}

// leastThatBumps returns the least bump of lib that gives app a patch.
func leastThatBumps(t *testing.T, ws *workspace.Workspace) string {
	t.Helper()
	for _, level := range bump.Levels {
		if strings.Contains(nextVersions(mustPlan(t, ws, asking(ws, "a.md", "lib:"+string(level)), bump.Settings{})), "app@3.0.1") {
			return string(level)
		}
	}
	return "never"
}

func TestReasons(t *testing.T) {
	ws := loadForPlan(t, atVersions("core@2.0.0 lib@1.0.0 idle@1.0.0").With(testrepo.Files{
		"packages/app/package.json": testrepo.Manifest("app", "1.0.0", `"dependencies": {"lib": "workspace:^"}`),
	}))
	settings := bump.Settings{Fixed: [][]*workspace.Member{{ws.At("packages/core"), ws.At("packages/lib")}}}
	var got []string
	for _, r := range mustPlan(t, ws, slices.Concat(asking(ws, "a.md", "core:patch idle:none"), asking(ws, "b.md", "core:minor")), settings).Releases {
		got = append(got, fmt.Sprintf("%s %s %s, %d notes: %s", r.Member.Name, r.To, r.Level, len(r.Notes), r.Reason))
	}
	slices.Sort(got)
	want := []string{
		`app 1.0.1 patch, 0 notes: needs lib 2.1.0, which "workspace:^" (^1.0.0) would exclude`,
		"core 2.1.0 minor, 2 notes: has 2 changes, up to minor",
		"lib 2.1.0 minor, 0 notes: shares its version with core",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got:\n%s", strings.Join(got, "\n"))
	}
}

func TestLeavingAChannel(t *testing.T) {
	ws := loadForPlan(t, atVersions("lib@1.1.0-beta.2 stable@1.0.0").With(testrepo.Files{
		"packages/app/package.json": testrepo.Manifest("app", "1.0.0", `"dependencies": {"lib": "1.1.0-beta.2"}`),
	}))
	settings := bump.Settings{LeavingChannel: true, Linked: [][]*workspace.Member{{ws.At("packages/stable"), ws.At("packages/lib")}}}
	if got := nextVersions(mustPlan(t, ws, nil, settings)); got != "lib@1.1.0 app@1.0.1" {
		t.Errorf("got %s", got)
	}
}

func TestMembersThatAreNotVersioned(t *testing.T) {
	ws := loadForPlan(t, atVersions("lib@1.0.0 held@1.0.0 odd@1.0").With(testrepo.Files{
		"package.json":               testrepo.Manifest("root", "1.0.0", `"workspaces": ["packages/*"]`),
		"packages/bare/package.json": `{"name": "bare", "private": true, "dependencies": {"lib": "1.0.0"}}`,
		"packages/site/package.json": testrepo.Manifest("site", "1.0.0", `"private": true`),
	}))
	settings := bump.Settings{
		Ignored: map[*workspace.Member]bool{ws.At("packages/held"): true},
		Fixed:   [][]*workspace.Member{{ws.At("packages/bare"), ws.At("packages/lib")}},
	}
	for name, why := range map[string]string{"held": `"ignore"`, "odd": "not valid", "bare": "no version", "site": "private"} {
		plan, warnings := planWithWarnings(t, ws, asking(ws, "a.md", name+":major"), settings)
		if warnings := strings.Join(warnings, "\n"); len(plan.Releases)+len(plan.Consumed) > 0 || !strings.Contains(warnings, "a.md stays") || !strings.Contains(warnings, why) {
			t.Errorf("%s: %+v", name, plan)
		}
	}
	if plan, warnings := planWithWarnings(t, ws, asking(ws, "a.md", "site:major lib:minor"), settings); nextVersions(plan) != "lib@1.1.0" || len(plan.Consumed) != 1 || len(warnings) != 1 {
		t.Errorf("beside a private member: %+v", plan)
	}
	if _, err := bump.NewPlan(ws, asking(ws, "a.md", "held:major lib:minor"), settings, nil, nil); err == nil || !strings.Contains(err.Error(), "Move held to a change file of its own") {
		t.Errorf("beside an ignored member: %v", err)
	}
	if alone := loadForPlan(t, testrepo.Files{"package.json": testrepo.Manifest("one", "1.0.0")}); settings.IsVersioned(ws.Root) || !settings.IsVersioned(alone.Root) {
		t.Error("the root is versioned only where it stands alone")
	}
}

func TestSnapshots(t *testing.T) {
	ws := loadForPlan(t, atVersions("a@1.0.0"))
	at := time.Date(2030, 1, 2, 4, 4, 5, 0, time.FixedZone("", 3600))
	for _, c := range []struct {
		tag, commit string
		settings    bump.Settings
		want        string
	}{
		{"pr-7", "", bump.Settings{}, "a@0.0.0-pr-7-20300102030405"},
		{"x", "", bump.Settings{Channel: "beta"}, "a@0.0.0-x-20300102030405"},
		{"x", "abcdef0123", bump.Settings{SnapshotFromNext: true, SnapshotTemplate: "{tag}.{commit-short}.{commit}.{timestamp}"}, "a@1.1.0-x.abcdef0.abcdef0123.1893553445000"},
		{"pr/7", "", bump.Settings{}, `"pr/7-20300102030405" cannot be part of a version`},
		{"a+b", "", bump.Settings{}, `"a+b-20300102030405" cannot be part of a version`},
		{"x", "", bump.Settings{SnapshotTemplate: "{date}"}, `"{date}" cannot be part of a version`},
		{"x", "", bump.Settings{SnapshotTemplate: "{commit}"}, `"snapshot.prereleaseTemplate" asks for a commit`},
	} {
		plan, err := bump.NewPlan(ws, asking(ws, "a.md", "a:minor"), c.settings, &bump.Snapshot{Tag: c.tag, Commit: c.commit, Time: at}, nil)
		if err != nil && !strings.HasPrefix(err.Error(), c.want) || err == nil && (nextVersions(plan) != c.want || !plan.IsSnapshot) {
			t.Errorf("got %s, %v; want %s", nextVersions(plan), err, c.want)
		}
	}
}

func TestALongChainIsReleasedInOrder(t *testing.T) {
	const count = 5000
	members := []string{"m0"}
	for i := 1; i < count; i++ {
		members = append(members, fmt.Sprintf("m%d -> m%d", i, i-1))
	}
	ws := loadForPlan(t, testrepo.Workspace(members...))
	releases := mustPlan(t, ws, asking(ws, "a.md", "m0:patch"), bump.Settings{Linked: [][]*workspace.Member{ws.Members}}).Releases
	if len(releases) != count {
		t.Fatalf("%d releases", len(releases))
	}
	for i, release := range releases {
		if release.Member.Name != fmt.Sprintf("m%d", i) || release.To != "1.0.1" {
			t.Fatalf("release %d is %s %s", i, release.Member.Name, release.To)
		}
	}
}
