package project

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"towline/internal/workspace"
	"towline/internal/workspace/selection"
)

// Part marks the result of one shard.
type Part struct {
	selection.Shard
	// Whole is a digest of all the members that were split. Shards that disagree on it may leave some out.
	Whole string `json:"whole"`
	// Plan is the id of the plan that assigned the members. It is "" for a bare I/N, which splits in another way.
	Plan string `json:"plan,omitempty"`
}

// Part returns the mark for this shard's result, or nil where the job is not sharded.
func (s Selected) Part() *Part {
	if s.Shard.Count == 0 {
		return nil
	}
	return &Part{Shard: s.Shard, Whole: DigestOf(Dirs(s.AllShards)), Plan: s.Shard.Assignment.Plan}
}

// shardAmong returns the shard without its assignment, if that is for other members than these.
// All shards that see the same members then fall back alike, and so still cover them.
func (p *Project) shardAmong(members []*workspace.Member, shard selection.Shard) selection.Shard {
	if shard.Assignment.Plan != "" && shard.Assignment.Whole != DigestOf(Dirs(members)) {
		p.Warnings.Addf("The plan split other members than this step selects, so it takes the part that a bare %s would. "+
			"Give every step the same checkout, base and filter.", shard)
		shard.Assignment = selection.Assignment{}
	}
	return shard
}

// DigestOf returns a Part's Whole for the folders of some members, in any order.
func DigestOf(dirs []string) string {
	sum := sha256.New()
	for _, dir := range slices.Sorted(slices.Values(dirs)) {
		fmt.Fprintf(sum, "%q\n", dir)
	}
	return fmt.Sprintf("%.8x", sum.Sum(nil))
}
