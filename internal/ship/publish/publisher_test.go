package publish

import (
	"strings"
	"testing"

	"towline/internal/js/npm"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/warning"
	"towline/internal/ship/pack"
	"towline/internal/task/run"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
	"towline/internal/workspace"
)

func TestPreflightUnderTrustedPublishing(t *testing.T) {
	front := testtools.Verdaccio(t).Front(t, testtools.FrontOptions{})
	env := front.WithOIDC(front.Anonymous(testtools.Env(t, pkgmanager.PNPM)))
	repo := testrepo.Folder(t, testtools.Declare(pkgmanager.PNPM, "p/*").With(testrepo.Files{
		"p/hidden/package.json":   testrepo.Manifest("@s/hidden", "1.0.0", `"publishConfig": {"access": "restricted"}`),
		"p/new/package.json":      testrepo.Manifest("@s/new", "1.0.0", `"publishConfig": {"directory": "dist"}`),
		"p/new/dist/package.json": testrepo.Manifest("@s/new", "1.0.0", `"private": true`),
	}))
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	ws, err := workspace.Open(repo.Dir, nil)
	must(err)
	client, err := npm.Open(t.Context(), npm.Options{Dir: ws.Dir, Env: env})
	must(err)
	defer client.Close()
	list := new(warning.List)
	p := &Publisher{Workspace: ws, NPM: client, Stage: true, Warnings: list}
	plan, err := NewPlan(ws, ws.Members, GitTag{}, false, nil)
	must(err)
	must(p.CheckRegistries(t.Context(), plan))
	packed, _, err := pack.Packer{Runner: run.Runner{Workspace: ws, Env: env}, NPM: client, Out: t.TempDir()}.Pack(t.Context(), ws.Members)
	must(err)
	faults, err := p.Preflight(t.Context(), plan, packed)
	must(err)

	if warnings := list.All(); len(warnings) != 1 || !strings.Contains(warnings[0], "@s/hidden") || !strings.Contains(warnings[0], "backport") {
		t.Errorf("got the warnings %q", warnings)
	}
	// A new package can be staged, so only its manifest is a fault.
	if len(faults) != 1 || faults[0].Name != "@s/new" || !strings.Contains(faults[0].Message, "manifest is private") {
		t.Errorf("got the faults %q", faults)
	}
}
