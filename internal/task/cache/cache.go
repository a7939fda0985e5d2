// Package cache keeps the logs and outputs of scripts, under a key of all that they may depend on.
// In doubt a script runs: whatever goes wrong here costs time, and never fails a task.
package cache

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"towline/internal/platform/graph"
	"towline/internal/platform/process"
	"towline/internal/platform/warning"
	"towline/internal/task/run"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
)

// The defaults. GitHub keeps 10 GB of caches for a repository, and each save is a whole copy.
const (
	DefaultDir  = ".towline/cache"
	DefaultSize = 1 << 30
)

// Cache is the task cache of a workspace.
type Cache struct {
	Workspace *workspace.Workspace
	Settings  config.Config
	// Env is the whole environment, with the secrets that scripts do not get.
	Env process.Env
	// Dir is absolute. Size is the most bytes that its entries take after a run.
	Dir  string
	Size int64
	// Warnings are added only while no task runs.
	Warnings *warning.List
}

// session is the cache during one plan.
type session struct {
	Cache
	plan  run.Plan
	store store
	// storeName is the store's folder, relative to the root.
	storeName string
	links     graph.Graph
	groups    groups
	scripts   []*script
	secrets   []swap
	runtimes  runtimes

	// ready sets needed, sources and sourcesOf.
	ready     func() error
	needed    []bool
	sources   sources
	sourcesOf func(member int) digest

	// mutex guards sourcesOf, the scripts' products and closures, and results.
	mutex   sync.Mutex
	results []result
}

// result is a finished draft, which becomes an entry when the run ends.
type result struct {
	member int
	key    digest
	file   string
}

// Open starts to hash in the background. It returns nil where the plan has no cached script.
func (c Cache) Open(ctx context.Context, plan run.Plan) run.CacheSession {
	if !slices.ContainsFunc(plan.Scripts(), func(name string) bool { _, cached := c.Settings.Cache[name]; return cached }) {
		return nil
	}
	s := &session{
		// A folder of its own lets the store ignore itself and evict, whatever else Dir holds.
		Cache: c, plan: plan, store: store{filepath.Join(c.Dir, "tasks"), c.Size},
		links: c.Workspace.Graph(), runtimes: runtimes{ws: c.Workspace, known: map[string]digest{}},
	}
	s.ready = sync.OnceValue(func() error { return s.prepare(ctx) })
	go func() { _ = s.ready() }() // Do and Close get the error.
	return s
}

func (s *session) prepare(ctx context.Context) error {
	if err := s.store.create(); err != nil {
		return fmt.Errorf("%w. Choose a folder that can be written, with --cache-dir or the input cache-dir", err)
	}
	dir, err := filepath.EvalSymlinks(s.store.dir)
	if err != nil {
		return err
	}
	s.storeName = workspace.RelativePath(s.Workspace.Dir, dir)
	s.groups, s.secrets = newGroups(s.links), secretSwaps(s.Env)
	s.scripts = s.newScripts()
	if s.sources, err = s.readSources(ctx); err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	s.sourcesOf = s.sources.cover(s.groups, func(src source) digest { return src.whole })
	s.eachNeeded(s.readProducts)
	return nil
}

// Do restores a step, or runs it and keeps its result.
func (s *session) Do(ctx context.Context, index int, command process.Command, log io.Writer, run func(io.Writer) bool) (hit bool, detail string) {
	if s.ready() != nil {
		run(log)
		return false, ""
	}
	step := s.plan.Steps[index]
	t := task{session: s, member: step.Member, log: log}
	t.script = s.scripts[slices.IndexFunc(s.scripts, func(sc *script) bool { return sc.name == step.Script })]
	t.outputs = s.outputs(step.Member, t.script)
	var left digest
	var err error
	// The root's script may read and write in any member.
	if t.script.cached && (step.Member != s.Workspace.Root || s.Workspace.Single()) {
		t.key = s.key(ctx, step, t.script, command)
		if left, hit = t.restore(); !hit {
			left, err = t.record(run)
		}
	} else {
		run(log)
		left = t.outputs.digest()
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	t.script.products[step.Member.Index] = t.script.product(step.Member, step.Args, left)
	if err != nil {
		detail = "not cached: " + err.Error()
	}
	return hit, detail
}

// Close stores the results, and bounds the folder.
func (s *session) Close() {
	if err := s.ready(); err != nil {
		if !errors.Is(err, context.Canceled) && !errors.Is(err, context.DeadlineExceeded) {
			s.Warnings.Addf("The task cache was not used: %v.", err)
		}
		return
	}
	if err := s.commit(); err != nil {
		s.Warnings.Addf("Some results were not cached: %v.", err)
	}
	s.store.trim()
}

// commit reads the sources again. Where they changed during the run, nobody can tell which state a script saw.
func (s *session) commit() (problem error) {
	if len(s.results) == 0 {
		return nil
	}
	changes := s.sources.cover(s.groups, func(src source) digest {
		// The results of a run that was stopped are still good.
		if s.hashFiles(context.Background(), src.files.owner, src.files.read).hash == src.read.hash {
			return digest{}
		}
		place := "that affect every member"
		if src.files.owner != nil {
			place = "of " + src.files.owner.Label()
		}
		return digest{err: fmt.Errorf("files %s changed during the run. If a script writes them, list them in its outputs or have git ignore them", place)}
	})
	for _, r := range s.results {
		err := changes(r.member).err
		if err == nil {
			err = os.Rename(r.file, s.store.path(r.key))
		}
		if err != nil {
			problem = cmp.Or(problem, err)
			_ = os.Remove(r.file)
		}
	}
	return problem
}
