package process_test

import (
	"context"
	"errors"
	"os"
	"strings"
	"testing"

	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
)

func TestCancelEndsTheWholeTree(t *testing.T) {
	t.Parallel()
	repo := testrepo.Folder(t, testrepo.Files{"stay": "#!/bin/sh\necho $$ >> pids; exec sleep 60", "pids": ""})
	earlier := shell(repo.Dir, "./stay &")
	main := shell(repo.Dir, `
		./stay &
		(trap '' TERM; exec ./stay) &
		setsid env -i PATH="$PATH" ./stay &
		(setsid ./stay &)
		trap 'touch cleaned; exit' TERM
		until [ $(wc -l < pids) -eq 5 ]; do sleep 0.02; done
		echo ready; wait`)
	cause := errors.New("timed out")
	ctx, cancel := context.WithCancelCause(t.Context())
	main.Stdout = writerFunc(func([]byte) { cancel(cause) })
	if err := process.Run(ctx, earlier, main); !errors.Is(err, cause) {
		t.Errorf("got %v", err)
	}
	for pid := range strings.FieldsSeq(repo.Read("pids")) {
		if stat, err := os.ReadFile("/proc/" + pid + "/stat"); err == nil && !strings.Contains(string(stat), ") Z ") {
			t.Errorf("still running: %s", stat)
		}
	}
	if _, err := os.Stat(repo.Path("cleaned")); err != nil {
		t.Error("the script had no chance to clean up")
	}
}
