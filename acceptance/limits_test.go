//go:build linux

package acceptance_test

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

func limitsMust(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestLimitsAreRefusedByName(t *testing.T) {
	if testing.Short() {
		t.Skip("-short leaves out very large inputs")
	}
	t.Parallel()
	const member, settings, changeFile = "packages/a/package.json", "pnpm-workspace.yaml", ".changeset/a.md"
	repeat, env := strings.Repeat, testrepo.Env()
	aliases := "a0: &a0 [x]\n"
	for i := range 20 {
		aliases += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
	}
	for name, c := range map[string]struct {
		file, text, command, want string
		// size makes the file longer, with a hole.
		size   int64
		status int
	}{
		"size":              {member, "{}", "list", "limit of 16 MiB", 1 << 30, 2},
		"nesting":           {member, repeat("[", 201), "list", "limit of 200 levels", 0, 2},
		"values":            {member, "[" + repeat("1,", 250_000) + "1]", "list", "limit of 250000 values", 0, 2},
		"spec":              {member, `{"dependencies": {"b": "` + repeat("1||", 30_000) + `1"}}`, "list", "limit of 64 KiB", 0, 2},
		"YAML values":       {settings, repeat("- 1\n", 250_000), "list", "limit of 250000 lines and values", 0, 2},
		"aliases":           {settings, aliases, "list", "limit of 100000 values", 0, 2},
		"long aliases":      {settings, "a: &a " + repeat("x", 20_000) + "\nb: [" + repeat("*a,", 1000) + "]", "list", "limit of 16 MiB", 0, 2},
		"braces":            {settings, "packages: ['" + repeat("{a,b}", 40) + "']", "list", "limit of 20000 patterns", 0, 2},
		"many braces":       {settings, "packages: [" + repeat("'{1..9000}',", 3) + "]", "list", "limit of 20000 patterns", 0, 2},
		"globstars":         {settings, "packages: ['" + repeat("**/", 7) + "a']", "list", `limit of 6 "**"`, 0, 2},
		"braces of files":   {"towline.json", `{"ignore": ["` + repeat("{,}", 40) + `"]}`, "check", "limit of 20000 patterns", 0, 2},
		"lockfile size":     {"package-lock.json", "{}", "check", "not checked: the file has 1024 MiB, over the limit of 128 MiB", 1 << 30, 0},
		"lockfile values":   {"yarn.lock", repeat("a:\n", 5_000_001), "check", "not checked: the file has more than the limit of 5000000", 0, 0},
		"change file":       {changeFile, "", "version --dry-run", "limit of 1 MiB", 2 << 20, 2},
		"changelog nesting": {"packages/a/CHANGELOG.md", repeat(">", 201), "version --dry-run", "limit of 200 levels", 0, 2},
		"changelog lines":   {"packages/a/CHANGELOG.md", repeat("- a\n", 500_001), "version --dry-run", "limit of 500000 lines", 0, 2},
	} {
		t.Run(name, func(t *testing.T) {
			repo := testrepo.New(t, testrepo.Workspace("a").With(testrepo.Files{changeFile: "---\na: patch\n---\nText."}))
			repo.Write(testrepo.Files{c.file: c.text})
			limitsMust(t, os.Truncate(repo.Path(c.file), max(c.size, int64(len(c.text)))))
			result := testtools.Try(t, env, repo.Dir, testtools.Binary(t, "towline"), strings.Fields(c.command)...)
			if actionWant(t, "the output", result.Stdout+result.Stderr, c.file, c.want); result.Code != c.status {
				t.Errorf("exit status %d, want %d", result.Code, c.status)
			}
		})
	}
}

func TestLimitsHoldForPipesAndCommits(t *testing.T) {
	if testing.Short() {
		t.Skip("-short leaves out very large inputs")
	}
	t.Parallel()
	const member = "packages/a/package.json"
	binary, files := testtools.Binary(t, "towline"), testrepo.Workspace("a", "b")
	repo := testrepo.New(t, files.With(testrepo.Files{member: strings.Repeat(" ", 17<<20)}))
	repo.Commit("Shrink", files)
	result := testtools.Try(t, testrepo.Env(), repo.Dir, binary, "affected", "--base", "HEAD~1")
	actionWant(t, "the warning", result.Stderr, "Every member counts as affected", member, "limit of 16 MiB")

	limitsMust(t, os.Remove(repo.Path(member)))
	limitsMust(t, syscall.Mkfifo(repo.Path(member), 0o644))
	actionWant(t, "the error", testtools.Try(t, testrepo.Env(), repo.Dir, binary, "list").Stderr, member+": is a pipe")
}

// memoryWatch counts a program's output, and notes its peak memory meanwhile.
// What wait(2) reports would include the memory of the test, from before exec.
type memoryWatch struct {
	cmd            *exec.Cmd
	bytes, peakKiB int
}

func (w *memoryWatch) Write(data []byte) (int, error) {
	const step = 4 << 20
	if w.bytes += len(data); w.bytes/step != (w.bytes-len(data))/step {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", w.cmd.Process.Pid))
		_, peak, _ := strings.Cut(string(status), "VmHWM:")
		_, _ = fmt.Sscan(peak, &w.peakKiB)
	}
	return len(data), nil
}

func TestLimitsLoudScriptsDoNotGrowMemory(t *testing.T) {
	t.Parallel()
	const printed, mostKiB = 100 << 20, 70 << 10
	scripts := fmt.Sprintf(`"scripts": {"build": "yes 'a line of a log, ::with ##[marks]' | head -c %d", "test": "head -c %[1]d /dev/zero; exit 1"}`, printed)
	files := testrepo.Files{"package.json": `{"private": true, "workspaces": ["packages/*"]}`, ".gitignore": "node_modules\n", "towline.json": `{"cache": {"build": {}}}`}
	j := newActionJob(t, fakegithub.Options{}, files, testrepo.Files{"packages/a/package.json": testrepo.Manifest("a", "1.0.0", scripts)}, nil)
	watch := func(env process.Env, name string, args ...string) {
		cmd := exec.CommandContext(t.Context(), testtools.Binary(t, name), args...)
		w := &memoryWatch{cmd: cmd}
		cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = j.checkout.Dir, env, w, w
		if err := cmd.Run(); cmd.ProcessState.ExitCode() != 1 || w.bytes < 2*printed || w.peakKiB == 0 || w.peakKiB > mostKiB {
			t.Errorf("%s %q: %v, printed %d bytes, and took %d KiB", name, args, err, w.bytes, w.peakKiB)
		}
	}
	watch(j.start("INPUT_INSTALL=false"), "action")
	watch(testtools.Env(t, pkgmanager.NPM), "towline", "run", "build", "test", "--json")
}

// filesBeside returns what a folder holds, but for the folders that commands may write to.
func filesBeside(t *testing.T, top *testrepo.Repo, allowed ...string) testrepo.Files {
	t.Helper()
	files := testrepo.Files{}
	limitsMust(t, fs.WalkDir(os.DirFS(top.Dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if slices.Contains(allowed, name) {
			return fs.SkipDir
		}
		if err == nil && entry.Type().IsRegular() {
			files[name] = top.Read(name)
		}
		return err
	}))
	return files
}

func TestLimitsNoWriteLeavesItsFolder(t *testing.T) {
	t.Parallel()
	const member = "packages/a/package.json"
	manifest, env := testrepo.Manifest, testtools.Env(t, pkgmanager.NPM)
	stale := manifest("a", "1.0.0", `"dependencies": {"b": "^0.1.0"}`)
	for name, c := range map[string]struct{ manifest, link, target string }{
		"name":           {manifest: manifest("../../../x", "1.0.0")},
		"absolute name":  {manifest: manifest("TOP/outside/x", "1.0.0")},
		"backslashes":    {manifest: manifest(`..\..\..\x`, "1.0.0")},
		"version":        {manifest: manifest("a", "1.0.0-/../../../x")},
		"fields":         {manifest: manifest("a", "1.0.0", `"publishConfig": {"directory": "../../../outside"}, "bin": {"../../x": "../../../outside/CHANGELOG.md"}, "files": ["../../../outside"]`)},
		"file: spec":     {manifest: manifest("a", "1.0.0", `"dependencies": {"x": "file:../../../outside", "../../y": "file:../../../../TOP/outside"}`)},
		"manifest link":  {link: member, target: "../../../outside/package.json"},
		"changelog link": {manifest: stale, link: "packages/a/CHANGELOG.md", target: "../../../outside/CHANGELOG.md"},
		"changeset link": {manifest: stale, link: ".changeset", target: "../outside/empty"},
		"member link":    {link: "packages/a", target: "../../outside"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			top := testrepo.Folder(t, testrepo.Files{"outside/package.json": stale, "outside/CHANGELOG.md": "# a\n", "outside/empty/.keep": ""})
			repo := testrepo.At(t, top.Path("repo"))
			repo.Write(testrepo.Workspace("b").With(testrepo.Files{member: strings.ReplaceAll(c.manifest, "TOP", top.Dir)}))
			if c.link != "" {
				limitsMust(t, os.RemoveAll(repo.Path(c.link)))
				limitsMust(t, os.Symlink(c.target, repo.Path(c.link)))
			}
			repo.Git("init", "-q", "-b", "main")
			repo.Commit("Start", nil)
			var described struct{ Name string }
			_ = json.Unmarshal([]byte(repo.Read(member)), &described)
			for _, command := range []struct{ line, folder string }{
				{"pack --out ../packed", "packed"},
				{"bundle " + described.Name + " b --install false --out ../bundled", "bundled"},
				{"change --patch " + described.Name + " --message Text", "repo/.changeset"},
				{"version", "repo"},
				{"check --fix", "repo"},
			} {
				allowed := []string{"repo/.git", command.folder}
				before := filesBeside(t, top, allowed...)
				result := testtools.Try(t, env, repo.Dir, testtools.Binary(t, "towline"), strings.Fields(command.line)...)
				if after := filesBeside(t, top, allowed...); !maps.Equal(before, after) || strings.Contains(result.Stderr, "--help") {
					t.Errorf("%s: %s\nbefore %q\nafter %q", command.line, result.Stderr, before, after)
				}
			}
		})
	}
}
