package acceptance_test

import (
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

func TestAnAffectedMemberAffectsTheIncludedRoot(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, testrepo.Files{
		"package.json":            `{"name": "shop", "private": true, "workspaces": ["packages/*"], "scripts": {"test": "node packages/a/i.js"}}`,
		"packages/a/package.json": `{"name": "a", "version": "1.0.0"}`,
		"packages/a/i.js":         "",
	})
	want := func(status int, text string, args ...string) {
		t.Helper()
		args = append(args, "--include-workspace-root")
		result := testtools.Try(t, testtools.Env(t, pkgmanager.NPM), repo.Dir, testtools.Binary(t, "towline"), args...)
		if result.Code != status {
			t.Errorf("%v: exit status %d, want %d\n%s", args, result.Code, status, result.Stderr)
		}
		actionWant(t, "the output", result.Stdout, text)
	}
	want(0, `"members": []`, "affected", "--json")
	want(0, "all members were asked for", "ci", "--affected=false", "--install=false")

	repo.Write(testrepo.Files{"packages/a/i.js": "process.exit(1)"})
	want(0, `"kind": "dependency"`, "affected", "--json")
	want(1, "1 task failed", "ci", "--install=false")
	want(1, "1 task failed", "ci", "--install=false", "--scripts=test")
	want(1, "1 task failed", "run", "test", "--affected")
}
