package balance

import (
	"cmp"
	"slices"
	"time"
)

// filler holds what is the same for every try at a job.
type filler struct {
	Job
	// neededBy lists the members that need each task.
	neededBy [][]int
	// alone is the time of each member in a part of its own.
	alone []time.Duration
	// share is each member's time if every task were divided evenly among the members that need it.
	share []time.Duration
	// longestFirst lists the members by their time alone.
	longestFirst []int
}

func newFiller(job Job) *filler {
	f := &filler{
		Job:      job,
		neededBy: make([][]int, len(job.Durations)),
		alone:    make([]time.Duration, len(job.Members)),
		share:    make([]time.Duration, len(job.Members)),
	}
	for member, tasks := range job.Members {
		f.longestFirst = append(f.longestFirst, member)
		for _, task := range tasks {
			f.neededBy[task] = append(f.neededBy[task], member)
		}
	}
	for task, members := range f.neededBy {
		for _, member := range members {
			f.alone[member] += job.Durations[task]
			f.share[member] += job.Durations[task] / time.Duration(len(members))
		}
	}
	slices.SortStableFunc(f.longestFirst, func(a, b int) int { return cmp.Compare(f.alone[b], f.alone[a]) })
	return f
}

// preference rates a member as the next one for a part, to which it would add the time extra. The highest wins.
type preference func(share, extra time.Duration) float64

// preferences are tried in turn, since none is the best for every job. A member's share is more than what it
// adds where the part has its builds already, and less where it brings builds that others need too.
var preferences = []preference{
	func(share, extra time.Duration) float64 { return float64(share+1) / float64(extra+1) },
	func(share, extra time.Duration) float64 { return float64(share - extra) },
	// The longest first, which packs best where little is shared.
	func(share, _ time.Duration) float64 { return float64(share) },
}

// fillAny returns a split that keeps to the limit, or nil if no preference finds one with at most so many parts.
func (f *filler) fillAny(limit time.Duration, most int) []Part {
	for _, prefer := range preferences {
		parts := f.fill(limit, most, prefer)
		if parts != nil {
			return parts
		}
	}
	return nil
}

// fill fills one part after another, or returns nil if so many are not enough.
// It starts with the last, which has tasks of its own.
func (f *filler) fill(limit time.Duration, most int, prefer preference) []Part {
	var parts []Part
	left := slices.Clone(f.longestFirst)
	for len(parts) < most {
		part := &openPart{filler: f, hasTask: make([]bool, len(f.Durations)), extra: slices.Clone(f.alone)}
		if len(parts) == 0 {
			part.addTasks(f.LastPart)
		}
		if part.Part.Time > limit {
			return nil
		}
		left = part.take(left, limit, prefer)
		parts = append(parts, part.Part)
		if len(left) == 0 {
			slices.Reverse(parts)
			return parts
		}
		if f.alone[left[0]] > limit {
			return nil
		}
	}
	return nil
}

// openPart is a part that is being filled.
type openPart struct {
	*filler
	Part    Part
	hasTask []bool
	// extra is the time that each member would add.
	extra []time.Duration
}

// take adds members while any fits, and returns the others.
func (p *openPart) take(left []int, limit time.Duration, prefer preference) []int {
	for {
		next := p.choose(left, limit-p.Part.Time, prefer)
		if next < 0 {
			slices.Sort(p.Part.Members)
			return left
		}
		member := left[next]
		left = slices.Delete(left, next, next+1)
		p.Part.Members = append(p.Part.Members, member)
		p.addTasks(p.Members[member])
	}
}

// choose returns the index in left of the member to add next, or -1 if none fits in the room.
func (p *openPart) choose(left []int, room time.Duration, prefer preference) int {
	chosen := -1
	var bestRating float64
	for i, member := range left {
		if p.extra[member] > room {
			continue
		}
		// A part starts with the longest member, which would be the hardest to place later.
		if len(p.Part.Members) == 0 || p.extra[member] == 0 {
			return i
		}
		rating := prefer(p.share[member], p.extra[member])
		if chosen < 0 || rating > bestRating {
			chosen = i
			bestRating = rating
		}
	}
	return chosen
}

func (p *openPart) addTasks(tasks []int) {
	for _, task := range tasks {
		if p.hasTask[task] {
			continue
		}
		p.hasTask[task] = true
		p.Part.Time += p.Durations[task]
		for _, member := range p.neededBy[task] {
			p.extra[member] -= p.Durations[task]
		}
	}
}
