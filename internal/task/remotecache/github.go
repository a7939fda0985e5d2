package remotecache

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"towline/internal/platform/ghservices"
	"towline/internal/platform/process"
	"towline/internal/task/cache"
)

// indexName names the record that says where each entry lies, by its key.
const indexName = "index"

// A job that reads from more than manyPacks copies further entries of up to copiedBytes into its own pack.
// Each pack costs a look-up, of which GitHub allows only so many, and years of small changes leave many packs.
const (
	manyPacks   = 32
	copiedBytes = 1 << 20
)

// github stores entries in GitHub's cache service, which allows a repository 200 uploads a minute.
// So a job joins its entries into a few packs, and then adds them to an index. A reader downloads
// the index, and of a pack only the part that it needs.
type github struct {
	*recordStore
	reader   *packReader
	writer   *packWriter
	maxBytes int64
	// mayWrite is false if copies for fewer packs could not be saved.
	mayWrite bool

	// mutex guards the fields below, and is held while the index loads.
	mutex sync.Mutex
	// index is nil until it is loaded.
	index    cache.Record
	indexErr error
	copied   []string
}

func openGitHub(opts Options, onError func(error)) (backEnd, access, error) {
	runtime := ghservices.FromEnv(opts.Env)
	runtime.Client = opts.client()
	var blobs service
	switch {
	case runtime.HasResults():
		blobs = twirpService{runtime}
	case runtime.Token != "" && runtime.ResultsURL != "" && runtime.CacheURL == "":
		// Another host that offers only the second version.
		blobs = twirpService{runtime}
	case runtime.Token != "" && runtime.CacheURL != "":
		blobs = restService{runtime}
	default:
		return nil, access{}, errors.New("the runner offers it only to actions, and not to a run step or a terminal. Use the action, or another remote-cache")
	}
	refs, allowed := readAccess(runtime, opts.Env)
	return &github{
		recordStore: &recordStore{service: blobs, client: runtime.Client, refs: refs},
		reader:      newPackReader(blobs, runtime.Client),
		writer:      &packWriter{service: blobs, pause: opts.Patience, onError: onError},
		maxBytes:    opts.MaxBytes,
		mayWrite:    allowed.write && reasonNotToWrite(opts) == "",
	}, allowed, nil
}

// readAccess returns the refs whose caches the job can read, its own first, and what the runner allows it.
func readAccess(runtime ghservices.Runtime, env process.Env) ([]string, access) {
	const writePermission = 2
	var scopes []struct {
		Scope      string
		Permission int
	}
	// Without the claim, the variables say which refs there are, and the service says what it refuses.
	_ = json.Unmarshal([]byte(runtime.Claims().CacheAccess), &scopes)
	refs := []string{env.Get("GITHUB_REF")}
	allowed := access{read: true, write: len(scopes) == 0}
	for _, scope := range scopes {
		if scope.Permission&writePermission != 0 && !allowed.write {
			allowed.write = true
			refs[0] = scope.Scope
		}
		refs = append(refs, scope.Scope)
	}
	if len(scopes) == 0 {
		refs = append(refs, baseRefs(env)...)
	}
	others := slices.DeleteFunc(refs[1:], func(ref string) bool { return ref == refs[0] })
	slices.Sort(others)

	mode := strings.ToLower(strings.TrimSpace(env.Get("ACTIONS_CACHE_MODE")))
	allowed.read = mode != "none" && mode != "write-only"
	allowed.write = allowed.write && mode != "none" && mode != "read"
	return slices.Concat(refs[:1], slices.Compact(others)), allowed
}

// baseRefs returns the refs of a pull request's base branch and of the default branch.
func baseRefs(env process.Env) []string {
	var refs []string
	if base := env.Get("GITHUB_BASE_REF"); base != "" {
		refs = append(refs, "refs/heads/"+base)
	}
	if repository := workflowOf(env).Event.Repository; repository != nil {
		refs = append(refs, "refs/heads/"+repository.DefaultBranch)
	}
	return refs
}

// locate looks an entry up in the index, which it loads on first use.
func (g *github) locate(ctx context.Context, key string) (location, error) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	if g.index == nil && g.indexErr == nil {
		g.index, g.indexErr = g.record(ctx, indexName)
	}
	if g.indexErr != nil {
		return location{}, g.indexErr
	}
	var at location
	if json.Unmarshal(g.index[key].Value, &at) != nil || !at.isValid() {
		return location{}, errMissing
	}
	if at.Size > g.maxBytes {
		return location{}, unusable(errTooLarge)
	}
	return at, nil
}

func (g *github) has(ctx context.Context, key string) error {
	at, err := g.locate(ctx, key)
	if err != nil {
		return err
	}
	// GitHub evicts packs without telling the index.
	_, err = g.reader.address(ctx, at.Pack)
	return err
}

func (g *github) get(ctx context.Context, key string, to *spool) error {
	at, err := g.locate(ctx, key)
	if err != nil {
		return err
	}
	if err := g.reader.read(ctx, at, to); err != nil {
		return err
	}
	if g.mayWrite && at.Size <= copiedBytes && g.reader.packCount() > manyPacks {
		g.writer.add(key, to.reader())
		g.mutex.Lock()
		defer g.mutex.Unlock()
		g.copied = append(g.copied, key)
	}
	return nil
}

func (g *github) stage(ctx context.Context, key string, entry *spool) {
	defer entry.Close()
	g.writer.add(key, entry.reader())
	g.writer.uploadSoon(ctx)
}

func (g *github) publish(ctx context.Context, keys []string) error {
	g.mutex.Lock()
	keys = append(keys, g.copied...)
	g.copied = nil
	g.mutex.Unlock()

	uploaded := g.writer.finish(ctx, len(keys) > 0)
	now := time.Now().UnixMilli()
	items := cache.Record{}
	for _, key := range keys {
		if at, found := uploaded[key]; found {
			value, _ := json.Marshal(at) // It has only text and numbers.
			items[key] = cache.RecordItem{Time: now, Value: value}
		}
	}
	if len(items) == 0 {
		return nil
	}
	// The packs that did arrive are worth their index, even if a later one failed or used up the time.
	ctx, cancel := context.WithTimeoutCause(context.WithoutCancel(ctx), delayPatiences*g.client.Patience, ghservices.ErrSlow)
	defer cancel()
	return g.updateRecord(ctx, indexName, items)
}
