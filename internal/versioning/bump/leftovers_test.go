package bump_test

import (
	"testing"

	"towline/internal/testkit/testrepo"
	"towline/internal/versioning/bump"
)

func TestTheRerunRemovesHalfWrittenFiles(t *testing.T) {
	leftovers := testrepo.Files{".towline-1.tmp": "{", "lib/.towline-22.tmp": "{", ".changeset/.towline-333.tmp": "-"}
	t.Run("with a journal", func(t *testing.T) {
		repo := repoToBump(t, testrepo.Files{"lib/.towline-notes.tmp": "the user's"})
		if _, err := applyBump(t.Context(), t, repo); err != nil {
			t.Fatal(err)
		}
		repo.Write(leftovers)
		wantFailure(t, bump.RefuseUnfinished(repo.Dir), "Run `towline version` again")
		if err := bump.UndoInterruptedRun(repo.Dir, "head"); err != nil {
			t.Fatal(err)
		}
		wantUntouched(t, repo)
	})
	t.Run("before there was one", func(t *testing.T) {
		repo := repoToBump(t, nil)
		repo.Write(leftovers)
		tx, err := applyBump(t.Context(), t, repo)
		if err != nil || tx.Rollback() != nil {
			t.Fatal(err)
		}
		wantUntouched(t, repo)
	})
}
