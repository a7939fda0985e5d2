// Package balance splits a job's members into parts that take about the same time.
//
// A part runs each task that any of its members needs, once. Take two apps that both need the build of ui:
// in one part they cost that build once, and in two parts twice. So it pays to keep them together.
//
// Finding the best split is NP-hard. fill.go fills one part after another up to a time limit, and
// Split searches for the lowest limit at which the allowed number of parts is enough.
package balance

import (
	"cmp"
	"slices"
	"time"
)

// Job is the work to split. A task is an index in Durations.
type Job struct {
	Durations []time.Duration
	// Members lists, for each member, the tasks that its part must run, each once: its own, and the builds that they need.
	Members [][]int
	// LastPart lists the tasks that the last part runs whatever its members are, such as the root's tests.
	LastPart []int
}

// Part is one runner's share of a job.
type Part struct {
	// Members are indexes in Job.Members, in ascending order. Only the last part may have none.
	Members []int
	// Time is the sum of its tasks' durations.
	Time time.Duration
}

// Split puts each member in exactly one of at most so many parts, and returns at least one part.
// It uses fewer parts where that makes the slowest of them no more than tolerance slower.
func Split(job Job, most int, tolerance time.Duration) []Part {
	f := newFiller(job)
	fastest := f.fastest(most)
	fewer := f.fillAny(slowest(fastest)+tolerance, len(fastest)-1)
	if fewer == nil {
		return fastest
	}
	// Parts that were filled to the limit leave the last one short, so they are evened out.
	evened := f.fastest(len(fewer))
	if slowest(evened) < slowest(fewer) {
		return evened
	}
	return fewer
}

// fastest returns the split into at most so many parts that has the lowest limit, to within one percent.
func (f *filler) fastest(most int) []Part {
	var total time.Duration
	for _, duration := range f.Durations {
		total += duration
	}
	best := f.fillAny(total, 1)
	tooLow := slowest(best)/time.Duration(most) - 1
	for slowest(best)-tooLow > max(slowest(best)/100, 1) {
		// The answer is seldom far above an even share, so the search does not start halfway to the total.
		limit := min((tooLow+slowest(best))/2, tooLow+tooLow/2+2)
		parts := f.fillAny(limit, most)
		if parts == nil {
			tooLow = limit
		} else {
			best = parts
		}
	}
	return best
}

// slowest returns the time of the part that takes longest.
func slowest(parts []Part) time.Duration {
	return slices.MaxFunc(parts, func(a, b Part) int { return cmp.Compare(a.Time, b.Time) }).Time
}
