package publish

import (
	"net/http"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/google/go-cmp/cmp"

	"towline/internal/js/npm"
	"towline/internal/js/pkgmanager"
	"towline/internal/ship/pack"
	"towline/internal/task/run"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
	"towline/internal/workspace"
)

func TestDependentWaitsUntilItsDependencyIsUploaded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		finishLib := make(chan struct{})
		upload := func(target *Target) {
			if target.Name == "lib" {
				<-finishLib
			}
			target.Status = Published
		}
		reported := make(chan string, 3)
		go uploadInOrder(plannedTargets("app -> lib", "lib", "other"), upload, func(p Package) { reported <- p.Name })

		synctest.Wait()
		if len(reported) != 1 || <-reported != "other" {
			t.Error("while lib uploads, the unrelated package and no other should finish")
		}
		close(finishLib)
		for _, want := range []string{"lib", "app"} {
			if got := <-reported; got != want {
				t.Errorf("%s finished, want %s", got, want)
			}
		}
	})
}

func TestOnlyAMissingDependencySkipsItsDependents(t *testing.T) {
	for outcome, want := range map[Status]Status{Published: Published, Exists: Published, Staged: Published, Failed: Skipped, Skipped: Skipped} {
		upload := func(target *Target) {
			target.Status = Published
			if target.Name == "core" {
				target.Status = outcome
			}
		}
		got := map[string]Status{}
		uploadInOrder(plannedTargets("app -> ui other", "ui -> core", "core", "other"), upload, func(p Package) { got[p.Name] = p.Status })
		if diff := cmp.Diff(map[string]Status{"core": outcome, "ui": want, "app": want, "other": Published}, got); diff != "" {
			t.Errorf("core is %s (-want +got):\n%s", outcome, diff)
		}
	}
}

func TestVersionOnTheRegistryIsNotUploadedAgain(t *testing.T) {
	targets := plannedTargets("app -> lib", "lib")
	targets[1].Status = Exists
	var reported []string
	uploadInOrder(targets, func(target *Target) { target.Status = Published }, func(p Package) { reported = append(reported, p.Name) })
	if targets[0].Status != Published || targets[1].Status != Exists || !slices.Equal(reported, []string{"app"}) {
		t.Errorf("app is %s and lib is %s, and %q were reported", targets[0].Status, targets[1].Status, reported)
	}
}

func TestUploadToARegistry(t *testing.T) {
	registry := testtools.Verdaccio(t)
	front := registry.Front(t, testtools.FrontOptions{BeforeUpload: func(r testtools.Request) *testtools.Reply {
		if r.Name == "refused" {
			return &testtools.Reply{Status: http.StatusBadRequest, Text: "not this package"}
		}
		return nil
	}})
	env := front.Use(testtools.Env(t, pkgmanager.NPM))
	// Each dependent sorts before its dependency, so the members' own order is wrong. core and plugin form a cycle.
	repo := testrepo.Folder(t, testtools.Declare(pkgmanager.NPM, "p/*").With(testrepo.Files{
		"p/blocked/package.json": testrepo.Manifest("blocked", "1.0.0", `"dependencies": {"refused": "^1.0.0"}`),
		"p/core/package.json":    testrepo.Manifest("core", "1.0.0", `"dependencies": {"plugin": "^1.0.0"}`),
		"p/plugin/package.json":  testrepo.Manifest("plugin", "1.0.0", `"peerDependencies": {"core": "^1.0.0"}`),
		"p/refused/package.json": testrepo.Manifest("refused", "1.0.0"),
	}))
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	ws, err := workspace.Open(repo.Dir, nil)
	must(err)
	client, err := npm.Open(t.Context(), npm.Options{Dir: ws.Dir, Env: env})
	must(err)
	defer client.Close()
	publisher := &Publisher{Workspace: ws, NPM: client, OnResult: func(Package) {}}
	plan, err := NewPlan(ws, ws.Members, GitTag{}, false, nil)
	must(err)
	must(publisher.CheckRegistries(t.Context(), plan))
	packed, _, err := pack.Packer{Runner: run.Runner{Workspace: ws, Env: env}, NPM: client, Out: t.TempDir()}.Pack(t.Context(), ws.Members)
	must(err)
	faults, err := publisher.Preflight(t.Context(), plan, packed)
	must(err)
	if len(faults) > 0 {
		t.Fatalf("got the faults %q", faults)
	}

	publisher.Upload(t.Context(), &plan)

	var outcomes []string
	for _, p := range plan.Packages() {
		outcomes = append(outcomes, p.Name+" "+string(p.Status))
		_, isOnRegistry := registry.Packument(t, p.Name).Versions["1.0.0"]
		if isOnRegistry != (p.Status == Published) {
			t.Errorf("%s is %s (%s), but on the registry: %t", p.Name, p.Status, p.Detail, isOnRegistry)
		}
		if p.Name == "blocked" && p.Detail != "it needs refused@1.0.0, which was not published" {
			t.Errorf("blocked has the detail %q", p.Detail)
		}
	}
	if diff := cmp.Diff([]string{"plugin published", "core published", "refused failed", "blocked skipped"}, outcomes); diff != "" {
		t.Errorf("outcomes (-want +got):\n%s", diff)
	}
	var received []string
	for _, request := range front.Uploads() {
		// The refused upload runs beside the others, so it has no fixed position.
		if request.Name != "refused" {
			received = append(received, request.Name)
		}
	}
	if !slices.Equal(received, []string{"plugin", "core"}) {
		t.Errorf("the registry received %q, want plugin and then core", received)
	}
}
