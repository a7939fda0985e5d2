package globalfile

import (
	"slices"
	"testing"

	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
)

func load(t *testing.T, files testrepo.Files) (*workspace.Workspace, config.Config) {
	t.Helper()
	ws, err := workspace.Load(files.FS(), nil)
	if err != nil {
		t.Fatal(err)
	}
	settings, err := config.Read(ws.FS, nil)
	if err != nil {
		t.Fatal(err)
	}
	return ws, settings
}

func TestClassesAndCacheKeys(t *testing.T) {
	ws, settings := load(t, testrepo.Workspace("a").With(testrepo.Files{
		"package-lock.json": "{}",
		"towline.json": `{
			"global": ["packages/a/schema.sql", "scripts/build.sh", "docs/api.md"],
			"ignore": ["scripts/**", "**/*.snap", ".yarnrc.yml"]
		}`,
	}))
	for _, c := range []struct {
		file       string
		class      Class
		inEveryKey bool
	}{
		{"tsconfig.base.json", Shared, true},
		{"package.json", Shared, true},
		{"license-check.js", Shared, true},
		{".github/workflows/ci.yml", Shared, true},
		{"tools/docs/build.js", Shared, true},
		{"renovate.json", Peripheral, true},
		{"yarn.lock", Shared, true},
		{"packages/a/schema.sql", Listed, true},
		{"scripts/build.sh", Listed, true},
		{"docs/api.md", Listed, true},
		{"scripts/deploy.sh", Ignored, false},
		{"packages/a/x.snap", Ignored, false},
		{"packages/a/README.md", InMember, false},
		{"README.MD", Inert, false},
		{"LICENSE-APACHE-2.0", Inert, false},
		{"docs/logo.svg", Inert, false},
		{".github/CODEOWNERS", Inert, false},
		// The cache's exceptions.
		{"package-lock.json", Shared, false},
		{".yarnrc.yml", Ignored, true},
	} {
		if got := Classify(ws, settings, c.file); got != c.class {
			t.Errorf("%s is %q, want %q", c.file, got, c.class)
		}
		if got := InEveryCacheKey(ws, settings, c.file); got != c.inEveryKey {
			t.Errorf("%s is in every key: %v, want %v", c.file, got, c.inEveryKey)
		}
	}
}

func TestASinglePackageHoldsEveryFile(t *testing.T) {
	ws, settings := load(t, testrepo.Files{"package.json": testrepo.Manifest("only", "1.0.0")})
	for _, file := range []string{"package.json", "README.md", "src/a.js"} {
		if Classify(ws, settings, file) != InMember || InEveryCacheKey(ws, settings, file) {
			t.Errorf("%s does not count as the member's own file", file)
		}
	}
}

func TestInstalledFilesAreTheRootsPathDependenciesAndThePatches(t *testing.T) {
	ws, _ := load(t, testrepo.Workspace("a").With(testrepo.Files{
		"package.json":           `{"workspaces": ["packages/*"], "dependencies": {"tool": "file:docs/tool.tgz"}}`,
		"docs/tool.tgz":          "x",
		"patches/qs+6.0.0.patch": "x",
	}))
	want := []string{"docs/tool.tgz", "patches/qs+6.0.0.patch"}
	if got := InstalledFiles(ws); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestWithoutCatalogsKeepsEveryOtherSetting(t *testing.T) {
	rest := func(file, text string) string {
		return string(WithoutCatalogs(testrepo.Files{file: text}.FS(), file))
	}
	plain := rest("package.json", `{"overrides": {"qs": "1"}}`)
	if got := rest("package.json", `{"catalog": {"a": "1"}, "workspaces": {"catalogs": {}}, "overrides": {"qs": "1"}}`); got != plain {
		t.Errorf("got %s, want %s", got, plain)
	}
	if rest("package.json", `{"overrides": {"qs": "2"}}`) == plain {
		t.Error("the overrides are left out")
	}
	if rest("package.json", `{"catalog":`) != "" || rest("tsconfig.json", `{"catalog": {}}`) != "" {
		t.Error("a broken file, or a file without catalogs, must count whole")
	}
}
