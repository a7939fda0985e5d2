package bump_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
	"towline/internal/versioning/bump"
	"towline/internal/workspace"
)

const npmLock = `{"lockfileVersion": 3, "packages": {"": {}, "lib": {"version": "1.0.0"}, "node_modules/lib": {"resolved": "lib", "link": true}}}`

func repoToBump(t *testing.T, more testrepo.Files) *testrepo.Repo {
	t.Helper()
	return testrepo.New(t, testrepo.Files{
		"package.json":      `{"workspaces": ["lib", "app"]}`,
		"lib/package.json":  testrepo.Manifest("lib", "1.0.0"),
		"lib/empty.md":      "",
		".changeset/one.md": "#!executable\n",
	}.With(more))
}

// applyBump gives the manager nothing but the repository's bin folder.
func applyBump(ctx context.Context, t *testing.T, repo *testrepo.Repo) (*bump.Transaction, error) {
	t.Helper()
	ws, err := workspace.OpenRoot(repo.Dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	return bump.Apply(ctx, ws, []bump.Edit{
		{Path: "lib/package.json", Data: []byte(testrepo.Manifest("lib", "2.0.0"))},
		{Path: "lib/CHANGELOG.md", Data: []byte("# lib\n")},
		{Path: "lib/empty.md", Data: []byte("text\n")},
		{Path: ".changeset/one.md"},
	}, bump.ApplyOptions{Head: "head", Env: process.Env{"PATH=" + repo.Path("bin")}, Notice: func(string) {}})
}

func wantUntouched(t *testing.T, repo *testrepo.Repo) {
	t.Helper()
	if changed := repo.Git("status", "--porcelain"); changed != "" {
		t.Errorf("the work tree differs:\n%s", changed)
	}
}

func wantFailure(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Fatalf("got %v, want an error with %q", err, part)
	}
}

func TestAFailureRestoresEverything(t *testing.T) {
	for want, files := range map[string]testrepo.Files{
		"which takes npm": {"package-lock.json": npmLock},
		"out of luck":     {"package-lock.json": npmLock, "bin/npm": "#!/bin/sh\necho half > package-lock.json; echo {} > package.json; echo out of luck; exit 1\n"},
	} {
		repo := repoToBump(t, files)
		_, err := applyBump(t.Context(), t, repo)
		wantFailure(t, err, want)
		wantUntouched(t, repo)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	repo := repoToBump(t, nil)
	_, err := applyBump(ctx, t, repo)
	wantFailure(t, err, "canceled")
	wantUntouched(t, repo)
}

func TestALockfileThatNeedsNoChangeNeedsNoManager(t *testing.T) {
	repo := repoToBump(t, testrepo.Files{
		"pnpm-workspace.yaml": "packages: [lib, app]\n",
		"pnpm-lock.yaml":      "lockfileVersion: '9.0'\n\nimporters:\n\n  .: {}\n\n  lib: {}\n",
		"app/package.json":    `{"dependencies": {"lib": "^1.0.0"}}`,
	})
	tx, err := applyBump(t.Context(), t, repo)
	if err != nil || tx.Keep() != nil || len(tx.Edits()) != 4 || bump.HasJournal(repo.Dir) {
		t.Fatalf("the edits were not kept: %v", err)
	}
}

func TestRecover(t *testing.T) {
	killed := func(t *testing.T) *testrepo.Repo {
		repo := repoToBump(t, nil)
		if _, err := applyBump(t.Context(), t, repo); err != nil || !bump.HasJournal(repo.Dir) {
			t.Fatalf("no journal is left: %v", err)
		}
		return repo
	}
	t.Run("undoes a run that got halfway", func(t *testing.T) {
		repo := killed(t)
		repo.Git("restore", "lib/package.json")
		if err := bump.UndoInterruptedRun(repo.Dir, "head"); err != nil {
			t.Fatal(err)
		}
		wantUntouched(t, repo)
	})
	t.Run("undoes a lockfile that the manager was writing", func(t *testing.T) {
		repo := repoToBump(t, testrepo.Files{"package-lock.json": npmLock, "bin/npm": "#!/bin/sh\n/bin/cp " + bump.JournalFile + " seen; exit 1\n"})
		_, err := applyBump(t.Context(), t, repo)
		wantFailure(t, err, "could not update")
		repo.Write(testrepo.Files{"package-lock.json": "half"})
		if err := os.Rename(repo.Path("seen"), repo.Path(bump.JournalFile)); err != nil {
			t.Fatal(err)
		}
		if err := bump.UndoInterruptedRun(repo.Dir, "head"); err != nil {
			t.Fatal(err)
		}
		wantUntouched(t, repo)
	})
	t.Run("keeps the edits once HEAD has moved", func(t *testing.T) {
		repo := killed(t)
		if err := bump.UndoInterruptedRun(repo.Dir, "later"); err != nil || bump.HasJournal(repo.Dir) || repo.Read("lib/empty.md") == "" {
			t.Errorf("more than the journal should not go: %v", err)
		}
	})
	t.Run("keeps what the user wrote since", func(t *testing.T) {
		repo := killed(t)
		repo.Write(testrepo.Files{"lib/CHANGELOG.md": "mine"})
		wantFailure(t, bump.UndoInterruptedRun(repo.Dir, "head"), "lib/CHANGELOG.md")
		if repo.Read("lib/CHANGELOG.md") != "mine" || !bump.HasJournal(repo.Dir) {
			t.Error("the file or the journal was lost")
		}
	})
	t.Run("writes nothing outside the workspace's files", func(t *testing.T) {
		repo, elsewhere := repoToBump(t, nil), t.TempDir()
		if err := os.Symlink(elsewhere, repo.Path("out")); err != nil {
			t.Fatal(err)
		}
		for _, path := range []string{"../note", filepath.Join(elsewhere, "note"), "out/new/note", ".git/note"} {
			repo.Write(testrepo.Files{bump.JournalFile: fmt.Sprintf(`{"head": "head", "files": [{"path": %q, "before": "eA==", "after": "absent"}]}`, path)})
			wantFailure(t, bump.UndoInterruptedRun(repo.Dir, "head"), "not among the workspace's own files")
		}
		repo.Write(testrepo.Files{bump.JournalFile: "{"})
		wantFailure(t, bump.UndoInterruptedRun(repo.Dir, "head"), "cannot be read")
	})
}
