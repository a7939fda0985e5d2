package remotecache

import (
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/fakecache"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

const signed = process.TurboSignatureKey + "=a key of thirty-two bytes or more"

func turborepoOptions(api string, more ...string) Options {
	env := process.Env{"TURBO_API=" + api, "TURBO_TOKEN=" + testtools.TurborepoToken, "TURBO_TEAMID=team_towline"}
	return Options{Kind: Turborepo, Env: append(env, more...)}
}

// expiringBlobs hands out one address whose time has passed, when it is told to.
type expiringBlobs struct {
	*fakecache.Azurite
	// countdown is the number of the address that has expired.
	countdown atomic.Int64
}

func (b *expiringBlobs) SignedURL(name string) string {
	if b.countdown.Add(-1) == 0 {
		return b.ExpiredURL(name)
	}
	return b.Azurite.SignedURL(name)
}

// toolkitScript saves and restores with GitHub's own client, in both versions of the protocol.
const toolkitScript = `
const cache = await import(process.argv[1])
const fs = await import("node:fs")
const assert = await import("node:assert")
for (const version of ["v1", "v2"]) {
  process.env.ACTIONS_CACHE_SERVICE_V2 = version == "v2" ? "true" : ""
  const restore = async (...keys) => {
    fs.rmSync("file")
    return [await cache.restoreCache(["file"], keys[0], keys.slice(1)), fs.readFileSync("file", "utf8")]
  }
  for (const name of ["old", "new"]) {
    fs.writeFileSync("file", name)
    assert.ok(await cache.saveCache(["file"], version + "-" + name) > 0)
  }
  assert.equal(await cache.saveCache(["file"], version + "-old"), -1)
  assert.deepEqual(await restore(version + "-old"), [version + "-old", "old"])
  assert.deepEqual(await restore("other", version + "-"), [version + "-new", "new"])
  assert.equal(await cache.restoreCache(["file"], "other"), undefined)
}`

func TestWithAzurite(t *testing.T) {
	t.Parallel()
	blobs := &expiringBlobs{Azurite: fakecache.StartAzurite(t)}
	newServer := func(t *testing.T) *fakecache.Server {
		server := newService(t)
		server.Blobs = blobs
		return server
	}
	t.Run("the stand-in serves GitHub's own client", func(t *testing.T) {
		server := newServer(t)
		dir := t.TempDir()
		env := append(testtools.Env(t, pkgmanager.NPM), server.Env(onMain)...)
		env = append(env, "GITHUB_WORKSPACE="+dir, "RUNNER_TEMP="+t.TempDir(), "GITHUB_SERVER_URL=http://github.localhost")
		library := filepath.Join(testtools.ActionsCache.Dir(t), "lib", "cache.js")
		testtools.Run(t, env, dir, "node", "--input-type=module", "-e", toolkitScript, library)
		if server.Count("Finalize") != 2 || server.Count("PATCH") != 2 {
			t.Errorf("the client saved %d times in v2, and %d in v1", server.Count("Finalize"), server.Count("PATCH"))
		}
	})
	t.Run("blocks and ranges", func(t *testing.T) {
		const twoBlocks = 33 << 20
		server := newServer(t)
		gitHubJob(t, server, onMain).save(100, "a", "b").save(twoBlocks, "large").wantWarning("")
		gitHubJob(t, server, onPull).wantHits(100, "b", "a").wantHits(twoBlocks, "large").wantWarning("")
	})
	t.Run("expired addresses", func(t *testing.T) {
		server := newServer(t)
		gitHubJob(t, server, onMain).save(100, "a")
		// The first address is the index's, and the second the pack's.
		for _, expired := range []int64{1, 2} {
			before := server.Count("GetCacheEntry")
			blobs.countdown.Store(expired)
			gitHubJob(t, server, onMain).wantHits(100, "a").wantWarning("")
			if lookups := server.Count("GetCacheEntry") - before; lookups != 3 {
				t.Errorf("%d look-ups", lookups)
			}
		}
		blobs.countdown.Store(1)
		gitHubJob(t, server, onMain).save(100, "b").wantWarning("answered 403")
	})
}

func TestWithATurborepoServer(t *testing.T) {
	t.Parallel()
	server := testtools.TurborepoCache(t, signed)
	open := func(t *testing.T, more ...string) *job { return openJob(t, turborepoOptions(server.URL, more...)) }
	stored := func(team string) []string {
		files, _ := filepath.Glob(filepath.Join(server.Dir, "artifacts", team, "*"))
		return files
	}
	t.Run("entries and records", func(t *testing.T) {
		writer := open(t, signed)
		writer.stage(aheadBytes, "large")
		eventually(t, "an upload ahead", func() bool { return len(stored("team_towline")) > 0 })
		open(t, signed).wantMisses("large")
		writer.Commit(keyOf("large"))
		writer.stage(100, "dropped")
		writer.UpdateRecord("durations", item("a", 1))
		writer.save(100, "small").wantWarning("")

		reader := open(t, signed).wantHits(100, "small").wantHits(aheadBytes, "large").wantMisses("dropped")
		if !reader.Has(t.Context(), keyOf("small")) || reader.Has(t.Context(), keyOf("dropped")) {
			t.Error("Has is wrong")
		}
		reader.UpdateRecord("durations", item("b", 2))
		reader.wantWarning("")
		open(t, signed).wantRecord("map[a:1 b:2]")
	})
	t.Run("settings", func(t *testing.T) {
		open(t, signed+"!").wantMisses("small", "large").wantWarning("not signed with this")
		open(t, "TURBO_TOKEN=another-token").wantMisses("small").wantWarning("answered 401")
		open(t, signed, "TURBO_REMOTE_CACHE_READ_ONLY=true").save(100, "unsaved").wantMisses("unsaved").wantWarning("")
		open(t, signed, "TURBO_TEAMID=", "TURBO_TEAM=slug").wantMisses("small").save(100, "own").wantHits(100, "own")
		open(t).save(100, "unsigned")
		open(t, signed).wantMisses("unsigned")
	})
	t.Run("the signature is Turborepo's", func(t *testing.T) {
		turbo, err := testtools.Turborepo.Native()
		if err != nil {
			t.Fatal(err)
		}
		repo := testrepo.New(t, testrepo.Files{
			"package.json": `{"name": "root", "packageManager": "npm@11.0.0", "scripts": {"build": "true"}}`,
			"turbo.json":   `{"remoteCache": {"signature": true}, "tasks": {"build": {}}}`,
		})
		opts := turborepoOptions(server.URL, signed, "TURBO_TEAMID=team_turbo")
		env := append(testtools.Env(t, pkgmanager.NPM), opts.Env...)
		testtools.Run(t, append(env, "TURBO_TELEMETRY_DISABLED=1", "TURBO_NO_UPDATE_NOTIFIER=1"), repo.Dir, turbo, "run", "build")
		files := stored("team_turbo")
		if len(files) == 0 {
			t.Fatal("Turborepo stored nothing")
		}
		opts.Env = opts.Env.WithholdingCacheTokens()
		opts.Patience = time.Minute
		client, _ := newArtifacts(opts)
		hash, _, _ := strings.Cut(filepath.Base(files[0]), ".")
		var content spool
		defer content.Close()
		if err := client.get(t.Context(), hash, 1<<20, &content); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(files[0], []byte("forged"), 0o644); err != nil {
			t.Fatal(err)
		}
		if client.get(t.Context(), hash, 1<<20, &content) == nil {
			t.Error("a changed artifact passed")
		}
	})
}
