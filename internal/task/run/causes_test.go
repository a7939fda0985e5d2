package run_test

import (
	"io"
	"strings"
	"testing"
)

func TestFailedTaskHasItsCause(t *testing.T) {
	t.Parallel()
	// The errors come after more output than is kept in memory, and before more than the tail holds.
	const script = `yes before | head -n 50000; echo dist > .gitignore; mkdir -p dist; touch dist/a.ts a.ts; ` +
		`echo 'a.ts(3,1): error TS1: no'; echo 'dist/a.ts(3,1): error TS2: no'; echo 'sh: 1: cargo: not found'; seq 100; exit 1`
	for _, live := range []io.Writer{nil, io.Discard} {
		f := open(t, monorepo(map[string]member{"a": builds(script)}))
		f.Live = live
		f.Concurrency = 1
		if live != nil {
			f.Env = f.Env.With("GITHUB_WORKSPACE", "/github/workspace")
		}
		task := f.run(t.Context(), t, build)[0]
		if len(task.Failures) != 2 || task.Failures[0].File != task.Dir+"/a.ts" || task.Failures[1].File != "" {
			t.Errorf("failures: %+v", task.Failures)
		}
		if strings.Contains(task.Remedy, "native action") != (live != nil) {
			t.Errorf("only the container should get a remedy: %q", task.Remedy)
		}
	}
}
