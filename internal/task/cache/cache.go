// Package cache skips a script that has passed before with the same inputs. It stores the script's
// log and outputs under a key, which is a hash of everything that the script may depend on.
//
// Take app, which depends on ui, in a run of "build" and "test". The key of app's test covers:
//
//	sources    the files of app and ui, the global files, and the packages that they install
//	products   what "build" left in app and ui, and what "test" was given in ui
//	the task   the script's name, arguments and cache settings, its variables, and the runtime
//
// A run goes through three phases. Open hashes the sources in the background. Do computes one task's
// key, and either restores the entry with that key, or runs the script and writes a draft entry.
// Close turns the drafts into entries, unless the sources changed meanwhile.
//
// If in doubt, the script runs: whatever goes wrong here costs time, and never fails a task.
package cache

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"towline/internal/platform/graph"
	"towline/internal/platform/process"
	"towline/internal/platform/secret"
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

// Cache configures the task cache of a workspace.
type Cache struct {
	Workspace *workspace.Workspace
	Settings  config.Config
	// Env is the whole environment, with the secrets that scripts do not get.
	Env process.Env
	// Dir is the cache's folder, as an absolute path.
	Dir string
	// MaxBytes is the most bytes that the entries may take after a run.
	MaxBytes int64
	// Warnings are added only while no task runs.
	Warnings *warning.List
}

// session is the state of the cache during one run.
type session struct {
	Cache
	plan  run.Plan
	store store
	// storeDir is the store's folder, relative to the root.
	storeDir string
	links    graph.Graph
	groups   cycleGroups
	// scripts are in the order in which they run, or may have run before.
	scripts  []*script
	secrets  []secret.Replacement
	runtimes runtimes

	// ready waits for prepare and returns its error. The fields that prepare sets are valid only after it.
	ready func() error
	// needed marks, by index, the members whose sources some key of this run covers.
	needed  []bool
	sources sources
	// sourcesOf returns the digest of all sources that count for a member.
	sourcesOf func(member int) digest

	// mutex guards sourcesOf, the scripts' products and closures, and results.
	mutex   sync.Mutex
	results []result
}

// result is the finished draft of a task that passed. It becomes an entry when the run ends.
type result struct {
	member int
	key    digest
	file   string
}

// Open starts a session for a plan, and begins to hash the sources in the background.
// It returns nil if none of the plan's scripts is cached.
func (c Cache) Open(ctx context.Context, plan run.Plan) run.CacheSession {
	if !slices.ContainsFunc(plan.Scripts(), c.isCached) {
		slog.Debug("the task cache is not used, since the cache setting names none of the scripts", "scripts", plan.Scripts())
		return nil
	}
	s := &session{
		Cache: c,
		plan:  plan,
		// The store has a folder of its own, so that its .gitignore and its evictions touch nothing else in Dir.
		store:    store{dir: filepath.Join(c.Dir, "tasks"), limit: c.MaxBytes},
		links:    c.Workspace.Graph(),
		runtimes: runtimes{ws: c.Workspace, known: map[string]digest{}},
	}
	s.ready = sync.OnceValue(func() error { return s.prepare(ctx) })
	go func() { _ = s.ready() }() // Do and Close get the error.
	return s
}

// isCached reports whether the "cache" setting names a script.
func (c Cache) isCached(script string) bool {
	_, found := c.Settings.Cache[script]
	return found
}

// prepare creates the store, and hashes all that is known before the first task runs.
func (s *session) prepare(ctx context.Context) error {
	if err := s.store.create(); err != nil {
		return fmt.Errorf("%w. Choose a folder that can be written, with --cache-dir or the input cache-dir", err)
	}
	dir, err := filepath.EvalSymlinks(s.store.dir)
	if err != nil {
		return err
	}
	s.storeDir = workspace.RelativePath(s.Workspace.Dir, dir)
	s.groups = newCycleGroups(s.links)
	s.secrets = secret.Find(s.Env)
	s.scripts = s.newScripts()
	s.sources, err = s.readSources(ctx)
	if err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	s.sourcesOf = s.sources.combine(s.groups, func(src source) digest { return src.whole })
	s.forEachNeededMember(s.readExistingProducts)
	return nil
}

// Do restores the plan's task at index from the cache, or else calls run and keeps the result.
// run reports whether the script passed. detail says why a result could not be kept, if so.
func (s *session) Do(ctx context.Context, index int, command process.Command, log io.Writer, run func(io.Writer) bool) (hit bool, detail string) {
	if s.ready() != nil {
		run(log)
		return false, ""
	}
	step := s.plan.Tasks[index]
	t := task{session: s, member: step.Member, log: log}
	t.script = s.scriptNamed(step.Script)
	t.outputs = s.outputs(step.Member, t.script)
	var outputsDigest digest
	var err error
	// The root's script may read and write in any member, so no key could cover it.
	isRootScript := step.Member == s.Workspace.Root && !s.Workspace.IsSinglePackage()
	if t.script.cached && !isRootScript {
		t.key = s.key(ctx, step, t.script, command)
		var miss error
		outputsDigest, miss = t.restore()
		t.logLookup(miss)
		hit = miss == nil
		if !hit {
			outputsDigest, err = t.runAndRecord(run)
		}
	} else {
		run(log)
		outputsDigest = t.outputs.digest()
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	t.script.products[step.Member.Index] = t.script.product(step.Member, step.Args, outputsDigest)
	if err != nil {
		detail = "not cached: " + err.Error()
	}
	return hit, detail
}

// Close stores the results of the run, and evicts old entries if the cache has outgrown its size.
func (s *session) Close() {
	if err := s.ready(); err != nil {
		if !errors.Is(err, context.Canceled) && !errors.Is(err, context.DeadlineExceeded) {
			s.Warnings.Addf("The task cache was not used: %v.", err)
		}
		return
	}
	if err := s.storeResults(); err != nil {
		s.Warnings.Addf("Some results were not cached: %v.", err)
	}
	s.store.evict()
}

// storeResults turns the drafts into entries, and returns the first reason for dropping a draft.
// It hashes the sources again first. If they changed during the run, nobody can tell which state
// a script saw, so the results that depend on them are dropped.
func (s *session) storeResults() error {
	if len(s.results) == 0 {
		return nil
	}
	// Only the errors of these digests matter: combine passes them on to each dependent.
	recheck := s.sources.combine(s.groups, func(src source) digest { return digest{err: s.checkUnchanged(src)} })
	var firstErr error
	for _, r := range s.results {
		err := recheck(r.member).err
		if err == nil {
			err = os.Rename(r.file, s.store.path(r.key))
		}
		if err != nil {
			slog.Debug("dropped a result from the task cache", "key", r.key, "cause", err)
			firstErr = cmp.Or(firstErr, err)
			_ = os.Remove(r.file)
		}
	}
	return firstErr
}

// checkUnchanged returns an error if a source's read-only files differ from when the run began.
func (s *session) checkUnchanged(src source) error {
	// The run's context is not used, because the results of a cancelled run are still good.
	now := s.hashFiles(context.Background(), src.files.owner, src.files.readOnly)
	if now.hash == src.readOnly.hash {
		return nil
	}
	place := "that affect every member"
	if src.files.owner != nil {
		place = "of " + src.files.owner.Label()
	}
	return fmt.Errorf("files %s changed during the run. If a script writes them, list them in its outputs or have git ignore them", place)
}
