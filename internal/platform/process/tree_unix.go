//go:build unix

package process

import (
	"bytes"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const (
	// grace is the time between the first signal and SIGKILL. GitHub gives a cancelled step 7.5 s, report included.
	grace = 2 * time.Second
	// killLimit bounds the wait for a process that even SIGKILL does not end.
	killLimit = time.Second
	poll      = 25 * time.Millisecond
)

// isolate starts the program in a session of its own: one signal reaches its whole
// group, and a prompt on the terminal fails instead of waiting unseen.
func isolate(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
}

func exitStatus(state *os.ProcessState) (code int, signal string) {
	if status, ok := state.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return 128 + int(status.Signal()), status.Signal().String()
	}
	return state.ExitCode(), ""
}

// endTree asks a process and its descendants to end, with the signal request, and kills those that do not.
func endTree(leader *os.Process, request syscall.Signal, mark string, _ Env) {
	t := tree{leader: leader.Pid, mark: []byte(mark), known: map[identity]bool{}}
	t.signal(request)
	for start := time.Now(); time.Since(start) < grace && t.signal(0); {
		time.Sleep(poll)
	}
	for start := time.Now(); t.signal(syscall.SIGKILL) && time.Since(start) < killLimit; {
		time.Sleep(poll)
	}
}

// identity tells a process from a later one with the same id.
type identity struct {
	pid     int
	started string
}

type tree struct {
	leader int
	mark   []byte
	// known remembers who belongs, as a process loses its ancestry when its parent ends.
	known map[identity]bool
}

// signal reaches every living process of the tree once, and reports whether there was any.
// Without Linux's /proc, the tree is the leader's process group.
func (t *tree) signal(signal syscall.Signal) bool {
	all := livingProcesses()
	if len(all) == 0 {
		return syscall.Kill(-t.leader, signal) == nil
	}
	children := map[int][]procEntry{}
	var found []procEntry
	for _, entry := range all {
		if t.holds(entry) {
			found = append(found, entry)
		} else {
			children[entry.parent] = append(children[entry.parent], entry)
		}
	}
	for i := 0; i < len(found); i++ {
		found = append(found, children[found[i].pid]...)
	}
	_ = syscall.Kill(-t.leader, signal)
	for _, entry := range found {
		t.known[entry.identity] = true
		if entry.group != t.leader {
			_ = syscall.Kill(entry.pid, signal)
		}
	}
	return len(found) > 0
}

func (t *tree) holds(entry procEntry) bool {
	if entry.session == t.leader || t.known[entry.identity] {
		return true
	}
	environment, _ := os.ReadFile("/proc/" + strconv.Itoa(entry.pid) + "/environ")
	return bytes.Contains(environment, t.mark)
}

type procEntry struct {
	identity
	parent, group, session int
}

// livingProcesses leaves out zombies, which stay for good in a container without an init process.
func livingProcesses() []procEntry {
	dirs, _ := os.ReadDir("/proc")
	var all []procEntry
	for _, dir := range dirs {
		pid, err := strconv.Atoi(dir.Name())
		if err != nil {
			continue
		}
		stat, _ := os.ReadFile("/proc/" + dir.Name() + "/stat")
		// The fields follow the program's name, which is in parentheses and may hold anything.
		fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
		if len(fields) < 20 || fields[0] == "Z" {
			continue
		}
		entry := procEntry{identity: identity{pid, fields[19]}}
		entry.parent, _ = strconv.Atoi(fields[1])
		entry.group, _ = strconv.Atoi(fields[2])
		entry.session, _ = strconv.Atoi(fields[3])
		all = append(all, entry)
	}
	return all
}
