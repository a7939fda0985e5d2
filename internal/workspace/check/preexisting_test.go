package check_test

import (
	"slices"
	"testing"

	"towline/internal/workspace"
	"towline/internal/workspace/check"
	"towline/internal/workspace/config"
)

func TestAnErrorStaysPreexistingWhenVersionsMove(t *testing.T) {
	privateLib := func(version string) files {
		return withApp(version, needs("^"+version)).With(files{"packages/lib/package.json": manifest("lib", version, `"private": true`)})
	}
	cycle := func(version string) files {
		return withApp(version, needs("^"+version)).With(files{
			"packages/lib/package.json": manifest("lib", version, `"dependencies": {"app": "*"}`),
			"towline.json":              `{"rules": {"cycle": "error"}}`,
		})
	}
	catalogs := func(one, two string) files {
		return withApp("1.0.0", needs("catalog:one")).With(files{
			"packages/web/package.json": manifest("web", "1.0.0", needs("catalog:two")),
			"pnpm-workspace.yaml":       "packages: [packages/*]\ncatalogs:\n  one: {lib: '" + one + "'}\n  two: {lib: '" + two + "'}\n",
		})
	}
	for name, c := range map[string]struct {
		base, head files
		want       []bool
	}{
		"private dependency":   {privateLib("0.1.0"), privateLib("0.2.0"), []bool{true}},
		"cycle":                {cycle("0.1.0"), cycle("0.2.0"), []bool{true}},
		"unsupported protocol": {withApp("1.0.0", needs("workspace:^1.0.0")).With(npm), withApp("2.0.0", needs("workspace:^2.0.0")).With(npm), []bool{true}},
		"range still too old":  {withApp("2.0.0", needs("^1.0.0")), withApp("2.1.0", needs("^1.1.0")), []bool{true}},
		"range left behind":    {withApp("1.0.0", needs("^1.0.0")), withApp("2.0.0", needs("^1.0.0")), []bool{false}},
		"newly private":        {withApp("0.1.0", needs("^0.1.0")), privateLib("0.2.0"), []bool{false}},
		"a second catalog":     {catalogs("workspace:^2", "workspace:^1"), catalogs("workspace:^2", "workspace:^3"), []bool{true, false}},
	} {
		base, err := workspace.Load(c.base.FS(), nil)
		if err != nil {
			t.Fatal(err)
		}
		settings, err := config.Read(c.head.FS(), check.RuleNames())
		if err != nil {
			t.Fatal(err)
		}
		errors := slices.DeleteFunc(findings(t, c.head), func(f check.Finding) bool { return f.Severity != check.Error })
		check.DowngradePreexisting(errors, base, settings)
		var got []bool
		for _, f := range errors {
			got = append(got, f.Preexisting)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %+v, want preexisting to be %v", name, errors, c.want)
		}
	}
}
