package entrypoint

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"towline/internal/testkit/testrepo"
)

// Init waits for any child of the process, so no test here is parallel.
// The owner and the orphans take a container, and are left to .ci/container.
func TestInitReturnsTheProgramsStatus(t *testing.T) {
	for script, want := range map[string]int{
		"exit 0":        0,
		"exit 2":        2,
		"kill -KILL $$": 137,
		"trap 'exit 7' TERM; kill -TERM $PPID; for i in $(seq 100); do sleep 0.1; done": 7,
		"trap 'exit 8' INT; kill -INT $PPID; for i in $(seq 100); do sleep 0.1; done":   8,
		"trap 'exit 9' HUP; kill -HUP $PPID; for i in $(seq 100); do sleep 0.1; done":   9,
	} {
		dir := testrepo.Folder(t, testrepo.Files{"job": "#!/bin/sh\n" + script})
		got, err := Init(dir.Path("job"), []string{"PATH=" + os.Getenv("PATH"), "GITHUB_WORKSPACE=" + dir.Dir})
		if got != want || err != nil {
			t.Errorf("%s: got %d, %v, want %d", script, got, err, want)
		}
	}
}

func TestInitFailsWithoutTheProgram(t *testing.T) {
	dir := t.TempDir()
	if _, err := Init(filepath.Join(dir, "job"), []string{"GITHUB_WORKSPACE=" + dir}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}
