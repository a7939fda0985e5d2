package publish

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"towline/internal/js/npm"
)

// maxParallelUploads is high enough to overlap npm's slow start, and low enough for a registry's rate limit.
const maxParallelUploads = 4

// Upload uploads each pending target after its dependencies, and records the outcome in the target.
// If an upload fails, the targets that depend on it are skipped, and the other targets still go up.
// Afterwards, plan.Targets is sorted dependencies first.
func (p *Publisher) Upload(ctx context.Context, plan *Plan) {
	plan.Targets = uploadInOrder(plan.Targets, func(t *Target) { p.uploadTarget(ctx, t) }, p.OnResult)
}

// uploadInOrder calls upload for each pending target, several at a time, and returns the targets dependencies first.
// upload must set the target's status. report is called once for each pending target, never concurrently.
func uploadInOrder(targets []*Target, upload func(*Target), report func(Package)) []*Target {
	sorted, waitFor := uploadOrder(targets)
	// A target's channel is closed once its status is final.
	finished := make(map[*Target]chan struct{}, len(sorted))
	for _, t := range sorted {
		finished[t] = make(chan struct{})
	}
	slots := make(chan struct{}, maxParallelUploads)
	var uploads sync.WaitGroup
	var reporting sync.Mutex
	for _, t := range sorted {
		uploads.Go(func() {
			defer close(finished[t])
			if t.Status != Planned {
				return
			}
			for _, dep := range waitFor[t] {
				<-finished[dep]
				if dep.Status == Failed || dep.Status == Skipped {
					t.skip(fmt.Sprintf("it needs %s@%s, which was not published", dep.Name, dep.Version))
				}
			}
			if t.Status == Planned {
				slots <- struct{}{}
				upload(t)
				<-slots
			}
			reporting.Lock()
			defer reporting.Unlock()
			report(t.Package)
		})
	}
	uploads.Wait()
	return sorted
}

// uploadTarget uploads one target to its registry, and sets its status.
func (p *Publisher) uploadTarget(ctx context.Context, t *Target) {
	if ctx.Err() != nil {
		t.skip(context.Cause(ctx).Error())
		return
	}
	var outcome npm.Outcome
	var err error
	if t.JSR {
		outcome.Exists, err = p.JSR.Publish(ctx, t.jsrPackage())
	} else {
		outcome, err = p.NPM.Upload(ctx, npm.Upload{
			Tarball:    t.tarball,
			Name:       t.Name,
			Version:    t.Version,
			Registry:   t.Registry,
			DistTag:    t.DistTag,
			Access:     t.destination.Access,
			Provenance: t.destination.Provenance,
			Stage:      p.Stage,
		})
	}
	if outcome.Exists && !t.JSR {
		// The lookup did not show the version, so the preflight has not compared it.
		if difference := p.compareWithRegistry(ctx, t); difference != "" {
			err = errors.New(difference)
		}
	}
	switch {
	case err != nil:
		t.Status = Failed
		t.Detail = err.Error()
	case outcome.Exists:
		t.Status = Exists
	case p.Stage:
		t.Status = Staged
		t.Detail = "approve it with `npm stage approve " + cmp.Or(outcome.StageID, "ID") + "`"
	default:
		t.Status = Published
		t.Provenance = outcome.Provenance
	}
}
