package selection

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"towline/internal/workspace"
)

// Shard is part number Index of Count parts, counted from 1. The zero value means no sharding.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
	// Assignment is set where a plan chose the members.
	Assignment Assignment `json:"-"`
}

// ParseShard reads a shard written as I/N, such as 2/4, which a colon and an assignment may follow.
func ParseShard(text string) (Shard, error) {
	bare, assignment, isAssigned := strings.Cut(text, ":")
	index, count, _ := strings.Cut(bare, "/")
	i, indexErr := strconv.Atoi(strings.TrimSpace(index))
	n, countErr := strconv.Atoi(strings.TrimSpace(count))
	if indexErr != nil || countErr != nil || i < 1 || i > n {
		return Shard{}, errors.New("give I/N with I from 1 to N, such as 2/4")
	}
	shard := Shard{Index: i, Count: n}
	if isAssigned {
		return shard.withAssignment(strings.TrimSpace(assignment))
	}
	return shard, nil
}

func (s Shard) String() string {
	return fmt.Sprintf("%d/%d", s.Index, s.Count)
}

// Size returns how many members a bare shard gets out of the given number. The first shards get the remainder.
func (s Shard) Size(members int) int {
	if s.Index <= members%s.Count {
		return members/s.Count + 1
	}
	return members / s.Count
}

// Members returns the shard's part of the members, in their order.
func (s Shard) Members(members []*workspace.Member) []*workspace.Member {
	if s.Count == 0 {
		return members
	}
	var inShard map[*workspace.Member]bool
	if s.Assignment.Plan == "" {
		inShard = s.deal(members)
	} else {
		inShard = s.Assignment.members(members)
	}
	part := membersWhere(members, func(m *workspace.Member) bool { return inShard[m] })
	logMembers("a shard takes members", s.String(), part)
	return part
}

// deal marks the members of a bare shard. They are sorted by workRank and dealt out in turn, like cards, so that
// no shard gets all the builds or all the tests. Only the manifests decide, so every runner computes the same split.
func (s Shard) deal(members []*workspace.Member) map[*workspace.Member]bool {
	mostWorkFirst := slices.SortedFunc(slices.Values(members), func(a, b *workspace.Member) int {
		return cmp.Or(workRank(b)-workRank(a), strings.Compare(a.Dir, b.Dir))
	})
	inShard := map[*workspace.Member]bool{}
	for i, m := range mostWorkFirst {
		if i%s.Count == s.Index-1 {
			inShard[m] = true
		}
	}
	return inShard
}

// workRank estimates a member's work: 3 with a test and a build script, 2 with only a test, 1 with only
// a build, and 0 with neither. The scripts of the current run play no part, so every command splits alike.
func workRank(m *workspace.Member) int {
	rank := 0
	if hasScript(m, "test") {
		rank += 2
	}
	if hasScript(m, "build") {
		rank++
	}
	return rank
}

// hasScript reports whether a member has a script in package.json, or a task in deno.json, with a name.
func hasScript(m *workspace.Member, name string) bool {
	_, isScript := m.Package.Script(name)
	_, isTask := m.Deno.Task(name)
	return isScript || isTask
}
