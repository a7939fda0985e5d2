package selection_test

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
	"towline/internal/workspace/selection"
)

func TestShardsAreBalancedStableAndCoverEveryMemberOnce(t *testing.T) {
	testrepo.Property(t, func(t *rapid.T) {
		files := testrepo.Workspace()
		scripts := rapid.SliceOfN(rapid.SampledFrom([]string{"build", "test", "lint"}), 1, 30).Draw(t, "scripts")
		for i, script := range scripts {
			files[fmt.Sprintf("packages/m%d/package.json", i)] = testrepo.Manifest(fmt.Sprint("m", i), "1.0.0", fmt.Sprintf(`"scripts": {%q: "true"}`, script))
		}
		ws, err := workspace.Load(files.FS(), nil)
		if err != nil {
			t.Fatal(err)
		}
		count := rapid.IntRange(1, 35).Draw(t, "count")
		shuffled := rapid.Permutation(ws.Members).Draw(t, "order")
		seen, tests := map[*workspace.Member]int{}, make([]int, count)
		for i := range count {
			shard := selection.Shard{Index: i + 1, Count: count}
			part := shard.Members(ws.Members)
			if len(part) != shard.Size(len(scripts)) || len(part) > len(scripts)/count+1 {
				t.Fatalf("%s has %d of %d members", shard, len(part), len(scripts))
			}
			for _, m := range part {
				seen[m]++
				if _, has := m.Package.Script("test"); has {
					tests[i]++
				}
				if !slices.Contains(shard.Members(shuffled), m) {
					t.Fatalf("%s loses %s when the order changes", shard, m.Name)
				}
			}
		}
		for _, m := range ws.Members {
			if seen[m] != 1 {
				t.Fatalf("%s is in %d shards", m.Name, seen[m])
			}
		}
		if slices.Max(tests)-slices.Min(tests) > 1 {
			t.Fatalf("the tests are spread as %v", tests)
		}
	})
}

func TestParseShard(t *testing.T) {
	if got, err := selection.ParseShard(" 2 / 4 "); err != nil || got != (selection.Shard{Index: 2, Count: 4}) {
		t.Errorf("got %v, %v", got, err)
	}
	for _, bad := range []string{"", "2", "0/2", "3/2", "1/0", "-1/2", "a/b", "1/2/3"} {
		if _, err := selection.ParseShard(bad); err == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}
