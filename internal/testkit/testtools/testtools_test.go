package testtools

import (
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
)

func TestEachManagerIsThePinnedOne(t *testing.T) {
	t.Parallel()
	for _, kind := range pkgmanager.Kinds {
		if got := Run(t, Env(t, kind), t.TempDir(), kind.Name(), "--version"); !strings.Contains(got, Version(kind)) {
			t.Errorf("%s --version = %q, want %s", kind, got, Version(kind))
		}
	}
}

func TestNoManagerReachesARegistryUnasked(t *testing.T) {
	t.Parallel()
	for _, kind := range pkgmanager.Kinds {
		t.Run(kind.String(), func(t *testing.T) {
			t.Parallel()
			repo := testrepo.Folder(t, Declare(kind, "app").With(testrepo.Files{
				"app/package.json": `{"name": "app", "version": "1.0.0", "dependencies": {"outside": "1.0.0"}}`,
			}))
			install := []string{"install"}
			if kind == pkgmanager.Yarn1 {
				install = append(install, "--verbose") // Only then does it name the registry.
			}
			result := Try(t, Env(t, kind), repo.Dir, kind.Name(), install...)
			output := result.Stdout + result.Stderr
			if result.Code == 0 || !strings.Contains(output, noRegistry()) && !strings.Contains(output, "This test has no registry") {
				t.Errorf("exit status %d, want a refusal from %s:\n%s", result.Code, noRegistry(), output)
			}
		})
	}
}

func TestRegistryTakesUploads(t *testing.T) {
	t.Parallel()
	registry := Verdaccio(t)
	if got := registry.Packument(t, "@acme/lib"); len(got.Versions) != 0 {
		t.Fatalf("a new registry holds %v", got)
	}
	registry.Publish(t, testrepo.Files{"package.json": `{"name": "@acme/lib", "version": "1.0.0"}`})
	repo := testrepo.Folder(t, testrepo.Files{"package.json": `{"name": "@acme/lib", "version": "1.1.0"}`})
	Run(t, registry.Use(Env(t, pkgmanager.NPM)), repo.Dir, "npm", "publish", "--registry", registry.URL)

	if got := registry.Packument(t, "@acme/lib"); len(got.Versions) != 2 || got.DistTags["latest"] != "1.1.0" {
		t.Errorf("the registry holds %v, want 1.0.0 and the latest, 1.1.0", got)
	}
}
