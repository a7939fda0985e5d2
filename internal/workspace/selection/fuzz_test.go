package selection_test

import (
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
	"towline/internal/workspace/selection"
)

func FuzzAnExclusionTakesBackItsFilter(f *testing.F) {
	for _, seed := range []string{"...^ui...", "*{packages/**}[main]", "./packages/{app,ui}", "c*"} {
		f.Add(seed)
	}
	ws, err := workspace.Load(testrepo.Workspace("app -> ui log", "ui -> core", "core", "log").FS(), nil)
	if err != nil {
		f.Fatal(err)
	}
	choose := func(filters ...string) (selection.Set, error) {
		return selection.Select(ws, selection.Request{Filters: filters, ChangedSince: func(string) (func(*workspace.Member) bool, error) {
			return func(m *workspace.Member) bool { return m.Name == "ui" }, nil
		}})
	}
	f.Fuzz(func(t *testing.T, filter string) {
		filter = strings.TrimSpace(filter)
		taken, err := choose(filter)
		if err != nil || filter == "" || filter[0] == '!' {
			return
		}
		left, err := choose("*", "!"+filter)
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range ws.Members {
			if taken.Has(m) == left.Has(m) {
				t.Errorf("%s is in both or in neither", m.Name)
			}
		}
	})
}

func FuzzShard(f *testing.F) {
	f.Add(" 2 / 4")
	f.Add("9223372036854775807/9223372036854775807")
	f.Fuzz(func(t *testing.T, text string) {
		shard, err := selection.ParseShard(text)
		if err != nil {
			return
		}
		members := []*workspace.Member{{Dir: "a"}, {Dir: "b"}, {Dir: "c"}}
		if again, err := selection.ParseShard(shard.String()); err != nil || again != shard || len(shard.Members(members)) != shard.Size(len(members)) {
			t.Errorf("%v reads back as %v, %v, and gets %d members", shard, again, err, len(shard.Members(members)))
		}
	})
}
