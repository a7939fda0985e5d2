package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"time"

	"towline/internal/platform/graph"
)

const (
	defaultHeartbeat = 15 * time.Second
	redrawPeriod     = 200 * time.Millisecond
)

var errBail = errors.New("--bail stopped the run")

// scheduler starts each task when all the tasks that it waits for have passed.
// The tasks run in goroutines of their own, but only one goroutine uses the scheduler.
type scheduler struct {
	Runner
	plan Plan
	// tasks is indexed like plan.Tasks.
	tasks  []preparedTask
	causes causeFinder

	// waiters leads from each node to the nodes that wait for it.
	waiters graph.Graph
	// remainingWaits counts, for each node, the nodes that it still waits for.
	remainingWaits []int
	// blockedBy names, for each node, a failure that keeps it from running. It is empty if there is none.
	blockedBy []string
	// chainLength is, for each node, the most tasks that must run one after another from that node on.
	chainLength []int

	// ready holds the indexes of the tasks that may start. The last is the next to start.
	ready []int
	// startedAt holds the start time of each running task, by its index.
	startedAt map[int]time.Time
	// limits knows what may start beside the running tasks.
	limits runningLimits
	// done and total count tasks for Progress. They leave out callbacks.
	done, total int
	// live is nil unless output is printed as it comes.
	live *liveOutput
	// redrawer is nil unless progress is kept on a screen.
	redrawer Redrawer
}

// endedTask is what a task's goroutine sends to the scheduler.
type endedTask struct {
	index  int
	result Task
	output *outputBuffer
}

// runInOrder runs or skips every task, and returns the results in the plan's order.
func (r Runner) runInOrder(parent context.Context, plan Plan, tasks []preparedTask) []Task {
	// ctx ends on --bail too, whereas parent ends only if the run is cancelled or times out.
	ctx, stop := context.WithCancelCause(parent)
	defer stop(nil)
	s := newScheduler(r, plan, tasks)
	heartbeat := time.NewTimer(s.Heartbeat)
	defer heartbeat.Stop()
	endedTasks := make(chan endedTask, s.Concurrency)

	s.startReadyTasks(ctx, endedTasks)
	for len(s.startedAt) > 0 {
		s.redraw()
		heartbeat.Reset(s.Heartbeat)
		select {
		case <-heartbeat.C:
			if s.redrawer == nil {
				s.live.printIfQuiet(s.Heartbeat, func() { s.Observer.Progress(s.progress()) })
			}
		case ended := <-endedTasks:
			if s.Bail && ended.result.Status == Failed {
				stop(fmt.Errorf("%w after %s failed", errBail, ended.result.label()))
			}
			s.finishTask(parent, ended)
		}
		s.startReadyTasks(ctx, endedTasks)
	}
	s.redraw()

	results := make([]Task, len(s.tasks))
	for i, prepared := range s.tasks {
		results[i] = prepared.task
	}
	return results
}

// newScheduler returns a scheduler in which the tasks that wait for no other task are ready.
func newScheduler(r Runner, plan Plan, tasks []preparedTask) *scheduler {
	if r.Concurrency <= 0 {
		r.Concurrency = runtime.GOMAXPROCS(0) // Unlike NumCPU, it follows a container's limit.
	}
	r.Concurrency = min(r.Concurrency, len(tasks))
	r.Heartbeat = cmp.Or(r.Heartbeat, defaultHeartbeat)
	if r.Observer == nil {
		r.Observer = NoObserver{}
	}
	waiters := plan.waits.Reverse()
	s := &scheduler{
		Runner:         r,
		plan:           plan,
		tasks:          tasks,
		causes:         r.newCauseFinder(),
		waiters:        waiters,
		remainingWaits: make([]int, len(plan.waits)),
		blockedBy:      make([]string, len(plan.waits)),
		chainLength:    chainLengths(plan, waiters),
		startedAt:      map[int]time.Time{},
		limits:         runningLimits{inGroup: map[string]int{}},
	}
	if r.Live != nil && r.Concurrency == 1 {
		s.live = &liveOutput{to: r.Live}
	}
	redrawer, canRedraw := r.Observer.(Redrawer)
	if canRedraw && s.live == nil {
		s.redrawer = redrawer
		s.Heartbeat = redrawPeriod
	}
	for _, task := range tasks {
		if !task.isCallback() {
			s.total++
		}
	}
	var freeNodes []int
	for node, awaited := range plan.waits {
		s.remainingWaits[node] = len(awaited)
		if len(awaited) == 0 {
			freeNodes = append(freeNodes, node)
		}
	}
	s.markReady(freeNodes)
	return s
}

// chainLengths returns, for each node, the most tasks that must run one after another from that node on.
func chainLengths(plan Plan, waiters graph.Graph) []int {
	lengths := make([]int, len(waiters))
	// Going backward visits a node's waiters before the node.
	for _, node := range slices.Backward(plan.sortedNodes) {
		for _, waiter := range waiters[node] {
			lengths[node] = max(lengths[node], lengths[waiter.To])
		}
		if plan.taskAtNode[node] != noTask {
			lengths[node]++
		}
	}
	return lengths
}

// markReady takes nodes that have nothing left to wait for, and adds their tasks to ready.
// A node without a task ends at once, which may free more nodes.
func (s *scheduler) markReady(freeNodes []int) {
	for len(freeNodes) > 0 {
		node := freeNodes[0]
		freeNodes = freeNodes[1:]
		taskIndex := s.plan.taskAtNode[node]
		if taskIndex == noTask {
			freeNodes = append(freeNodes, s.endNode(node)...)
			continue
		}
		position, _ := slices.BinarySearchFunc(s.ready, taskIndex, s.comparePriority)
		s.ready = slices.Insert(s.ready, position, taskIndex)
	}
}

