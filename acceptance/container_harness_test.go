//go:build container

package acceptance_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

var (
	containerEngine = flag.String("engine", "", "docker or buildah")
	containerImage  = flag.String("image", "", "the image that .ci/container built")
)

// hostOnly are the harness's variables that no runner passes to a container.
var hostOnly = []string{"PATH", "TMPDIR", "NODE_COMPILE_CACHE", "XDG_CACHE_HOME", "XDG_DATA_HOME", "GIT_CONFIG_GLOBAL", "GIT_CONFIG_NOSYSTEM"}

// containerJob runs an actionJob's steps in the image. It differs from the runner in two ways:
// the container shares the host's network, to reach the mocks, and gets no Docker socket.
type containerJob struct {
	*actionJob
	// mounts lead from the host's folders to the container's.
	mounts map[string]string
	// uid and gid are the runner's account.
	uid, gid int
}

// inContainer lays out the runner's folders. After it, only the job's steps may run git in the checkout.
func inContainer(j *actionJob) *containerJob {
	j.t.Helper()
	c := &containerJob{actionJob: j, uid: os.Getuid(), gid: os.Getgid()}
	if c.uid == 0 {
		c.uid, c.gid = 1001, 118
	}
	home := testrepo.At(j.t, j.env.Get("HOME"))
	j.temp.Write(testrepo.Files{
		"_github_home/.npmrc": home.Read(".npmrc"), "_github_home/.yarnrc": home.Read(".yarnrc"), "_github_home/.yarnrc.yml": home.Read(".yarnrc.yml"),
		"_github_workflow/event.json": j.temp.Read("event.json"), "_runner_file_commands/output": "", "_runner_file_commands/summary": "",
	})
	for _, name := range []string{"output", "summary"} {
		c.must(os.Symlink("_runner_file_commands/"+name, j.temp.Path(name)))
	}
	c.mounts = map[string]string{
		j.checkout.Dir:                       "/github/workspace",
		j.temp.Dir:                           "/github/runner_temp",
		j.temp.Path("_github_home"):          "/github/home",
		j.temp.Path("_github_workflow"):      "/github/workflow",
		j.temp.Path("_runner_file_commands"): "/github/file_commands",
	}
	if origin, ok := strings.CutPrefix(j.checkout.Git("config", "--default=", "remote.origin.url"), "file://"); ok {
		c.mounts[origin] = origin
	}
	j.env = append(j.env.Without(func(name string) bool { return slices.Contains(hostOnly, name) }), "CI=true").
		With("HOME", "/github/home").With("RUNNER_TEMP", "/github/runner_temp").With("RAN", "/github/runner_temp/ran").
		With("GITHUB_WORKSPACE", "/github/workspace").With("GITHUB_EVENT_PATH", "/github/workflow/event.json").
		With("GITHUB_OUTPUT", "/github/file_commands/output").With("GITHUB_STEP_SUMMARY", "/github/file_commands/summary")
	j.start()
	c.walk(func(path string, _ *syscall.Stat_t) { c.must(os.Lchown(path, c.uid, c.gid)) })
	return c
}

