package acceptance_test

import (
	"fmt"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/fakejsr"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

func TestAReleaseLeavesOutWhatTheFilterExcludes(t *testing.T) {
	t.Parallel()
	r := newReleaseRepo(t, pkgmanager.Bun, changeFiles, nil)
	filter := "INPUT_FILTER=!" + r.scope + "/cli"
	r.pushFeature("ahoy")
	r.release(0, filter)
	pull := r.wantPulls(fakegithub.Open)
	r.server.Merge(pull.Number, fakegithub.Squash)

	// cli cannot go out without lib.
	j, _ := r.release(1, "INPUT_MEMBER="+r.scope+"/cli")
	if published := j.published(r.registry); len(published) > 0 {
		t.Errorf("published %v without its dependency", published)
	}
	_, log := r.release(2, "INPUT_SHARD=1/2")
	actionWant(t, "the log", log, "input shard")
	r.wantOut(nil, nil)

	j, _ = r.release(0, filter)
	if got, want := fmt.Sprint(j.published(r.registry)), fmt.Sprint(r.named("lib@1.3.0")); got != want {
		t.Errorf("published %s, want %s", got, want)
	}
	r.wantOut(firstRelease[:1], firstRelease[:1])
	actionWant(t, "the body", pull.Body, "1.2.4", "does not publish or tag them")

	r.release(0, "INPUT_GITHUB-RELEASE=false")
	r.wantOut(firstRelease, firstRelease[:1])

	// The next release finds that cli's notes never came out.
	r.pushFeature("moin")
	r.release(0, "INPUT_GITHUB-RELEASE=false")
	r.server.Merge(r.wantPulls(fakegithub.Merged, fakegithub.Open).Number, fakegithub.Squash)
	_, log = r.release(0)
	actionWant(t, "the log", log, "Towline can find: "+r.scope+"/cli@1.2.4.")
}

func TestTheNotesOfAFailedReleaseGoOutWithTheNext(t *testing.T) {
	t.Parallel()
	r := newReleaseRepo(t, pkgmanager.Bun, changeFiles, nil)
	relent := r.refuseUploads("lib")
	r.mergeFeature(fakegithub.Squash)
	r.pushFeature("moin")
	r.release(1)
	r.server.Merge(r.wantPulls(fakegithub.Merged, fakegithub.Open).Number, fakegithub.Squash)
	relent()
	r.release(0)
	out := []string{"lib@1.4.0", "cli@1.2.5"}
	r.wantOut(out, out)
	notes := fmt.Sprint(r.server.Releases())
	actionWant(t, "the releases", notes, "Say moin", "From 1.3.0", "Say ahoy")
	actionWantNot(t, "the releases", notes, "Says hello")
}

func TestAHalfAppliedPlanIsNotShipped(t *testing.T) {
	t.Parallel()
	r := newReleaseRepo(t, pkgmanager.Bun, changeFiles, nil)
	r.pushFeature("ahoy")
	j := pushJob(t, r.server, r.env)
	towline := testtools.Binary(t, "towline")
	// The manager kills Towline when that asks it to install, which is after the manifests are written.
	killer := testrepo.Folder(t, testrepo.Files{"bun": "#!/bin/sh\nif [ $1 = install ]; then kill -9 $PPID; fi\necho " + testtools.Version(pkgmanager.Bun) + "\n"})
	path := killer.Dir + ":" + r.env.Get("PATH")
	// A killed `release` had only drafted its edits, so its rerun undoes them.
	testtools.Try(t, j.start("PATH="+path), j.checkout.Dir, testtools.Binary(t, "action"))
	actionWant(t, "the rerun's log", string(j.run(0)), "starts over")
	j.wantCleanWorkTree()

	testtools.Try(t, r.env.With("PATH", path), j.checkout.Dir, towline, "version")
	actionWant(t, "the manifest", j.checkout.Read("packages/lib/package.json"), "1.3.0")
	j.checkout.Write(testrepo.Files{"packages/cli/.towline-8.tmp": "half"})

	for _, command := range []string{"pack --out out", "publish", "bundle packages/site --out out"} {
		result := testtools.Try(t, r.registry.Use(r.env), j.checkout.Dir, towline, strings.Fields(command)...)
		if result.Code != 2 || !strings.Contains(result.Stderr, "Run `towline version` again") {
			t.Errorf("%s: exit status %d\n%s", command, result.Code, result.Stderr)
		}
	}
	actionWant(t, "the release's log", j.run(2).commands(), "Run `towline version` again")

	testtools.Run(t, r.env, j.checkout.Dir, towline, "version")
	actionWantNot(t, "the untracked files", j.checkout.Git("ls-files", "--others"), ".towline-")
}

func TestAHalfWrittenFileIsNeitherPackedNorBundled(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, testrepo.Files{"package.json": testrepo.Manifest("app", "1.0.0"), "lib/index.js": "", "lib/.towline-7.tmp": "half"})
	env := testtools.Env(t, pkgmanager.NPM)
	out := testrepo.Folder(t, nil)
	testtools.Run(t, env, repo.Dir, testtools.Binary(t, "towline"), "pack", "--out", out.Dir)
	testtools.Run(t, env, repo.Dir, testtools.Binary(t, "towline"), "bundle", "--out", out.Path("bundle"))
	for _, files := range []string{testtools.Run(t, env, out.Dir, "tar", "-tzf", "app-1.0.0.tgz"), out.Read("bundle/.towline-bundle.json")} {
		actionWant(t, "the files", files, "lib/index.js")
		actionWantNot(t, "the files", files, ".tmp")
	}
}

// TestAFeatureIsReleasedByMergingItsPullRequest has the other managers.
func TestAFeatureIsReleasedToJSR(t *testing.T) {
	t.Parallel()
	jsr := fakejsr.New(t, "@s/a", "@s/m", "@s/z")
	env := jsrEnv(t, jsr)
	repo := testrepo.New(t, jsrChain())
	server := fakegithub.New(t, fakegithub.Options{Source: repo})
	server.Push("main", "feat!: shout", testrepo.Files{"z/mod.js": `export const z = "Z";`})
	server.Push("main", "fix: tidy", testrepo.Files{"a/README.md": "A\n"})
	pushJob(t, server, env).run(0)
	jsrWantPublished(t, jsr, "")

	server.Merge(server.PullRequests()[0].Number, fakegithub.Squash)
	j := pushJob(t, server, env)
	j.checkout.Write(testrepo.Files{"z/.towline-7.tmp": "half"})
	actionWant(t, "the log", j.run(2).commands(), "z/.towline-7.tmp", "Delete it")
	j.checkout.Git("clean", "-qf")
	j.run(0)
	j.wantCleanWorkTree()
	jsrWantPublished(t, jsr, "@s/z@2.0.0 @s/m@1.0.1 @s/a@1.0.1")
	jsrConsume(t, env, "jsr:@s/a", "amZ")
	actionWant(t, "the tags", fmt.Sprint(server.Tags()), "@s/z@2.0.0", "@s/m@1.0.1")
	actionWant(t, "the releases", fmt.Sprint(server.Releases()), "@s/z@2.0.0", "shout", "@s/m@1.0.1")
}
