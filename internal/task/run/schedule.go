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

const defaultHeartbeat = 15 * time.Second

var errBail = errors.New("--bail stopped the run")

// scheduler starts each job when all that it waits for has passed. One goroutine owns it.
type scheduler struct {
	Runner
	plan Plan
	jobs []job
	// waiters lead from a node to those that wait for it, and pending counts what a node still waits for.
	waiters graph.Graph
	pending []int
	// blocked says why a node must be skipped.
	blocked []string
	// chain is the most steps that follow one another from a node on.
	chain []int
	// ready holds steps, the next to start last.
	ready   []int
	running map[int]time.Time
	// done and total count tasks, which leaves out Towline's own stages.
	done, total int
	live        *liveOutput
}

type outcome struct {
	step int
	task Task
	out  *spool
}

func (r Runner) schedule(parent context.Context, plan Plan, jobs []job) []Task {
	ctx, stop := context.WithCancelCause(parent)
	defer stop(nil)
	s := newScheduler(r, plan, jobs)
	heartbeat := time.NewTimer(s.Heartbeat)
	defer heartbeat.Stop()
	outcomes := make(chan outcome, s.Concurrency)
	for s.startReady(ctx, outcomes); len(s.running) > 0; s.startReady(ctx, outcomes) {
		heartbeat.Reset(s.Heartbeat)
		select {
		case <-heartbeat.C:
			s.live.ifQuiet(s.Heartbeat, func() { s.Observer.Progress(s.progress()) })
		case ended := <-outcomes:
			if s.Bail && ended.task.Status == Failed {
				stop(fmt.Errorf("%w after %s failed", errBail, ended.task.label()))
			}
			s.finish(parent, ended)
		}
	}
	tasks := make([]Task, len(jobs))
	for i := range jobs {
		tasks[i] = jobs[i].task
	}
	return tasks
}

func newScheduler(r Runner, plan Plan, jobs []job) *scheduler {
	if r.Concurrency <= 0 {
		r.Concurrency = runtime.GOMAXPROCS(0) // Unlike NumCPU, it follows a container's limit.
	}
	r.Concurrency = min(r.Concurrency, len(jobs))
	r.Heartbeat = cmp.Or(r.Heartbeat, defaultHeartbeat)
	if r.Observer == nil {
		r.Observer = NoObserver{}
	}
	nodes := len(plan.waits)
	s := &scheduler{
		Runner: r, plan: plan, jobs: jobs, waiters: plan.waits.Reverse(), running: map[int]time.Time{},
		pending: make([]int, nodes), blocked: make([]string, nodes), chain: make([]int, nodes),
	}
	if r.Live != nil && r.Concurrency == 1 {
		s.live = &liveOutput{to: r.Live}
	}
	for _, j := range jobs {
		if j.do == nil {
			s.total++
		}
	}
	var free []int
	for _, node := range slices.Backward(plan.order) {
		for _, waiter := range s.waiters[node] {
			s.chain[node] = max(s.chain[node], s.chain[waiter.To])
			s.pending[waiter.To]++
		}
		if plan.stepAt[node] >= 0 {
			s.chain[node]++
		}
		if len(plan.waits[node]) == 0 {
			free = append(free, node)
		}
	}
	s.admit(free)
	return s
}

// admit takes nodes that wait no longer: a step becomes ready, and any other node frees its own waiters.
func (s *scheduler) admit(free []int) {
	for ; len(free) > 0; free = free[1:] {
		step := s.plan.stepAt[free[0]]
		if step < 0 {
			free = append(free, s.release(free[0])...)
			continue
		}
		at, _ := slices.BinarySearchFunc(s.ready, step, func(a, b int) int {
			return cmp.Or(s.chain[s.plan.Tasks[a].node]-s.chain[s.plan.Tasks[b].node], b-a)
		})
		s.ready = slices.Insert(s.ready, at, step)
	}
}

// release ends the wait for a node, and returns the nodes that waited for nothing else.
func (s *scheduler) release(node int) (free []int) {
	for _, waiter := range s.waiters[node] {
		s.blocked[waiter.To] = cmp.Or(s.blocked[waiter.To], s.blocked[node])
		if s.pending[waiter.To]--; s.pending[waiter.To] == 0 {
			free = append(free, waiter.To)
		}
	}
	return free
}

func (s *scheduler) startReady(ctx context.Context, outcomes chan<- outcome) {
	for len(s.ready) > 0 && len(s.running) < s.Concurrency {
		step := s.ready[len(s.ready)-1]
		s.ready = s.ready[:len(s.ready)-1]
		next, reason := s.jobs[step], s.blocked[s.plan.Tasks[step].node]
		if reason == "" && ctx.Err() != nil {
			reason = stopReason(ctx)
		}
		if reason = cmp.Or(reason, next.omit); reason != "" {
			next.task.Status, next.task.Detail = Skipped, reason
			s.observer(step).Finished(next.task, strings.NewReader(""))
			s.record(step, next.task)
			continue
		}
		s.running[step] = time.Now()
		s.observer(step).Started(next.task)
		out := &spool{live: s.live}
		go func() { outcomes <- outcome{step, next.run(ctx, out), out} }()
	}
}

func (s *scheduler) finish(ctx context.Context, ended outcome) {
	defer ended.out.close()
	delete(s.running, ended.step)
	// What follows a task that the end of the run cut short is skipped for that reason, not for its failure.
	if ended.task.Status == Failed && ctx.Err() == nil {
		s.blocked[s.plan.Tasks[ended.step].node] = ended.task.label() + " failed"
	}
	s.live.endLine()
	s.observer(ended.step).Finished(ended.task, ended.out.log(ctx))
	s.record(ended.step, ended.task)
}

// observer returns who is told of a step.
func (s *scheduler) observer(step int) Observer {
	if s.jobs[step].do != nil {
		return NoObserver{}
	}
	return s.Observer
}

func (s *scheduler) record(step int, task Task) {
	if s.jobs[step].do == nil {
		s.done++
	}
	s.jobs[step] = job{task: task}
	s.admit(s.release(s.plan.Tasks[step].node))
}

func (s *scheduler) progress() Progress {
	progress := Progress{Done: s.done, Total: s.total}
	for _, step := range slices.Sorted(maps.Keys(s.running)) {
		if s.jobs[step].do != nil {
			continue
		}
		task := s.jobs[step].task
		task.Ms = time.Since(s.running[step]).Milliseconds()
		progress.Running = append(progress.Running, task)
	}
	return progress
}
