package run_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"towline/internal/platform/process"
	"towline/internal/task/run"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
	"towline/internal/workspace"
)

type recorder struct {
	logs       map[string]string
	started    []string
	onProgress func(run.Progress)
}

func (r *recorder) Started(task run.Task) { r.started = append(r.started, task.Name) }

func (r *recorder) Finished(task run.Task, log io.Reader) {
	text, _ := io.ReadAll(log)
	r.logs[task.Dir] += string(text)
}

func (r *recorder) Progress(progress run.Progress) {
	if r.onProgress != nil {
		r.onProgress(progress)
	}
}

type fixture struct {
	run.Runner
	*testrepo.Repo
	*recorder
}

func open(t testing.TB, files testrepo.Files) *fixture {
	t.Helper()
	repo, seen := testrepo.Folder(t, files), &recorder{logs: map[string]string{}}
	ws, err := workspace.Open(repo.Dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	return &fixture{run.Runner{Workspace: ws, Env: process.Env{"PATH=" + testtools.PathWithoutNode(t)}, Concurrency: 4, Observer: seen}, repo, seen}
}

func (f *fixture) run(ctx context.Context, t testing.TB, req run.Request) []run.Task {
	t.Helper()
	tasks, err := f.Run(ctx, newPlan(t, f.Workspace, req))
	if err != nil {
		t.Fatal(err)
	}
	return tasks
}

func expect(t *testing.T, tasks []run.Task, want ...string) {
	t.Helper()
	var got []string
	for _, task := range tasks {
		got = append(got, strings.TrimSpace(fmt.Sprintln(task.Name, task.Status, task.ExitCode, task.Detail)))
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s\n%+v", diff, tasks)
	}
}

func builds(line string, needs ...string) member {
	return member{scripts{"build": line}, needs}
}

var build = run.Request{Scripts: []string{"build"}}

func TestSlowDependencyEndsFirst(t *testing.T) {
	t.Parallel()
	f := open(t, monorepo(map[string]member{"a": builds("test -e ../c/out", "b"), "b": {nil, []string{"c"}}, "c": builds("sleep 0.2; touch out")}))
	expect(t, f.run(t.Context(), t, build), "c passed 0", "a passed 0")
}

func TestFailureSkipsOnlyWhatWaits(t *testing.T) {
	t.Parallel()
	f := open(t, monorepo(map[string]member{
		"a": builds("true", "b"), "b": builds("true", "z"), "y": builds("sleep 0.1"), "z": builds("echo broken; exit 3"),
	}))
	tasks := f.run(t.Context(), t, build)
	expect(t, tasks, "y passed 0", "z failed 3", "b skipped 0 build in z failed", "a skipped 0 build in z failed")
	if tasks[1].LogTail != "broken" {
		t.Errorf("tail: %q", tasks[1].LogTail)
	}
}

func TestBailStopsIndependentWork(t *testing.T) {
	t.Parallel()
	f := open(t, monorepo(map[string]member{"a": builds("exit 1"), "b": builds("sleep 60"), "c": builds("true")}))
	f.Bail, f.Concurrency = true, 2
	stopped := " skipped 0 --bail stopped the run after build in a failed"
	expect(t, f.run(t.Context(), t, build), "a failed 1", "b"+stopped, "c"+stopped)
}

func TestCancelStillGivesEveryTask(t *testing.T) {
	t.Parallel()
	f := open(t, monorepo(map[string]member{"a": builds("true", "z"), "z": builds("echo working; touch up; sleep 60")}))
	ctx, cancel := context.WithCancelCause(t.Context())
	f.Heartbeat = 10 * time.Millisecond
	f.onProgress = func(progress run.Progress) {
		if progress.Total != 2 || len(progress.Running) != 1 || progress.Running[0].Ms < 10 {
			t.Errorf("progress: %+v", progress)
		}
		if _, err := os.Stat(f.Path("packages/z/up")); err == nil {
			cancel(errors.New("timed out after 1s"))
		}
	}
	tasks := f.run(ctx, t, build)
	expect(t, tasks, "z failed 143 timed out after 1s", "a skipped 0 timed out after 1s")
	if !strings.HasPrefix(tasks[0].LogTail, "working") {
		t.Errorf("tail: %q", tasks[0].LogTail)
	}
}

func TestParallelOutputIsWholeAndApart(t *testing.T) {
	t.Parallel()
	meet := "echo 1; touch up; until [ -e ../a/up -a -e ../b/up ]; do sleep 0.01; done; echo 2 > /dev/stderr; "
	f := open(t, monorepo(map[string]member{"a": builds(meet + "echo 3"), "b": builds(meet + `yes é | head -n 300000; printf '\377'; exit 1`)}))
	tail := f.run(t.Context(), t, build)[1].LogTail
	if a, b := f.logs["packages/a"], f.logs["packages/b"]; a != "1\n2\n3\n" || b != "1\n2\n"+strings.Repeat("é\n", 300000)+"\xff" {
		t.Errorf("got %q and %d bytes", a, len(b))
	}
	if !utf8.ValidString(tail) || tail != strings.Repeat("é\n", 59)+"\uFFFD" {
		t.Errorf("tail: %q", tail)
	}
}

func TestOneAtATimeStreamsAndStartsTheLongestChain(t *testing.T) {
	t.Parallel()
	f := open(t, monorepo(map[string]member{"a": builds("printf a"), "y": builds("echo y", "z"), "z": builds("echo z")}))
	var live strings.Builder
	f.Live, f.Concurrency = &live, 1
	f.run(t.Context(), t, build)
	if live.String() != "z\na\ny\n" || f.logs["packages/a"] != "" || strings.Join(f.started, "") != "zay" {
		t.Errorf("streamed %q, started %q, logs %q", live.String(), f.started, f.logs)
	}
}

func TestExec(t *testing.T) {
	t.Parallel()
	f := open(t, monorepo(map[string]member{"a": {}, "b": {}}).With(testrepo.Files{
		"packages/a/node_modules/.bin/tool": "#!/bin/sh\necho \"${PWD##*/} $1 $GITHUB_TOKEN\"",
	}))
	f.Env = f.Env.With("GITHUB_TOKEN", "secret")
	tasks := f.run(t.Context(), t, run.Request{Command: []string{"tool", "$HOME; x"}})
	if f.logs["packages/a"] != "a $HOME; x \n" || tasks[0].Script != "tool '$HOME; x'" || tasks[1].ExitCode != 127 {
		t.Errorf("got %q, %+v", f.logs, tasks)
	}
	_, err := f.Run(t.Context(), newPlan(t, f.Workspace, run.Request{Command: []string{"no-such-tool"}}))
	if _, ok := errors.AsType[*process.MissingError](err); !ok {
		t.Errorf("got %v", err)
	}
}

// BenchmarkOverhead reports the time of 200 empty scripts as a multiple of 200 bare shells.
func BenchmarkOverhead(b *testing.B) {
	members := map[string]member{}
	for i := range 200 {
		members[fmt.Sprint("m", i)] = builds("true")
	}
	f := open(b, monorepo(members))
	f.Concurrency = 1
	var ours, bare time.Duration
	for b.Loop() {
		start := time.Now()
		f.run(b.Context(), b, build)
		ours += time.Since(start)
		start = time.Now()
		if err := process.Run(b.Context(), process.Command{Args: []string{"sh", "-c", "for i in $(seq 200); do sh -c true; done"}, Env: f.Env}); err != nil {
			b.Fatal(err)
		}
		bare += time.Since(start)
	}
	b.ReportMetric(float64(ours)/float64(bare), "x-sh")
}
