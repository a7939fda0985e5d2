package affected_test

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"towline/internal/job/inspect"
	"towline/internal/job/project"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace/gitdiff"
)

// The folders nest, and are prefixes of each other.
var drawnDirs = []string{"p/a", "p/a/in", "p/ab", "p/a-b", "p/b", "p/b/c/d", "p/c"}

// drawWorkspace returns the files, and for each member's folder the folders that it links to.
func drawWorkspace(t *rapid.T) (files, map[string][]string) {
	dirs := rapid.SliceOfNDistinct(rapid.SampledFrom(drawnDirs), 1, -1, rapid.ID).Draw(t, "members")
	all := files{"package.json": `{"private": true, "workspaces": ["p/**"]}`, "towline.json": `{"ignore": ["**/*.skip"], "global": ["all.txt"]}`}
	links := map[string][]string{}
	for i, dir := range dirs {
		var fields []string
		links[dir] = nil
		for n, to := range rapid.SliceOfNDistinct(rapid.IntRange(0, len(dirs)-1), 0, min(3, len(dirs)), rapid.ID).Draw(t, "needs") {
			// ^2.0.0 excludes the local version, so it is not a link.
			spec := rapid.SampledFrom([]string{"workspace:*", "^1.0.0", "*", "^2.0.0"}).Draw(t, "spec")
			field := []string{"dependencies", "devDependencies", "optionalDependencies"}[(i+n)%3]
			if fields = append(fields, fmt.Sprintf(`%q: {"m%d": %q}`, field, to, spec)); spec != "^2.0.0" {
				links[dir] = append(links[dir], dirs[to])
			}
		}
		all[dir+"/package.json"], all[dir+"/old.js"] = manifest(fmt.Sprint("m", i), "1.0.0", fields...), "old"
	}
	return all, links
}

func affectedByBruteForce(links map[string][]string, changed []string) []string {
	reached := map[string]bool{}
	for _, file := range changed {
		holder := ""
		for dir := range links {
			if strings.HasPrefix(file, dir+"/") && len(dir) > len(holder) && !strings.HasSuffix(file, ".skip") {
				holder = dir
			}
			if file == "all.txt" {
				reached[dir] = true
			}
		}
		reached[holder] = true
	}
	delete(reached, "")
	for range links {
		for dir, targets := range links {
			if slices.ContainsFunc(targets, func(to string) bool { return reached[to] }) {
				reached[dir] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(reached))
}

func TestAffectedEqualsBruteForce(t *testing.T) {
	repo := testrepo.New(t, nil)
	testrepo.Property(t, func(rt *rapid.T) {
		all, links := drawWorkspace(rt)
		if err := os.RemoveAll(repo.Path("p")); err != nil {
			t.Fatal(err)
		}
		base := repo.Commit("Base", all)
		var changed []string
		for _, dir := range rapid.SliceOfNDistinct(rapid.SampledFrom(slices.Sorted(maps.Keys(links))), 0, min(2, len(links)), rapid.ID).Draw(rt, "changed") {
			file := dir + "/" + rapid.SampledFrom([]string{"old.js", "src/new.js", "c/new.js", "in.js", "notes.skip"}).Draw(rt, "file")
			if changed = append(changed, file); all[file] != "" && rapid.Bool().Draw(rt, "deleted") {
				_ = os.Remove(repo.Path(file))
			} else {
				repo.Write(files{file: "new"})
			}
		}
		if rapid.IntRange(0, 9).Draw(rt, "global") == 5 {
			changed = append(changed, "all.txt")
			repo.Write(files{"all.txt": base})
		}
		result, err := inspect.Affected(t.Context(), setup(repo), project.Selection{Change: gitdiff.Request{Base: base}})
		var got []string
		for _, m := range result.Members {
			got = append(got, m.Dir)
		}
		slices.Sort(got)
		if want := affectedByBruteForce(links, changed); err != nil || !slices.Equal(got, want) {
			rt.Fatalf("%q with %q: got %q, %v, want %q", changed, links, got, err, want)
		}
	})
}
