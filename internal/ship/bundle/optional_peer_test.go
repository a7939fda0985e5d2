package bundle

import (
	"testing"

	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
)

func TestProductionDropsAnOptionalPeerThatOnlyDevelopmentHas(t *testing.T) {
	t.Parallel()
	ws, err := workspace.Load(lockedApp(lostInYarn1).With(testrepo.Files{
		"packages/app/package.json": testrepo.Manifest("app", "1.0.0", `"dependencies": {"lib": "1.0.0"}`),
		"packages/lib/package.json": testrepo.Manifest("lib", "1.0.0", `"devDependencies": {"traits-lost": "1.0.0"}`,
			`"peerDependencies": {"traits-lost": "*"}`, `"peerDependenciesMeta": {"traits-lost": {"optional": true}}`),
	}).FS(), nil)
	if err != nil {
		t.Fatal(err)
	}
	lock, err := ws.ReadLockfile()
	if err != nil {
		t.Fatal(err)
	}
	for production, want := range map[bool]int{false: 1, true: 0} {
		plan, err := NewPlan(ws, lock, ws.Named("app")[0], production)
		if err != nil {
			t.Fatal(err)
		}
		if len(plan.Packages) != want {
			t.Errorf("production %t: %d packages, want %d", production, len(plan.Packages), want)
		}
	}
}
