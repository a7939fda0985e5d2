package project

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"towline/internal/workspace/selection"
)

// Part marks the result of one shard.
type Part struct {
	selection.Shard
	// Whole is a digest of all the members that were split. Shards that disagree on it may leave some out.
	Whole string `json:"whole"`
}

// Part returns the mark for this shard's result, or nil where the job is not sharded.
func (s Selected) Part() *Part {
	if s.Shard.Count == 0 {
		return nil
	}
	return &Part{Shard: s.Shard, Whole: DigestOf(Dirs(s.AllShards))}
}

// DigestOf returns a Part's Whole for the folders of some members, in any order.
func DigestOf(dirs []string) string {
	sum := sha256.New()
	for _, dir := range slices.Sorted(slices.Values(dirs)) {
		fmt.Fprintf(sum, "%q\n", dir)
	}
	return fmt.Sprintf("%.8x", sum.Sum(nil))
}
