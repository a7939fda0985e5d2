package bundle

import (
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
	"towline/internal/workspace"
)

func TestAPathIntoAMember(t *testing.T) {
	t.Parallel()
	lib := testrepo.Manifest("lib", "1.0.0", `"dependencies": {"core": "workspace:*"}`)
	publishesDist := testrepo.Manifest("lib", "1.0.0", `"publishConfig": {"directory": "dist"}`)
	for want, files := range map[string]testrepo.Files{
		"Build lib first":                  {"packages/lib/package.json": lib},
		"may lack the dependencies of lib": {"packages/lib/package.json": lib, "packages/lib/dist/index.js": ""},
		"holds lib":                        {"packages/lib/package.json": publishesDist},
	} {
		ws, err := workspace.Load(testtools.Declare(pkgmanager.PNPM, "packages/*").With(files).With(testrepo.Files{
			"packages/core/package.json": testrepo.Manifest("core", "1.0.0"),
			"packages/app/package.json":  testrepo.Manifest("app", "1.0.0", `"dependencies": {"lib": "workspace:../lib/dist"}`),
		}).FS(), nil)
		if err != nil {
			t.Fatal(err)
		}
		plan, err := NewPlan(ws, nil, ws.At("packages/app"), true)
		var got string
		switch {
		case err != nil:
			got = err.Error()
		case len(plan.Members()) > 0:
			got = "holds " + plan.Members()[0].Name
		default:
			got = strings.Join(plan.Inexact, "\n")
		}
		if !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
