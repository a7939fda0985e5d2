package cache

import (
	"testing"

	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
)

// The acceptance tests change every other part of the key, but cannot change their machine.
func TestAnotherPlatformIsAnotherRuntime(t *testing.T) {
	ws, err := workspace.OpenRoot(testrepo.Folder(t, testrepo.Workspace("a")).Dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	key := func() digest {
		return fileDigests((&runtimes{ws: ws}).of(t.Context(), ws.Members[0], process.Command{Dir: ws.Dir})).digest()
	}
	here, actual := key(), platform
	if key() != here {
		t.Fatal("one platform has two keys")
	}
	t.Cleanup(func() { platform = actual })
	platform = func() digest { return ofText("plan9", "386", "false") }
	if key() == here {
		t.Error("another platform has the same key")
	}
}
