package acceptance_test

import (
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

func TestACommandThatABuildWritesIsFound(t *testing.T) {
	t.Parallel()
	kinds := []pkgmanager.Kind{pkgmanager.NPM, pkgmanager.Bun, pkgmanager.Yarn1}
	if testtools.Exhaustive {
		kinds = append(kinds, pkgmanager.PNPM)
	}
	for _, kind := range kinds {
		t.Run(kind.String(), func(t *testing.T) {
			t.Parallel()
			link := "*"
			if kind == pkgmanager.PNPM {
				link = "workspace:*"
			}
			env := testtools.Env(t, kind)
			repo := testrepo.New(t, testtools.Declare(kind, "packages/*").With(testrepo.Files{
				".gitignore": "node_modules/\n.yarn/\ndist/\n",
				"packages/tool/package.json": testrepo.Manifest("@s/tool", "1.0.0", `"bin": "dist/it's.js"`,
					`"scripts": {"build": "mkdir -p dist && cat source.js > \"dist/it's.js\""}`),
				"packages/tool/source.js": "#!/usr/bin/env node\r\nconsole.log('tool got ' + process.argv.slice(2))\r\n",
				"packages/app/package.json": testrepo.Manifest("app", "1.0.0",
					`"dependencies": {"@s/tool": "`+link+`"}`, `"scripts": {"build": "tool 'a b' c"}`),
			}))
			want := func(text, program string, args ...string) {
				t.Helper()
				if got := testtools.Run(t, env, repo.Dir, program, args...); !strings.Contains(got, text) {
					t.Errorf("%v: got %s, want %q", args, got, text)
				}
			}
			towline := testtools.Binary(t, "towline")
			testtools.Run(t, env, repo.Dir, kind.Name(), "install")
			want("tool got a b,c", towline, "run", "build")

			// A later install accepts the shim.
			testtools.Run(t, env, repo.Dir, kind.Name(), "install")
			want("tool got again", towline, "exec", "-w", "app", "--", "tool", "again")
			if kind == pkgmanager.PNPM {
				return
			}

			// The file may also come from elsewhere, such as a cache or a task of the root.
			for _, dir := range []string{"node_modules/.bin", "packages/app/node_modules/.bin"} {
				if err := os.RemoveAll(repo.Path(dir)); err != nil {
					t.Fatal(err)
				}
			}
			want("tool got exec", towline, "exec", "-w", "app", "--", "tool", "exec")
		})
	}
}

func TestAScriptGetsTheSignalThatTowlineGot(t *testing.T) {
	t.Parallel()
	for name, signal := range map[string]syscall.Signal{"SIGINT": syscall.SIGINT, "SIGTERM": syscall.SIGTERM, "SIGHUP": syscall.SIGHUP} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			repo := testrepo.New(t, testrepo.Workspace().With(testrepo.Files{
				"packages/a/package.json": testrepo.Manifest("a", "1.0.0", `"scripts": {"test": "node wait.js"}`),
				"packages/a/wait.js": `const fs = require("fs");
					for (const name of ["SIGINT", "SIGTERM", "SIGHUP"]) {
						process.on(name, () => setTimeout(() => { fs.appendFileSync("got", name); console.log("handled"); process.exit(1) }, 300));
					}
					fs.writeFileSync("got", "");
					setTimeout(() => {}, 60000);`,
			}))
			var log strings.Builder
			cmd := exec.CommandContext(t.Context(), testtools.Binary(t, "towline"), "run", "test")
			cmd.Dir = repo.Dir
			cmd.Env = testtools.Env(t, pkgmanager.NPM)
			cmd.Stdout = &log
			cmd.Stderr = &log
			if err := cmd.Start(); err != nil {
				t.Fatal(err)
			}
			for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
				if _, err := os.Stat(repo.Path("packages/a/got")); err == nil {
					break
				}
			}
			if err := cmd.Process.Signal(signal); err != nil {
				t.Fatal(err)
			}
			if err := cmd.Wait(); err == nil {
				t.Error("a cancelled run passed")
			}
			if got := repo.Read("packages/a/got"); got != name || !strings.Contains(log.String(), "handled") {
				t.Errorf("the script got %q\n%s", got, &log)
			}
		})
	}
}

func TestAPathIntoAMemberOrdersTheBuildAndIsBundled(t *testing.T) {
	t.Parallel()
	for _, protocol := range []string{"workspace", "link"} {
		t.Run(protocol, func(t *testing.T) {
			t.Parallel()
			s := newBundleShop(t, pkgmanager.PNPM)
			s.install(testtools.Declare(s.kind, "packages/*").With(testrepo.Files{
				"packages/lib/package.json":     testrepo.Manifest("lib", "1.0.0", `"scripts": {"build": "sleep 0.2 && cp -R src dist"}`),
				"packages/lib/src/package.json": testrepo.Manifest("lib", "1.0.0"),
				"packages/lib/src/index.js":     `module.exports = "built"`,
				"packages/app/package.json": testrepo.Manifest("app", "1.0.0", `"private": true`,
					`"dependencies": {"lib": "`+protocol+`:../lib/dist"}`, `"scripts": {"build": "node index.js"}`),
				"packages/app/index.js": `console.log(require("lib"))`,
			}))
			towline := testtools.Binary(t, "towline")
			if got := testtools.Run(t, s.env, s.repo.Dir, towline, "check"); !strings.Contains(got, "no findings") {
				t.Error(got)
			}
			testtools.Run(t, s.env, s.repo.Dir, towline, "run", "build")
			dir, _ := s.bundle(0)
			s.deploy(dir, "built")
		})
	}
}
