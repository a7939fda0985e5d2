package job_test

import (
	"fmt"
	"strings"
	"testing"

	"towline/internal/app/report"
	"towline/internal/job"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace/gitdiff"
)

func setup(repo *testrepo.Repo) job.Setup {
	return job.Setup{Dir: repo.Dir, Env: testrepo.Env(), Log: &recorder{}}
}

func TestFixChangesOnlyItsOwnBytes(t *testing.T) {
	t.Parallel()
	// Each file is written with «old|new» at the places that the fix must change.
	marked := files{
		"package.json":            "{\r\n\t«|\"private\": true,\r\n\t»\"name\": \"root\"\r\n}",
		"pnpm-workspace.yaml":     "packages: [p/*] # all\nlinkWorkspacePackages: true\ncatalog:\n  lib: '«~1.0.0|~2.1.0»' # pinned\n",
		"pnpm-lock.yaml":          "",
		"p/lib/package.json":      manifest("lib", "2.1.0"),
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
		repo.Write(files{name: side(text, 0)})
	}
	log := &recorder{}
	result, err := job.Check(t.Context(), job.Setup{Dir: repo.Dir, Log: log}, job.CheckOptions{Fix: true})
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
	if len(log.warnings) != 1 || !strings.Contains(log.warnings[0], "Run `pnpm install`") {
		t.Errorf("got the warnings %q", log.warnings)
	}
}

func TestOnlyNewErrorsFailThePullRequest(t *testing.T) {
	t.Parallel()
	needs := func(name, spec string) string { return manifest(name, "1.0.0", `"dependencies": {"lib": "`+spec+`"}`) }
	repo := testrepo.New(t, testrepo.Workspace().With(files{
		"packages/lib/package.json":   manifest("lib", "2.0.0"),
		"packages/old/package.json":   needs("old", "^1.0.0"),
		"packages/sound/package.json": needs("sound", "^2.0.0"),
	}))
	for _, c := range []struct {
		write files
		want  string
	}{
		{files{"packages/old/package.json": "\n\n" + needs("old", "^1.0.0"), "packages/lib/package.json": manifest("lib", "2.1.0")}, "false old:warning"},
		{files{"packages/lib/package.json": manifest("lib", "3.0.0")}, "true old:warning sound:error"},
	} {
		repo.Write(c.write)
		result, err := job.PullRequest(t.Context(), setup(repo), job.PullRequestOptions{Selection: job.Selection{Change: gitdiff.Request{Base: "main"}}})
		got := fmt.Sprint(result.Failed())
		for _, f := range result.Findings {
			got += " " + f.Member + ":" + string(f.Severity)
		}
		if err != nil || got != c.want {
			t.Errorf("got %s, %v; want %s", got, err, c.want)
		}
		if page := (report.Page{Limit: 65536}).PullRequest(result); !strings.Contains(page, "<summary>1 error that the base commit already had</summary>") {
			t.Errorf("the old error is not folded apart:\n%s", page)
		}
	}
	repo.Git("checkout", ".")
	if result, err := job.Check(t.Context(), setup(repo), job.CheckOptions{}); err != nil || !result.Failed() {
		t.Errorf("check alone passed: %+v, %v", result, err)
	}
}
