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

// Shard is one of Count parts, counted from 1. The zero value is the whole.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// ParseShard reads I/N.
func ParseShard(text string) (Shard, error) {
	index, count, _ := strings.Cut(text, "/")
	i, indexErr := strconv.Atoi(strings.TrimSpace(index))
	n, countErr := strconv.Atoi(strings.TrimSpace(count))
	if indexErr != nil || countErr != nil || i < 1 || i > n {
		return Shard{}, errors.New("give I/N with I from 1 to N, such as 2/4")
	}
	return Shard{i, n}, nil
}

func (s Shard) String() string {
	return fmt.Sprintf("%d/%d", s.Index, s.Count)
}

// Size is how many of so many members the shard gets.
func (s Shard) Size(members int) int {
	if s.Index <= members%s.Count {
		return members/s.Count + 1
	}
	return members / s.Count
}

// Of returns the shard's part of the members, in their order. They are dealt out like cards, those
// with the same work side by side, so that no part gets all the applications or all the tests.
// Nothing but the manifests decides, so every runner deals alike.
func (s Shard) Of(members []*workspace.Member) []*workspace.Member {
	if s.Count == 0 {
		return members
	}
	deck := slices.SortedFunc(slices.Values(members), func(a, b *workspace.Member) int {
		return cmp.Or(workOf(b)-workOf(a), strings.Compare(a.Dir, b.Dir))
	})
	dealt := map[*workspace.Member]bool{}
	for i, m := range deck {
		if i%s.Count == s.Index-1 {
			dealt[m] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(members), func(m *workspace.Member) bool { return !dealt[m] })
}

// workOf ranks a member by the usual scripts. It ignores those asked for, so that every command splits alike.
func workOf(m *workspace.Member) int {
	rank := 0
	for _, name := range []string{"test", "build"} {
		_, isScript := m.Package.Script(name)
		_, isTask := m.Deno.Task(name)
		if rank *= 2; isScript || isTask {
			rank++
		}
	}
	return rank
}
