package acceptance_test

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testtools"
)

// TestCommandLine runs the scripts in testdata/cli. "towline STATUS ARGS" expects that exit status.
func TestCommandLine(t *testing.T) {
	t.Parallel()
	binary, env := testtools.Binary(t, "towline"), testtools.Env(t, pkgmanager.NPM)
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "cli"),
		Setup: func(e *testscript.Env) error {
			e.Vars = append(e.Vars, env...)
			return os.WriteFile(filepath.Join(e.WorkDir, ".gitignore"), []byte("node_modules\n.tmp\n*.want\n"), 0o644)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"towline": func(ts *testscript.TestScript, _ bool, args []string) {
				status := "0"
				if err := ts.Exec(binary, args[1:]...); err != nil {
					status = strings.TrimPrefix(err.Error(), "exit status ")
				}
				if _, err := strconv.Atoi(args[0]); err != nil || status != args[0] {
					ts.Fatalf("got exit status %s, want %s", status, args[0])
				}
			},
			"commit": func(ts *testscript.TestScript, _ bool, args []string) {
				for _, git := range [][]string{{"init", "-q", "-b", "main"}, {"add", "-A"}, {"commit", "-qm", strings.Join(args, " ")}} {
					ts.Check(ts.Exec("git", git...))
				}
			},
		},
	})
}