// comparePriority is positive if the task at index a should start before the task at index b.
// Unless their turns differ, the task with the longer chain starts first, since the longest chain decides how long the
// run takes. If the chains are equal, the task that is earlier in the plan starts first.
func (s *scheduler) comparePriority(a, b int) int {
	if s.plan.Tasks[a].turn != s.plan.Tasks[b].turn {
		return cmp.Compare(s.plan.Tasks[b].turn, s.plan.Tasks[a].turn)
	}
	chainOfA := s.chainLength[s.plan.Tasks[a].node]
	chainOfB := s.chainLength[s.plan.Tasks[b].node]
	if chainOfA != chainOfB {
		return cmp.Compare(chainOfA, chainOfB)
	}
	return cmp.Compare(b, a)
}

// endNode tells a node's waiters that it has ended, and passes on any failure that blocks them.
// It returns the waiters that have nothing left to wait for.
func (s *scheduler) endNode(node int) []int {
	var freeNodes []int
	for _, edge := range s.waiters[node] {
		waiter := edge.To
		if s.blockedBy[waiter] == "" {
			s.blockedBy[waiter] = s.blockedBy[node]
		}
		s.remainingWaits[waiter]--
		if s.remainingWaits[waiter] == 0 {
			freeNodes = append(freeNodes, waiter)
		}
	}
	return freeNodes
}

// startReadyTasks starts or skips ready tasks until none may start or Concurrency tasks are running.
func (s *scheduler) startReadyTasks(ctx context.Context, endedTasks chan<- endedTask) {
	for len(s.startedAt) < s.Concurrency {
		index, found := s.takeReadyTask()
		if !found {
			return
		}
		reason := s.reasonToSkip(ctx, index)
		if reason != "" {
			s.skipTask(index, reason)
		} else {
			s.startTask(ctx, index, endedTasks)
		}
	}
}

// takeReadyTask removes the first ready task that its limits allow to start, and returns its index.
func (s *scheduler) takeReadyTask() (index int, found bool) {
	for position, index := range slices.Backward(s.ready) {
		if s.limits.allow(&s.plan.Tasks[index]) {
			s.ready = slices.Delete(s.ready, position, position+1)
			return index, true
		}
	}
	return 0, false
}

// reasonToSkip says why a ready task must not run. It returns "" if the task may run.
func (s *scheduler) reasonToSkip(ctx context.Context, index int) string {
	failure := s.blockedBy[s.plan.Tasks[index].node]
	if failure != "" {
		return failure
	}
	if ctx.Err() != nil {
		return stopReason(ctx)
	}
	return s.tasks[index].skipReason
}

func (s *scheduler) skipTask(index int, reason string) {
	result := s.tasks[index].task
	result.Status = Skipped
	result.Detail = reason
	s.observerOf(index).Finished(result, strings.NewReader(""))
	s.recordResult(index, result)
}

func (s *scheduler) startTask(ctx context.Context, index int, endedTasks chan<- endedTask) {
	prepared := s.tasks[index]
	s.startedAt[index] = time.Now()
	s.limits.add(&s.plan.Tasks[index], 1)
	s.observerOf(index).Started(prepared.task)
	output := &outputBuffer{causes: s.causes, live: s.live}
	go func() {
		result := prepared.run(ctx, output)
		endedTasks <- endedTask{index: index, result: result, output: output}
	}()
}

// finishTask gives a task's result to the observer. If the task failed, it blocks the task's waiters.
func (s *scheduler) finishTask(ctx context.Context, ended endedTask) {
	defer ended.output.close()
	delete(s.startedAt, ended.index)
	s.limits.add(&s.plan.Tasks[ended.index], -1)
	// If the run was cancelled, the waiters should give that as their reason, not this task's failure.
	if ended.result.Status == Failed && ctx.Err() == nil {
		node := s.plan.Tasks[ended.index].node
		s.blockedBy[node] = ended.result.label() + " failed"
	}
	s.live.endLine()
	s.observerOf(ended.index).Finished(ended.result, ended.output.reader(ctx))
	s.recordResult(ended.index, ended.result)
}

// observerOf returns the observer to tell about a task. Callbacks are hidden from the real observer.
func (s *scheduler) observerOf(index int) Observer {
	if s.tasks[index].isCallback() {
		return NoObserver{}
	}
	return s.Observer
}

// recordResult stores a task's result, and marks the tasks that waited only for it as ready.
func (s *scheduler) recordResult(index int, result Task) {
	if !s.tasks[index].isCallback() {
		s.done++
	}
	// Dropping the commands frees their environments.
	s.tasks[index] = preparedTask{task: result}
	freeNodes := s.endNode(s.plan.Tasks[index].node)
	s.markReady(freeNodes)
}

func (s *scheduler) redraw() {
	if s.redrawer != nil {
		s.redrawer.Redraw(s.progress())
	}
}

func (s *scheduler) progress() Progress {
	progress := Progress{Done: s.done, Total: s.total}
	for _, index := range slices.Sorted(maps.Keys(s.startedAt)) {
		if s.tasks[index].isCallback() {
			continue
		}
		task := s.tasks[index].task
		task.Ms = time.Since(s.startedAt[index]).Milliseconds()
		progress.Running = append(progress.Running, task)
	}
	return progress
}
