package affected_test

import (
	"strings"
	"testing"

	"towline/internal/job/inspect"
	"towline/internal/job/project"
	"towline/internal/platform/warning"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace/gitdiff"
)

func TestAnUnreadableLockfileAffectsAllWithAWarningThatNamesIt(t *testing.T) {
	for name, c := range map[string]struct{ sound, unknown string }{
		"package-lock.json": {`{"lockfileVersion": 3, "packages": {"": {}}}`, `{"lockfileVersion": 77}`},
		"pnpm-lock.yaml":    {"lockfileVersion: '9.0'\nimporters:\n  .: {}\n", "lockfileVersion: '77.0'\n"},
		"yarn.lock":         {"# yarn lockfile v1\next@1:\n  version \"1.0.0\"\n  resolved \"https://registry.example/ext.tgz\"\n", "__metadata:\n  version: 77\n"},
		"bun.lock":          {`{"lockfileVersion": 1, "workspaces": {"": {}}, "packages": {}}`, `{"lockfileVersion": 77}`},
		"deno.lock":         {`{"version": "5"}`, `{"version": "77"}`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			before := testrepo.Workspace("a", "b").With(files{name: c.sound})
			if name == "pnpm-lock.yaml" {
				before["pnpm-workspace.yaml"] = "packages: [packages/*]\n"
			}
			repo := testrepo.New(t, before)
			repo.Write(files{name: c.sound + "\n"})
			if got := affectedIn(t, repo.Dir, gitdiff.Request{Base: "main"}); got != "" {
				t.Fatalf("sound: got %q", got)
			}
			for kind, text := range map[string]string{
				"conflict markers": "<<<<<<< HEAD\n" + c.sound + "\n=======\n" + c.sound + "\n>>>>>>> main\n",
				"truncated":        c.sound[:len(c.sound)-3],
				"unknown format":   c.unknown,
			} {
				repo.Write(files{name: text})
				warnings := new(warning.List)
				result, err := inspect.Affected(t.Context(), project.Setup{Dir: repo.Dir, Env: testrepo.Env(), Log: project.NoLog{}, Warnings: warnings}, project.Selection{Change: gitdiff.Request{Base: "main"}})
				if err != nil {
					t.Fatalf("%s: %v", kind, err)
				}
				if len(result.Members) != 2 || len(warnings.All()) != 1 || !strings.Contains(warnings.All()[0], name) {
					t.Errorf("%s: got %d members, with the warnings %q", kind, len(result.Members), warnings.All())
				}
			}
		})
	}
}

func TestYarn1HasNoEntryForAMemberThatAnOutsidePackageNeeds(t *testing.T) {
	t.Parallel()
	const lock = `# yarn lockfile v1
ext@^1.0.0:
  version "1.0.0"
  resolved "https://registry.example/ext.tgz"
  dependencies:
    b "^1.0.0"
`
	before := testrepo.Workspace("b", "c").With(files{
		"packages/a/package.json": manifest("a", "1.0.0", `"dependencies": {"ext": "^1.0.0"}`), "yarn.lock": lock,
	})
	expectAffected(t, before, "a:lockfile", func(repo *testrepo.Repo) {
		repo.Write(files{"yarn.lock": strings.Replace(lock, `version "1.0.0"`, `version "1.1.0"`, 1)})
	})
}
