package toolchain

import (
	"fmt"
	"os"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/js/spec"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

func TestFetchNPMBringsANodeThatRunsIt(t *testing.T) {
	t.Parallel()
	registry := testtools.Verdaccio(t)
	registry.Publish(t, script("npm", "11.20.0", "npm", ">=24.99"))
	registry.Publish(t, testrepo.Files{
		"package.json": fmt.Sprintf(`{"name": %q, "version": "24.99.0"}`, node.Package),
		"bin/node":     program("v24.99.0"),
	})
	request := Request{
		Options: Options{Store: t.TempDir()},
		Root:    t.TempDir(),
		Env:     registry.Use(testtools.Env(t, pkgmanager.NPM)),
		Notice:  func(string) {},
	}
	atLeast, _ := spec.ParseVersion("11.15.0")
	fetched, err := FetchNPM(t.Context(), request, atLeast)
	if err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile(fetched.Node)
	if err != nil || string(text) != program("v24.99.0") || fetched.Version.String() != "11.20.0" {
		t.Errorf("fetched %+v: %v", fetched, err)
	}
}
