package job

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"towline/internal/task/run"
	"towline/internal/workspace/selection"
)

// Part marks the result of one shard.
type Part struct {
	selection.Shard
	// Whole is a digest of all the members that were split. Shards that disagree on it may leave some out.
	Whole string `json:"whole"`
}

// part is nil unless the job is one shard.
func (s *scope) part() *Part {
	if s.shard.Count == 0 {
		return nil
	}
	return &Part{s.shard, digestOf(dirs(s.whole))}
}

func digestOf(dirs []string) string {
	sum := sha256.New()
	for _, dir := range slices.Sorted(slices.Values(dirs)) {
		fmt.Fprintf(sum, "%q\n", dir)
	}
	return fmt.Sprintf("%.8x", sum.Sum(nil))
}

// withShardsPrerequisites makes up for the builds that other shards took.
func (s *scope) withShardsPrerequisites(req run.Request) run.Request {
	if s.shard.Count > 0 && slices.Contains(req.Scripts, run.Build) && !slices.Contains(req.Prerequisites, run.Build) {
		req.Prerequisites = append(slices.Clone(req.Prerequisites), run.Build)
	}
	return req
}
