package check_test

import (
	"fmt"
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
	"towline/internal/workspace/check"
	"towline/internal/workspace/config"
)

type files = testrepo.Files

var (
	manifest = testrepo.Manifest
	npm      = files{"package-lock.json": ""}
	pnpm     = files{"pnpm-workspace.yaml": "packages: [packages/*]\n"}
)

// withApp returns a workspace of lib, at a version, and app, with more fields.
func withApp(libVersion string, fields ...string) files {
	return testrepo.Workspace().With(files{
		"packages/lib/package.json": manifest("lib", libVersion),
		"packages/app/package.json": manifest("app", "1.0.0", fields...),
	})
}

func needs(spec string) string {
	return `"dependencies": {"lib": "` + spec + `"}`
}

func findings(t *testing.T, f files) []check.Finding {
	t.Helper()
	ws, err := workspace.Load(f.FS(), nil)
	if err != nil {
		t.Fatal(err)
	}
	settings, err := config.Read(ws.FS, check.RuleNames())
	if err != nil {
		t.Fatal(err)
	}
	return check.Workspace(ws, settings)
}

// expectOne wants one finding that opens with head, and whose message holds the fix.
func expectOne(t *testing.T, f files, head, fix string) {
	t.Helper()
	got := findings(t, f)
	if len(got) != 1 || fmt.Sprint(got[0].Position, " ", got[0].Severity, " ", got[0].Rule) != head || !strings.Contains(got[0].Message, fix) {
		t.Errorf("got %#v\nwant %s, with %s", got, head, fix)
	}
}

func TestEachRulePointsAtTheValueAndGivesTheFix(t *testing.T) {
	const at = "packages/app/package.json:4:27 "
	for _, c := range []struct {
		files     files
		head, fix string
	}{
		{withApp("2.0.0", needs("^1.0.0")), at + "error range-mismatch", `npm would download lib instead of linking packages/lib. Use "^2.0.0".`},
		{withApp("2.0.0-beta.0", needs("~1.0.0")), at + "error range-mismatch", `Use "~2.0.0-beta.0".`},
		{withApp("2.0.0", needs("1.0.0")).With(pnpm), at + "error range-mismatch", `Use "workspace:*".`},
		{withApp("2.0.0", `"peerDependencies": {"lib": "^1.0.0"}`, `"devDependencies": {"lib": "*"}`),
			"packages/app/package.json:4:31 warning range-mismatch", `Use "^1.0.0 || ^2.0.0".`},
		{withApp("2.0.0", needs("workspace:^1.0.0")), at + "error workspace-unresolved", `Use "workspace:^2.0.0".`},
		{withApp("1.0.0", `"dependencies": {"lip": "workspace:*"}`), at + "error workspace-unresolved", `Did you mean "lib"?`},
		{withApp("1.0.0", needs("workspace:../gone")), at + "error workspace-unresolved", "Correct the path"},
		{withApp("1.0.0", needs("workspace:*")).With(npm), at + "error workspace-unsupported", `Use "^1.0.0"`},
		{withApp("1.0.0", needs("workspace:*")).With(files{"yarn.lock": ""}), at + "error workspace-unsupported", "Yarn 1 does not know"},
		{withApp("1.0.0", needs("catalog:old")).With(pnpm), at + "error catalog-missing", "Add it to pnpm-workspace.yaml"},
		{withApp("1.0.0", needs("catalog:")).With(npm), at + "error catalog-missing", "npm has none"},
		{withApp("2.0.0", needs("catalog:")).With(files{"pnpm-workspace.yaml": "packages: [packages/*]\ncatalog:\n  lib: ^1.0.0\n"}),
			"pnpm-workspace.yaml:3:8 error range-mismatch", "excludes the local 2.0.0"},
		{withApp("1.0.0", needs("^^1")), at + "error invalid-spec", `Use "^1.0.0".`},
		{withApp("1.0"), "packages/lib/package.json:3:14 error invalid-spec", `"1.0" is not a semantic version`},
		{withApp("", needs("workspace:*")).With(files{"packages/lib/package.json": manifest("lib", "1.0.0", `"private": true`)}),
			at + "error private-dependency", "move it to devDependencies"},
		{withApp("1.0.0", needs("^1.0.0")).With(pnpm), at + "warning not-linked", `Use "workspace:^"`},
		{withApp("", needs("workspace:*")).With(files{"packages/lib/package.json": manifest("lib", "1.0.0", `"devDependencies": {"app": "*"}`)}),
			at + "warning cycle", "app -> lib (dependencies) -> app (devDependencies)"},
		{withApp("1.0.0").With(files{"package.json": `{"workspaces": ["packages/*"]}`}), "package.json:1:1 warning root-not-private", `Set "private": true.`},
	} {
		expectOne(t, c.files, c.head, c.fix)
	}
}

func TestSoundWorkspacesHaveNoFindings(t *testing.T) {
	private := files{"packages/lib/package.json": manifest("lib", "1.0.0", `"private": true`)}
	for name, f := range map[string]files{
		"prerelease":            withApp("2.0.0-alpha.1", needs("workspace:*")),
		"file":                  withApp("1.0.0", needs("file:../lib")).With(npm),
		"alias of an old copy":  withApp("2.0.0", `"dependencies": {"old": "npm:lib@^1.0.0"}`),
		"own last release":      withApp("1.0.0", `"devDependencies": {"app": "^0.9.0"}`),
		"peer beside its link":  withApp("1.0.0", `"peerDependencies": {"lib": "^1.0.0"}`, `"devDependencies": {"lib": "workspace:*"}`).With(pnpm),
		"private dev tool":      withApp("", `"devDependencies": {"lib": "*"}`).With(private),
		"private but bundled":   withApp("", needs("*"), `"bundleDependencies": ["lib"]`).With(private),
		"linking switched off":  withApp("2.0.0", needs("^1.0.0")).With(files{".yarnrc.yml": "enableTransparentWorkspaces: false"}),
		"one public package":    {"package.json": manifest("a", "1.0.0")},
		"rule off":              withApp("2.0.0", needs("^1.0.0")).With(files{"towline.json": `{"rules": {"range-mismatch": "off"}}`}),
		"rule off for a folder": withApp("2.0.0", needs("^1.0.0")).With(files{"towline.json": `{"rules": {"range-mismatch": {"members": {"packages/a*": "off"}}}}`}),
		"rule off for one link": withApp("2.0.0", needs("^1.0.0")).With(files{"towline.json": `{"rules": {"range-mismatch": {"members": {"app": {"lib": "off"}}}}}`}),
	} {
		if got := findings(t, f); len(got) > 0 {
			t.Errorf("%s: got %#v", name, got)
		}
	}
}

func TestAMembersLevelBeatsTheRules(t *testing.T) {
	settings := files{"towline.json": `{"rules": {"range-mismatch": {"level": "off", "members": {"app": "warning", "lib": "error"}}}}`}
	expectOne(t, withApp("2.0.0", needs("^1.0.0")).With(settings), "packages/app/package.json:4:27 warning range-mismatch", "Use")
}
