package publish

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"towline/internal/js/npm"
	"towline/internal/platform/graph"
)

// uploadsAtOnce hides npm's start-up time without tripping a registry's rate limit.
const uploadsAtOnce = 4

// Upload sends each pending target once all that it needs is there. A failure skips its dependents.
// It leaves the targets in the order of their needs.
func (p *Publisher) Upload(ctx context.Context, plan *Plan) {
	needs := plan.order()
	done := make(map[*Target]chan struct{}, len(plan.Targets))
	for _, t := range plan.Targets {
		done[t] = make(chan struct{})
	}
	slots := make(chan struct{}, uploadsAtOnce)
	var uploads sync.WaitGroup
	var reporting sync.Mutex
	for _, t := range plan.Targets {
		uploads.Go(func() {
			defer close(done[t])
			if t.Status != Planned {
				return
			}
			for _, needed := range needs[t] {
				if <-done[needed]; needed.Status == Failed || needed.Status == Skipped {
					t.Status, t.Detail = Skipped, fmt.Sprintf("it needs %s@%s, which was not published", needed.Name, needed.Version)
				}
			}
			if t.Status == Planned {
				slots <- struct{}{}
				p.upload(ctx, t)
				<-slots
			}
			reporting.Lock()
			defer reporting.Unlock()
			p.Done(t.Package)
		})
	}
	uploads.Wait()
}

// order sorts the targets, and returns their needs less those that would close a cycle.
func (p *Plan) order() map[*Target][]*Target {
	index := make(map[*Target]int, len(p.Targets))
	for i, t := range p.Targets {
		index[t] = i
	}
	g := make(graph.Graph, len(p.Targets))
	for i, t := range p.Targets {
		for _, needed := range t.needs {
			g[i] = append(g[i], graph.Edge{To: index[needed.Target], Weak: needed.weak})
		}
	}
	g = g.Acyclic()
	needs := map[*Target][]*Target{}
	var sorted []*Target
	for _, i := range g.Order() {
		sorted = append(sorted, p.Targets[i])
		for _, edge := range g[i] {
			needs[p.Targets[i]] = append(needs[p.Targets[i]], p.Targets[edge.To])
		}
	}
	p.Targets = sorted
	return needs
}

func (p *Publisher) upload(ctx context.Context, t *Target) {
	if ctx.Err() != nil {
		t.Status, t.Detail = Skipped, context.Cause(ctx).Error()
		return
	}
	var outcome npm.Outcome
	var err error
	if t.JSR {
		outcome.Exists, err = p.JSR.Publish(ctx, t.onJSR())
	} else {
		outcome, err = p.NPM.Upload(ctx, npm.Upload{Tarball: t.tarball, Name: t.Name, Version: t.Version, Registry: t.Registry, DistTag: t.DistTag, Access: p.access(t), Stage: p.Stage})
	}
	switch {
	case err != nil:
		t.Status, t.Detail = Failed, err.Error()
	case outcome.Exists:
		t.Status = Exists
	case p.Stage:
		t.Status, t.Detail = Staged, "approve it with `npm stage approve "+cmp.Or(outcome.StageID, "ID")+"`"
	default:
		t.Status, t.Provenance = Published, outcome.Provenance
	}
}
