package check_test

import (
	"fmt"
	"testing"

	"towline/internal/testkit/testrepo"
)

// drifting returns members m0, m1 and so on, each with one field, and version-drift switched on.
func drifting(fields ...string) files {
	f := testrepo.Workspace().With(files{"towline.json": `{"rules": {"version-drift": "warning"}}`})
	for i, field := range fields {
		f[fmt.Sprintf("packages/m%d/package.json", i)] = manifest(fmt.Sprint("m", i), "1.0.0", field)
	}
	return f
}

func TestVersionDriftReportsTheMinority(t *testing.T) {
	const (
		one, two = `"dependencies": {"ext": "^1.0.0"}`, `"dependencies": {"ext": "^2.0.0"}`
		at       = "packages/m0/package.json:4:27 warning version-drift"
	)
	catalog := files{"pnpm-workspace.yaml": "packages: [packages/*]\ncatalog: {ext: ^2.0.0}\n"}
	expectOne(t, drifting(two, one, one), at, `differs from the ^1.0.0 that m1 and others use`)
	expectOne(t, drifting(one, two), at, `that m1 uses, so two versions of ext may be installed. Use "^2.0.0".`)
	expectOne(t, drifting(`"dependencies": {"old": "npm:ext@^1.0.0"}`, two), at, `Use "npm:ext@^2.0.0".`)
	expectOne(t, drifting(one, `"dependencies": {"ext": "catalog:"}`).With(catalog), at, `Use "^2.0.0".`)
	expectNone(t, map[string]files{
		"off by default": drifting(one, two).With(files{"towline.json": "{}"}),
		"peer":           drifting(one, `"peerDependencies": {"ext": ">=1"}`),
		"catalog":        drifting(two, `"dependencies": {"ext": "catalog:"}`).With(catalog),
		"member":         drifting(`"private": true`, `"devDependencies": {"m0": "*"}`, `"devDependencies": {"m0": "^1.0.0"}`),
	})
}
