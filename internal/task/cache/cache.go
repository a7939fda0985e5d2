// Package cache skips a script that has passed before with the same inputs. It stores the script's
// log and outputs under a key, which is a hash of everything that the script may depend on.
//
// Take app, which depends on ui. The key of app's test covers:
//
//	the task   its command, cache settings and variables, and the runtime
//	sources    the files and installed packages of the members in its scope, and the global files
//	products   what the tasks that it waits for left in those members
//
// Its scope is app and ui, and the scope of each task that it waits for. Sources and products are facts,
// and a key covers a set of them, so it does not depend on the shape of the plan: see coverage.go.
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

	"towline/internal/platform/process"
	"towline/internal/platform/secret"
	"towline/internal/platform/warning"
	"towline/internal/task/run"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
	"towline/internal/workspace/coupling"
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
	// Couplings says what the members' files read. If it is nil, keys follow only the links.
	Couplings *coupling.Index
	// Env is the whole environment, with the secrets that scripts do not get.
	Env process.Env
	// Dir is the cache's folder, as an absolute path.
	Dir string
	// MaxBytes is the most bytes that the entries may take after a run.
	MaxBytes int64
	// Remote is the cache behind the folder, or nil.
	Remote Remote
	// UsesDeclared also caches the tasks that turbo.json, nx.json or pnpm's tasks have cached.
	UsesDeclared bool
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
	// scripts holds the scripts that the "cache" setting names.
	scripts  map[string]*script
	secrets  []secret.Replacement
	runtimes runtimes
	// declaredIn holds each member's declared scripts, by Member.Index. declaredAt holds them by the folders of their outputs.
	declaredIn [][]*script
	declaredAt map[string][]*script
	// scriptEnv holds the variables that scripts get, and projectEnv those of them that are not sessionVariables.
	scriptEnv, projectEnv process.Env
	// isBin is the result of binFiles.
	isBin map[string]bool
	// onlyExpects is set if no task is restored or run.
	onlyExpects bool

	// ready waits for prepare and returns its error. The fields that prepare sets are valid only after it.
	ready   func() error
	sources sources
	facts   facts
	// allFiles are the files that git tracks or does not ignore, sorted.
	allFiles []string
	// checks holds, for each fact of files, a digest that is an error if they have changed since the run began.
	checks map[int]func() digest
	// tasks is indexed like the plan's tasks.
	tasks []*task
	// tasksIn holds each member's tasks, and sourceFact the number of the fact of its sources, by Member.Index.
	tasksIn    [][]*task
	sourceFact []int

	// lastKeys is the record of keys, which is read at the first miss.
	readKeys sync.Once
	lastKeys map[string]recordedKey

	// mutex guards the fields below.
	mutex   sync.Mutex
	results []result
	// unknownWrites holds the endFact of each task that has run and may have written anything.
	unknownWrites factSet
}

// result is the finished draft of a task that passed. It becomes an entry when the run ends.
type result struct {
	task *task
	file string
}

// Open starts a session for a plan, and begins to hash the sources in the background.
// It returns nil if none of the plan's scripts is cached.
func (c Cache) Open(ctx context.Context, plan run.Plan) run.CacheSession {
	if !slices.ContainsFunc(plan.Tasks, c.isCached) {
		slog.Debug("the task cache is not used, since no setting caches any of the tasks")
		return nil
	}
	s := c.newSession(plan)
	s.ready = sync.OnceValue(func() error { return s.prepare(ctx) })
	go func() { _ = s.ready() }() // Do and Close get the error.
	return s
}

func (c Cache) newSession(plan run.Plan) *session {
	return &session{
		Cache:    c,
		plan:     plan,
		store:    c.newStore(),
		runtimes: runtimes{ws: c.Workspace, known: map[string]digest{}},
	}
}

// isCached reports whether a task's result may be stored and restored.
func (c Cache) isCached(planned run.PlannedTask) bool {
	_, isInSettings := c.Settings.Cache[planned.Script]
	return !planned.IsCommand() && (isInSettings && !c.worksAtRoot(planned) || c.isDeclaredCached(planned.Script, planned.Caching))
}

// worksAtRoot reports whether a task belongs to the root of several members, and so may read and write in any of them.
func (c Cache) worksAtRoot(planned run.PlannedTask) bool {
	return c.isRootOfSeveral(planned.Member)
}

func (c Cache) isRootOfSeveral(m *workspace.Member) bool {
	return m == c.Workspace.Root && !c.Workspace.IsSinglePackage()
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
	s.secrets = secret.Find(s.Env)
	s.scriptEnv = s.Env.ForScripts()
	s.projectEnv = without(matchingVariables(s.scriptEnv, []string{"*"}), matchingVariables(s.scriptEnv, sessionVariables))
	s.isBin = binFiles(s.Workspace)
	s.scripts = s.newScripts()
	s.newTasks()
	s.addIdleBuilds()
	s.sources, err = s.readSources(ctx)
	if err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	s.findCoverage()
	return nil
}

// Do restores the plan's task at index from the cache, or else calls runScript and keeps the result.
// runScript reports whether the script passed.
func (s *session) Do(ctx context.Context, index int, command process.Command, log io.Writer, runScript func(io.Writer) bool) run.CacheOutcome {
	if s.ready() != nil {
		runScript(log)
		return run.CacheOutcome{}
	}
	t := s.tasks[index]
	t.log = log
	if t.script == nil {
		runScript(log)
		t.noteUnknownWrites()
		if t.writesAnywhere() && t.isAwaited {
			// The files are read now, before later tasks start to write their own.
			t.product()
		}
		return run.CacheOutcome{}
	}
	t.key = t.newKey(ctx, command)
	took, miss := t.restore(ctx)
	t.logLookup(miss)
	if miss == nil {
		return run.CacheOutcome{Hit: true, Took: took}
	}
	outcome := run.CacheOutcome{Miss: t.explainMiss(ctx, miss)}
	if t.key.err == nil {
		outcome.Key = t.key.hex()
	}
	var err error
	t.outputsDigest, err = t.runAndRecord(runScript)
	if err != nil {
		outcome.Detail = "not cached: " + err.Error()
	}
	return outcome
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
	s.Flush()
	s.store.evict()
}

// storeResults turns the drafts into entries, and returns the first reason for dropping a draft.
// It hashes the sources again first. If they changed during the run, nobody can tell which state
// a script saw, so the results that depend on them are dropped.
func (s *session) storeResults() error {
	if len(s.results) == 0 {
		return nil
	}
	changes := s.findChangedSources()
	var firstErr error
	var stored []*task
	for _, r := range s.results {
		err := changes.of(r.task.covered).err
		if err == nil {
			err = s.store.commit(r.task.key, r.file)
		}
		if err != nil {
			slog.Debug("dropped a result from the task cache", "key", r.task.key, "cause", err)
			firstErr = cmp.Or(firstErr, err)
			_ = os.Remove(r.file)
			continue
		}
		stored = append(stored, r.task)
	}
	s.recordKeys(stored)
	return firstErr
}

// findChangedSources returns the run's facts anew, with nothing in them but an error for each source that has changed.
func (s *session) findChangedSources() *facts {
	changes := &facts{values: slices.Repeat([]func() digest{known(digest{})}, len(s.facts.values))}
	changes.values[globalFact] = known(digest{err: s.checkUnchanged(s.sources.global)})
	for member, fact := range s.sourceFact {
		changes.values[fact] = sync.OnceValue(func() digest { return digest{err: s.checkUnchanged(s.sources.members[member])} })
	}
	for fact, check := range s.checks {
		changes.values[fact] = check
	}
	return changes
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
