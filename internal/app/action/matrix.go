package action

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"towline/internal/platform/ghactions"
	"towline/internal/workspace/affected"
	"towline/internal/workspace/selection"
)

type matrix[Entry any] struct {
	Include []Entry `json:"include"`
}

type shardEntry struct {
	Shard string `json:"shard"`
	// Index names the shard where a slash cannot stand, as in an artifact's name.
	Index   int `json:"index"`
	Members int `json:"members"`
}

// shardCount leaves no shard empty, and stays within GitHub's limit.
func shardCount(wanted, members int) int {
	return min(wanted, members, ghactions.MatrixLimit)
}

func shardMatrix(count, members int) matrix[shardEntry] {
	entries := make([]shardEntry, count)
	for i := range entries {
		shard := selection.Shard{Index: i + 1, Count: count}
		entries[i] = shardEntry{shard.String(), shard.Index, shard.Size(members)}
	}
	return matrix[shardEntry]{entries}
}

type memberEntry struct {
	Name string `json:"name"`
	// Dir holds all of the entry's members.
	Dir  string   `json:"dir"`
	Dirs []string `json:"dirs,omitempty"`
}

// memberMatrix has an entry for each member. Where GitHub allows too few, neighbours share one.
func memberMatrix(members []affected.Member) matrix[memberEntry] {
	entries := []memberEntry{}
	if len(members) <= ghactions.MatrixLimit {
		for _, member := range members {
			entries = append(entries, memberEntry{Name: label(member), Dir: member.Dir})
		}
		return matrix[memberEntry]{entries}
	}
	members = slices.SortedFunc(slices.Values(members), func(a, b affected.Member) int { return cmp.Compare(a.Dir, b.Dir) })
	for batch := range slices.Chunk(members, (len(members)+ghactions.MatrixLimit-1)/ghactions.MatrixLimit) {
		entry := memberEntry{Name: label(batch[0]), Dir: batch[0].Dir}
		if len(batch) > 1 {
			entry.Name += fmt.Sprintf(" and %d more", len(batch)-1)
		}
		for _, member := range batch {
			entry.Dirs = append(entry.Dirs, member.Dir)
			for entry.Dir != "." && !strings.HasPrefix(member.Dir+"/", entry.Dir+"/") {
				entry.Dir = path.Dir(entry.Dir)
			}
		}
		entries = append(entries, entry)
	}
	return matrix[memberEntry]{entries}
}
