package testtools

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// skipIfShort skips the test under `go test -short`, which is meant to be quick and to install
// nothing. Every function that gives a test a real tool calls it, so tests need no check of their own.
func skipIfShort(t testing.TB, tool string) {
	t.Helper()
	if testing.Short() {
		t.Skipf("-short leaves out %s", tool)
	}
}

// PathWithoutNode returns a PATH for a test that runs shell scripts under `go test -short`.
// Towline asks node and npm for their versions before it runs a script; here both exist, and fail at once.
func PathWithoutNode(t testing.TB) string {
	t.Helper()
	failing, err := exec.LookPath("false")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	for _, name := range []string{"node", "npm"} {
		if err := os.Symlink(failing, filepath.Join(dir, name)); err != nil {
			t.Fatal(err)
		}
	}
	return dir + string(os.PathListSeparator) + os.Getenv("PATH")
}
