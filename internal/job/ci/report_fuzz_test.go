package ci_test

import (
	"encoding/json"
	"testing"

	"towline/internal/job/ci"
	"towline/internal/testkit/testrepo"
)

// A result that is given twice counts once, and one shard of several never passes for the whole.
func FuzzReport(f *testing.F) {
	f.Add(`{"shard": {"index": 1, "count": 2}, "tasks": [{"dir": "a", "status": "passed"}], "affected": [{"dir": "a"}], "links": {"a": ["a"]}, "stopped": "x"}`)
	f.Add(`{"shards": 9000000000, "members": [{"dir": "a"}]}`)
	repo := testrepo.Folder(f, nil)
	f.Fuzz(func(t *testing.T, text string) {
		testrepo.At(t, repo.Dir).Write(testrepo.Files{"a.json": text})
		once, err := ci.MergeShards(setup(repo), []string{"a.json"})
		if err != nil || text == "" {
			return
		}
		twice, err := ci.MergeShards(setup(repo), []string{"a.json", "a.json"})
		want, _ := json.Marshal(once)
		if got, _ := json.Marshal(twice); err != nil || string(got) != string(want) || once.Shards > 1 && len(once.Incomplete) == 0 {
			t.Errorf("once %s, twice %s, %v", want, got, err)
		}
	})
}