func (c *containerJob) must(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

func (c *containerJob) walk(visit func(path string, info *syscall.Stat_t)) {
	c.t.Helper()
	for host := range c.mounts {
		if strings.HasPrefix(host, c.temp.Dir+"/") {
			continue
		}
		c.must(filepath.WalkDir(host, func(path string, _ fs.DirEntry, err error) error {
			var info syscall.Stat_t
			if err == nil {
				err = syscall.Lstat(path, &info)
			}
			visit(path, &info)
			return err
		}))
	}
}

// wantOwned expects the runner to own all that is mounted, but for these paths of the container.
func (c *containerJob) wantOwned(foreign ...string) {
	c.t.Helper()
	var got []string
	files := 0
	c.walk(func(path string, info *syscall.Stat_t) {
		if files++; int(info.Uid) != c.uid || int(info.Gid) != c.gid {
			got = append(got, strings.NewReplacer(c.checkout.Dir, "/github/workspace", c.temp.Dir, "/github/runner_temp").Replace(path))
		}
	})
	if slices.Sort(got); !slices.Equal(got, foreign) {
		c.t.Errorf("the runner does not own %v, want %v", got, foreign)
	}
	c.t.Logf("%d of %d files belong to %d:%d", files-len(got), files, c.uid, c.gid)
}

// step runs the image, which must exit with the status, and returns its log.
func (c *containerJob) step(status int, more ...string) actionLog {
	c.t.Helper()
	return c.launch(c.start(more...)).wait(status)
}

// shell runs a script as root in place of the entry point, as another container action would.
func (c *containerJob) shell(script string) string {
	c.t.Helper()
	return string(c.launch(c.env, "/bin/sh", "-ec", script).wait(0))
}

// runningContainer is a container and the engine's client that waits for it.
type runningContainer struct {
	t      *testing.T
	client *exec.Cmd
	log    bytes.Buffer
}

// launch starts the entry point, or else the command, as root and as PID 1.
func (c *containerJob) launch(env process.Env, command ...string) *runningContainer {
	c.t.Helper()
	args := []string{"run", "--network=host"}
	for _, host := range slices.Sorted(maps.Keys(c.mounts)) {
		args = append(args, "--volume", host+":"+c.mounts[host])
	}
	for _, entry := range env {
		args = append(args, "--env", entry)
	}
	if *containerEngine == "docker" {
		args = append(args, "--rm", "--workdir=/github/workspace")
		if len(command) > 0 {
			args, command = append(args, "--entrypoint", command[0]), command[1:]
		}
		args = append(args, *containerImage)
	} else {
		if len(command) == 0 {
			command = inspectImage(c.t).Entrypoint
		}
		name := engine(c.t, "from", "--pull-never", *containerImage)
		c.t.Cleanup(func() { c.must(exec.Command("buildah", "rm", name).Run()) })
		// A chroot has no PID namespace. The capability that making one takes is dropped again.
		args = append(args, "--workingdir=/github/workspace", "--cap-add=CAP_SYS_ADMIN", name, "--",
			"unshare", "--pid", "--fork", "--kill-child", "--mount-proc", "setpriv", "--bounding-set=-sys_admin", "--inh-caps=-all")
	}
	r := &runningContainer{t: c.t, client: exec.CommandContext(c.t.Context(), *containerEngine, append(args, command...)...)}
	r.client.Stdout, r.client.Stderr = &r.log, &r.log
	c.must(r.client.Start())
	return r
}

func (r *runningContainer) wait(status int) actionLog {
	r.t.Helper()
	if err := r.client.Wait(); r.client.ProcessState.ExitCode() != status {
		r.t.Fatalf("got %v, want exit status %d\n%s", err, status, &r.log)
	}
	return actionLog(r.log.String())
}

// signal reaches PID 1 alone. Docker's client passes it on; under buildah it is the child of unshare.
func (r *runningContainer) signal(signal syscall.Signal) {
	r.t.Helper()
	pid := r.client.Process.Pid
	for name := ""; *containerEngine == "buildah" && name != "unshare\n"; {
		comm, _ := os.ReadFile(fmt.Sprintf("/proc/%d/comm", pid))
		child, err := strconv.Atoi(strings.TrimSpace(testtools.Run(r.t, os.Environ(), "", "pgrep", "--oldest", "--parent", strconv.Itoa(pid))))
		if err != nil {
			r.t.Fatal(err)
		}
		name, pid = string(comm), child
	}
	if err := syscall.Kill(pid, signal); err != nil {
		r.t.Fatal(err)
	}
}

func engine(t *testing.T, args ...string) string {
	t.Helper()
	if *containerEngine == "" {
		t.Fatal("Run these tests with .ci/container, which builds the image.")
	}
	return strings.TrimSpace(testtools.Run(t, os.Environ(), "", *containerEngine, args...))
}

type imageConfig struct {
	Entrypoint, Env  []string
	User, WorkingDir string
}

func inspectImage(t *testing.T) imageConfig {
	t.Helper()
	var image struct {
		Config imageConfig
	}
	var err error
	if *containerEngine == "docker" {
		err = json.Unmarshal([]byte(engine(t, "image", "inspect", "--format={{json .}}", *containerImage)), &image)
	} else {
		err = json.Unmarshal([]byte(engine(t, "inspect", "--type=image", "--format={{.Config}}", *containerImage)), &image)
	}
	if err != nil {
		t.Fatal(err)
	}
	return image.Config
}
