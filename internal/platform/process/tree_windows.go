package process

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
)

var cmdSpecial = regexp.MustCompile("[][()%!^\"`<>&|;, *?]")

// isolate keeps the console's Ctrl+C from the program, so that its tree is whole when endTree walks it.
// A batch file, as npm and its peers are here, is started with arguments that cmd.exe takes as text.
func isolate(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
	if extension := strings.ToLower(filepath.Ext(cmd.Path)); extension != ".cmd" && extension != ".bat" {
		return
	}
	escape := func(text string) string { return cmdSpecial.ReplaceAllString(text, "^$0") }
	words := []string{escape(cmd.Path)}
	for _, arg := range cmd.Args[1:] {
		// Twice, as the batch file's %* parses the arguments again.
		words = append(words, escape(escape(syscall.EscapeArg(arg))))
	}
	cmd.Path = systemProgram(cmd.Env, "cmd.exe")
	cmd.SysProcAttr.CmdLine = `cmd.exe /d /s /c "` + strings.Join(words, " ") + `"`
}

func exitStatus(state *os.ProcessState) (code int, signal string) {
	return state.ExitCode(), ""
}

// endTree kills at once: Windows has no request to end that console programs obey.
func endTree(leader *os.Process, _ syscall.Signal, _ string, env Env) {
	ctx, cancel := context.WithTimeout(context.Background(), lingerLimit)
	defer cancel()
	_ = exec.CommandContext(ctx, systemProgram(env, "taskkill.exe"), "/T", "/F", "/PID", strconv.Itoa(leader.Pid)).Run()
	_ = leader.Kill()
}

func systemProgram(env Env, name string) string {
	return filepath.Join(cmp.Or(env.Get("SystemRoot"), `C:\Windows`), "System32", name)
}
