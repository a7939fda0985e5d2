package inspect_test

import (
	"strings"
	"testing"

	"towline/internal/job/inspect"
	"towline/internal/job/project"
	"towline/internal/platform/warning"
	"towline/internal/testkit/testrepo"
)

func TestFixChangesOnlyItsOwnBytes(t *testing.T) {
	t.Parallel()
	// Each file is written with «old|new» at the places that the fix must change.
	marked := testrepo.Files{
		"package.json":            "{\r\n\t«|\"private\": true,\r\n\t»\"name\": \"root\"\r\n}",
		"pnpm-workspace.yaml":     "packages: [p/*] # all\nlinkWorkspacePackages: true\ncatalog:\n  lib: '«~1.0.0|~2.1.0»' # pinned\n",
		"pnpm-lock.yaml":          "",
		"p/lib/package.json":      testrepo.Manifest("lib", "2.1.0"),
		"p/bom/package.json":      "\ufeff{\"name\":\"é\",\"dependencies\":{\"lib\"  :  \"«^1.0.0|^2.1.0»\"}}",
		"p/latin/package.json":    "{\"author\": \"\xe9\", \"dependencies\": {\"lib\": \"workspace:«1.0.0|2.1.0»\"}}",
		"p/yaml/package.yaml":     "dependencies:\n  lib: «1.0.0|2.1.0» # exact\n",
		"p/catalog1/package.json": `{"dependencies": {"lib": "catalog:"}}`,
		"p/catalog2/package.json": `{"dependencies": {"lib": "catalog:"}}`,
		"p/wide/package.json":     `{"dependencies": {"lib": ">=1.0.0 <2.0.0"}}`,
		"towline.json":            `{"rules": {"lockfile-stale": "off"}}`,
	}
	side := func(text string, pick int) string {
		for strings.Contains(text, "«") {
			before, rest, _ := strings.Cut(text, "«")
			choices, after, _ := strings.Cut(rest, "»")
			text = before + strings.Split(choices, "|")[pick] + after
		}
		return text
	}
	repo := testrepo.Folder(t, nil)
	for name, text := range marked {
		repo.Write(testrepo.Files{name: side(text, 0)})
	}
	warnings := new(warning.List)
	result, err := inspect.Check(t.Context(), project.Setup{Dir: repo.Dir, Log: project.NoLog{}, Warnings: warnings}, inspect.CheckOptions{Fix: true})
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range marked {
		if got := repo.Read(name); got != side(text, 1) {
			t.Errorf("%s: got %q, want %q", name, got, side(text, 1))
		}
	}
	if len(result.Findings) != 1 || result.Findings[0].File != "p/wide/package.json" || len(result.Fixed) != 5 {
		t.Errorf("left %+v after %d fixes", result.Findings, len(result.Fixed))
	}
	if len(warnings.All()) != 1 || !strings.Contains(warnings.All()[0], "Run `pnpm install`") {
		t.Errorf("got the warnings %q", warnings.All())
	}
}
