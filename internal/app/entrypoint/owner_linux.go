package entrypoint

import (
	"cmp"
	"fmt"
	"os"
	"os/user"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"

	"towline/internal/platform/process"
)

// fileAccess is the part of root's powers that the job keeps. Earlier container actions leave
// files to root in the shared home folder and in the checkout, and a script may have to replace them.
var fileAccess = []uintptr{unix.CAP_DAC_OVERRIDE, unix.CAP_FOWNER}

// startAsOwner gives up root before the job makes its first file. Unlike a repair
// afterwards, that holds when the job is killed, and changes no file that was there.
func startAsOwner(program string, attr *os.ProcAttr) (*os.Process, error) {
	env, args := process.Env(attr.Env), []string{program}
	owner := ownerOf(cmp.Or(env.Get("GITHUB_WORKSPACE"), "."))
	if os.Geteuid() != 0 || owner == nil || owner.Uid == 0 {
		return os.StartProcess(program, args, attr)
	}
	addAccount(owner, env.Get("HOME"))
	attr.Sys = &syscall.SysProcAttr{Credential: owner, AmbientCaps: fileAccess}
	if child, err := os.StartProcess(program, args, attr); err == nil {
		return child, nil
	}
	// Some engines have no such capabilities to hand down, and most jobs need none.
	attr.Sys.AmbientCaps = nil
	return os.StartProcess(program, args, attr)
}

// ownerOf returns nil for a folder that cannot be opened, which the job then reports.
func ownerOf(dir string) *syscall.Credential {
	var info syscall.Stat_t
	if syscall.Stat(dir, &info) != nil {
		return nil
	}
	return &syscall.Credential{Uid: info.Uid, Gid: info.Gid}
}

// addAccount names the owner, as Node.js's os.userInfo, ssh and git's default identity fail without.
// Where the image is read-only, the job goes on unnamed.
func addAccount(owner *syscall.Credential, home string) {
	if _, err := user.LookupGroupId(strconv.Itoa(int(owner.Gid))); err != nil {
		appendLine("/etc/group", fmt.Sprintf("runner:x:%d:", owner.Gid))
	}
	if _, err := user.LookupId(strconv.Itoa(int(owner.Uid))); err != nil {
		appendLine("/etc/passwd", fmt.Sprintf("runner:x:%d:%d::%s:/bin/sh", owner.Uid, owner.Gid, home))
	}
}

func appendLine(name, line string) {
	if file, err := os.OpenFile(name, os.O_WRONLY|os.O_APPEND, 0); err == nil {
		defer file.Close()
		fmt.Fprintln(file, line)
	}
}
