package balance_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"towline/internal/task/balance"
)

// simulate returns a workspace of 500 members: 5 core libraries, and 33 teams with 4 libraries and 11 apps each.
// Members depend on the core and on their team's libraries, and one in ten on another team's.
// Durations are log-normal: half the tests take under 10 s, and the longest take minutes.
// Task 2m is the build of member m, 2m+1 its test, and the last two are the root's build and linter.
func simulate(seed uint64) balance.Job {
	const members, core, teamSize, libraries = 500, 5, 15, 4
	random := rand.New(rand.NewPCG(seed, 0))
	skewed := func(median time.Duration) time.Duration {
		return time.Duration(float64(median) * math.Exp(1.2*random.NormFloat64()))
	}
	const rootBuild, rootLint = 2 * members, 2*members + 1
	job := balance.Job{LastPart: []int{rootBuild, rootLint}}
	builds := make([][]int, members)
	for m := range members {
		job.Durations = append(job.Durations, skewed(4*time.Second), skewed(10*time.Second))
		needed := []int{2 * m, rootBuild}
		if m > 0 {
			needed = append(needed, builds[random.IntN(min(m, core))]...)
		}
		if m >= core {
			team := (m - core) / teamSize
			first := core + team*teamSize
			for range min(m-first, 2) {
				needed = append(needed, builds[first+random.IntN(min(m-first, libraries))]...)
			}
			if team > 0 && random.IntN(10) == 0 {
				needed = append(needed, builds[core+random.IntN(team)*teamSize+random.IntN(libraries)]...)
			}
		}
		slices.Sort(needed)
		builds[m] = slices.Compact(needed)
		job.Members = append(job.Members, append(slices.Clone(builds[m]), 2*m+1))
	}
	job.Durations = append(job.Durations, 15*time.Second, 3*time.Minute)
	return job
}

// timeOf adds up the distinct tasks of some lists.
func timeOf(job balance.Job, lists ...[]int) (sum time.Duration) {
	for _, task := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(lists...)))) {
		sum += job.Durations[task]
	}
	return sum
}

// lowerBound is a time that no split can beat. If no part takes longer than some limit, a task runs
// in at least as many parts as the members that need it fill, and all those runs must fit in the parts.
func lowerBound(job balance.Job, parts int) time.Duration {
	bound := time.Second
	tasksOfUsers := make([][][]int, len(job.Durations))
	for _, tasks := range append(slices.Clone(job.Members), job.LastPart) {
		bound = max(bound, timeOf(job, tasks))
		for _, task := range tasks {
			tasksOfUsers[task] = append(tasksOfUsers[task], tasks)
		}
	}
	timeOfUsers := make([]time.Duration, len(job.Durations))
	for task, lists := range tasksOfUsers {
		timeOfUsers[task] = timeOf(job, lists...)
	}
	for {
		limit := bound + time.Second
		var needed time.Duration
		for task, duration := range job.Durations {
			runs := (timeOfUsers[task] + limit - 1) / limit
			needed += runs * duration
		}
		if needed <= time.Duration(parts)*limit {
			return bound
		}
		bound = limit
	}
}

// checkedSlowest checks that parts are a split of the job, and works out the time of the slowest anew.
func checkedSlowest(t *testing.T, job balance.Job, parts []balance.Part, most int) (slowest time.Duration) {
	t.Helper()
	if len(parts) < 1 || len(parts) > most {
		t.Fatalf("got %d parts, want 1 to %d", len(parts), most)
	}
	placed := make([]int, len(job.Members))
	for i, part := range parts {
		var lists [][]int
		if i == len(parts)-1 {
			lists = append(lists, job.LastPart)
		}
		for _, member := range part.Members {
			placed[member]++
			lists = append(lists, job.Members[member])
		}
		if len(part.Members) == 0 && len(parts) > 1 && len(slices.Concat(lists...)) == 0 {
			t.Fatalf("part %d has no work: %v of %v", i, parts, job)
		}
		if want := timeOf(job, lists...); part.Time != want {
			t.Fatalf("part %d is said to take %s, but takes %s", i, part.Time, want)
		}
		slowest = max(slowest, part.Time)
	}
	if slices.ContainsFunc(placed, func(count int) bool { return count != 1 }) {
		t.Fatalf("each member must be in one part, but the counts are %v", placed)
	}
	return slowest
}

func TestSlowestOfEightIsNearTheBestPossible(t *testing.T) {
	for seed := range uint64(20) {
		job := simulate(seed)
		slowest := checkedSlowest(t, job, balance.Split(job, 8, 30*time.Second), 8)
		ratio := float64(slowest) / float64(lowerBound(job, 8))
		t.Logf("seed %d: %.3f times the lower bound", seed, ratio)
		if ratio < 1 || ratio > 1.15 {
			t.Errorf("seed %d: the slowest part takes %.3f times the lower bound", seed, ratio)
		}
	}
}

func TestEveryMemberIsInOnePart(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for range 2000 {
		var job balance.Job
		for range random.IntN(8) {
			job.Durations = append(job.Durations, time.Duration(random.IntN(4)*random.IntN(40)))
		}
		someTasks := func() []int { return random.Perm(len(job.Durations))[:random.IntN(len(job.Durations)/2+1)] }
		job.LastPart = someTasks()
		for range random.IntN(7) {
			job.Members = append(job.Members, someTasks())
		}
		most := 1 + random.IntN(6)
		checkedSlowest(t, job, balance.Split(job, most, time.Duration(random.IntN(3)*10)), most)
	}
}

func TestSmallJobs(t *testing.T) {
	for name, c := range map[string]struct {
		seconds  []time.Duration
		members  [][]int
		lastPart []int
		want     [][]int
	}{
		"a quick job takes one runner":    {[]time.Duration{5, 5, 5}, [][]int{{0}, {1}, {2}}, nil, [][]int{{0, 1, 2}}},
		"no runner beats the slowest":     {[]time.Duration{600, 100, 100, 100}, [][]int{{0}, {1}, {2}, {3}}, nil, [][]int{{1, 2, 3}, {0}}},
		"members stay with their build":   {[]time.Duration{300, 300, 9, 9, 9, 9}, [][]int{{0, 2}, {1, 3}, {0, 4}, {1, 5}}, nil, [][]int{{1, 3}, {0, 2}}},
		"the root's tests get a part":     {[]time.Duration{100, 100, 200}, [][]int{{0}, {1}}, []int{2}, [][]int{{0, 1}, nil}},
		"members with no work are placed": {nil, [][]int{nil, nil}, nil, [][]int{{0, 1}}},
	} {
		job := balance.Job{Members: c.members, LastPart: c.lastPart}
		for _, seconds := range c.seconds {
			job.Durations = append(job.Durations, seconds*time.Second)
		}
		var got [][]int
		for _, part := range balance.Split(job, 4, 30*time.Second) {
			got = append(got, part.Members)
		}
		if diff := cmp.Diff(c.want, got); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}
