package git

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"testing"

	"towline/internal/testkit/testrepo"
)

// TestSurveyAgreesWithGit makes seeded edits, and compares the answer with that of git's own scans.
func TestSurveyAgreesWithGit(t *testing.T) {
	if testing.Short() {
		t.Skip("-short leaves out hundreds of git commands")
	}
	t.Parallel()
	paths := []string{"a", "a.b", "d-x", "d/[f]", "d/e/f", "d/e/g", "e/f", "f/g", "g/h", "-é x/y", "ignored/x"}
	edits := []func(r *testrepo.Repo, path string){
		func(r *testrepo.Repo, path string) { _ = os.WriteFile(r.Path(path), []byte("new"), 0o644) },
		func(r *testrepo.Repo, path string) { _ = os.WriteFile(r.Path(path), []byte("old"), 0o644) },
		func(r *testrepo.Repo, path string) { _ = os.WriteFile(r.Path(path+"2"), nil, 0o644) },
		func(r *testrepo.Repo, path string) { _ = os.Chmod(r.Path(path), 0o755) },
		func(r *testrepo.Repo, path string) { _ = os.RemoveAll(r.Path(path)) },
		func(r *testrepo.Repo, path string) {
			_ = os.RemoveAll(r.Path(path))
			r.Write(testrepo.Files{path + "/in": ""})
		},
		func(r *testrepo.Repo, _ string) {
			_ = os.Rename(r.Path("g"), r.Path("moved"))
			_ = os.Symlink("moved", r.Path("g"))
		},
		func(r *testrepo.Repo, _ string) { r.Git("add", "-A") },
		func(r *testrepo.Repo, _ string) { r.Commit("More", nil) },
	}
	surveys := 0
	for seed := range uint64(8) {
		files := testrepo.Files{".gitignore": "ignored"}
		for _, path := range paths {
			files[path] = "old"
		}
		folder, random := testrepo.New(t, files), rand.New(rand.NewPCG(seed, 0))
		base := folder.Git("rev-parse", "HEAD")
		repo, err := Open(t.Context(), folder.Path("d"), testrepo.Env())
		if err != nil {
			t.Fatal(err)
		}
		for step := range 7 {
			survey := repo.Survey()
			if got, want := answer(t, survey, base), answer(t, &Survey{repo: repo}, base); got != want {
				t.Fatalf("seed %d, step %d: got %s, want %s", seed, step, got, want)
			}
			if survey.made && survey.indexTree != "" {
				surveys++
			}
			edits[random.IntN(len(edits))](folder, paths[random.IntN(len(paths))])
		}
	}
	if runtime.GOOS == "linux" && surveys < 20 {
		t.Errorf("only %d answers came from a survey", surveys)
	}
}

func answer(t *testing.T, s *Survey, base string) string {
	t.Helper()
	differences, diffErr := s.Diff(t.Context(), base)
	untracked, listErr := s.Untracked(t.Context())
	if err := cmp.Or(diffErr, listErr); err != nil {
		t.Fatal(err)
	}
	slices.SortFunc(differences, func(a, b Difference) int { return cmp.Compare(a.Path, b.Path) })
	slices.Sort(untracked)
	return fmt.Sprint(slices.Compact(differences), untracked)
}

func FuzzParseIndex(f *testing.F) {
	f.Add([]byte(testrepo.New(f, testrepo.Files{"a/b": "", "c": ""}).Read(".git/index")))
	f.Fuzz(func(t *testing.T, data []byte) {
		if x := parseIndex(data, 20); x != nil && slices.ContainsFunc(x.entries, func(e indexEntry) bool { return len(x.path(e)) == 0 }) {
			t.Error("an entry has no path")
		}
	})
}
