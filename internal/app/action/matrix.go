package action

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"towline/internal/job/project"
	"towline/internal/platform/ghactions"
	"towline/internal/workspace/affected"
)

// matrix is the output "matrix", in the shape that a workflow's strategy.matrix takes.
type matrix[Entry any] struct {
	Include []Entry `json:"include"`
}

// shardEntry is a workflow job that runs one shard.
type shardEntry struct {
	Shard string `json:"shard"`
	// Index names the shard where a slash is not allowed, as in an artifact's name.
	Index   int `json:"index"`
	Members int `json:"members"`
}

// shardMatrix returns a matrix with an entry for each shard.
func shardMatrix(shards []project.PlannedShard) matrix[shardEntry] {
	entries := make([]shardEntry, len(shards))
	for i, planned := range shards {
		entries[i] = shardEntry{Shard: planned.Shard.Text(), Index: planned.Shard.Index, Members: planned.Members}
	}
	return matrix[shardEntry]{entries}
}

// memberEntry is a workflow job for one member, or for a batch of members.
type memberEntry struct {
	Name string `json:"name"`
	// Dir holds all of the entry's members.
	Dir  string   `json:"dir"`
	Dirs []string `json:"dirs,omitempty"`
}

// memberMatrix returns a matrix with an entry for each member. If that would pass GitHub's limit, members
// in neighbouring folders share an entry.
func memberMatrix(members []affected.Member) matrix[memberEntry] {
	entries := []memberEntry{}
	if len(members) <= ghactions.MatrixLimit {
		for _, member := range members {
			entries = append(entries, memberEntry{Name: memberLabel(member), Dir: member.Dir})
		}
		return matrix[memberEntry]{entries}
	}
	members = slices.SortedFunc(slices.Values(members), func(a, b affected.Member) int { return cmp.Compare(a.Dir, b.Dir) })
	batchSize := (len(members) + ghactions.MatrixLimit - 1) / ghactions.MatrixLimit // Rounded up.
	for batch := range slices.Chunk(members, batchSize) {
		entries = append(entries, batchEntry(batch))
	}
	return matrix[memberEntry]{entries}
}

// batchEntry returns the entry that several members share. Its Dir is the deepest folder that holds them
// all.
func batchEntry(batch []affected.Member) memberEntry {
	entry := memberEntry{Name: memberLabel(batch[0]), Dir: batch[0].Dir}
	if len(batch) > 1 {
		entry.Name += fmt.Sprintf(" and %d more", len(batch)-1)
	}
	for _, member := range batch {
		entry.Dirs = append(entry.Dirs, member.Dir)
		for entry.Dir != "." && !strings.HasPrefix(member.Dir+"/", entry.Dir+"/") {
			entry.Dir = path.Dir(entry.Dir)
		}
	}
	return entry
}
