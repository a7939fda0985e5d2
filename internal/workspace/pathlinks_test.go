package workspace_test

import (
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testtools"
	"towline/internal/workspace"
)

func TestAPathIntoAMemberLinksIt(t *testing.T) {
	const linked, unlinked = "app>lib lib", "app lib"
	for _, c := range []struct {
		kind       pkgmanager.Kind
		spec, want string
		faults     int
	}{
		{pkgmanager.PNPM, "workspace:../lib/dist", linked, 0},
		{pkgmanager.Bun, "workspace:../lib/dist", linked, 0},
		{pkgmanager.PNPM, "link:../lib/dist/esm/", linked, 0},
		{pkgmanager.NPM, "file:../lib/dist", linked, 0},
		{pkgmanager.NPM, "../lib/lib.tgz", unlinked, 0},
		{pkgmanager.Yarn4, "portal:../lib/dist", linked, 0},
		{pkgmanager.Yarn4, "workspace:../lib/dist", unlinked, 1},
		{pkgmanager.PNPM, "workspace:../library/dist", unlinked, 1},
		{pkgmanager.PNPM, "link:../lib/node_modules/react", unlinked, 0},
		{pkgmanager.NPM, "file:./vendor/lib", unlinked, 0},
		{pkgmanager.NPM, "file:../../../packages/lib/dist", unlinked, 0},
	} {
		ws, err := workspace.Load(testtools.Declare(c.kind, "packages/*").With(files{
			"packages/lib/package.json": manifest("lib", "1.0.0"),
			"packages/app/package.json": manifest("app", "1.0.0", `"dependencies": {"lib": "`+c.spec+`"}`),
		}).FS(), nil)
		if err != nil {
			t.Fatal(err)
		}
		faults := ws.At("packages/app").Faults
		if got := describe(ws); got != c.want || len(faults) != c.faults {
			t.Errorf("%s, %s: got %q with faults %v, want %q with %d", c.kind, c.spec, got, faults, c.want, c.faults)
		}
	}
}
