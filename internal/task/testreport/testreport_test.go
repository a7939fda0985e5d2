package testreport_test

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/platform/process"
	"towline/internal/platform/secret"
	"towline/internal/platform/textfile"
	"towline/internal/task/testreport"
)

// newSite returns a workspace whose member packages/app has the given files.
func newSite(t *testing.T, files ...string) testreport.Site {
	t.Helper()
	root := t.TempDir()
	site := testreport.Site{Root: root, Dir: filepath.Join(root, "packages", "app")}
	for _, file := range files {
		if err := textfile.WriteAtomic(filepath.Join(site.Dir, file), nil, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return site
}

// scan writes the output in small pieces, so that lines and colours are split between writes.
func scan(site testreport.Site, output string, env ...string) testreport.Report {
	scanner := testreport.NewScanner(secret.NewHider(process.Env(env)))
	for piece := range slices.Chunk([]byte(output), 7) {
		_, _ = scanner.Write(piece)
	}
	return scanner.Report(site)
}

func describe(report testreport.Report) []string {
	var lines []string
	for _, f := range report.Failures {
		lines = append(lines, fmt.Sprintf("%s | %s:%d | %s", f.Title, strings.TrimPrefix(f.File, "packages/app/"), f.Line, f.Message))
	}
	return lines
}

// The files in testdata are the output of TypeScript 5.9, ESLint 9, Vitest 5, Jest 30, Node.js 24, Bun 1.5
// and Deno 2.9 in /repo/packages/app, with NO_COLOR, FORCE_COLOR (--pretty for tsc) and GITHUB_ACTIONS.
func TestRealOutput(t *testing.T) {
	site := newSite(t, "src/sum.ts", "src/lint.js", "test/vitest.test.mjs", "test/vitest.broken.test.mjs", "test/jest.test.js",
		"test/jest.broken.test.js", "test/node.test.mjs", "test/node.broken.test.mjs", "test/bun.test.js", "test/bun.broken.test.js",
		"test/deno.test.js", "test/deno.broken.test.js")
	tools := map[string][]string{
		"tsc": {
			"TS2322 | src/sum.ts:2 | Type 'number' is not assignable to type 'string'.",
			"TS2322 | src/sum.ts:3 | Type '(x: number) => void' is not assignable to type '(x: string) => void'.\n" +
				"  Types of parameters 'x' and 'x' are incompatible.\n    Type 'string' is not assignable to type 'number'.",
		},
		"eslint": {
			"no-debugger | src/lint.js:3 | Unexpected 'debugger' statement",
			"no-undef | src/lint.js:2 | 'missing' is not defined",
		},
		"vitest": {
			"test/vitest.broken.test.mjs | test/vitest.broken.test.mjs:2 | Error: cannot load",
			"test/vitest.test.mjs > sum > adds | test/vitest.test.mjs:5 | AssertionError: expected 2 to be 3 // Object.is equality\n- Expected\n+ Received\n- 3\n+ 2",
			"test/vitest.test.mjs > throws | test/vitest.test.mjs:9 | Error: boom",
		},
		"jest": {
			"sum › adds | test/jest.test.js:5 | expect(received).toBe(expected) // Object.is equality\nExpected: 3\nReceived: 2",
			"test/jest.broken.test.js | test/jest.broken.test.js:2 | cannot load",
			"throws | test/jest.test.js:9 | boom",
		},
		"node": {
			"adds | test/node.test.mjs:5 | AssertionError [ERR_ASSERTION]: Expected values to be strictly equal:\n2 !== 3",
			"test/node.broken.test.mjs | test/node.broken.test.mjs:2 | Error: cannot load",
			"throws | test/node.test.mjs:9 | Error: boom",
		},
		"nodetap": {
			"adds | test/node.test.mjs:5 | Expected values to be strictly equal:\n2 !== 3",
			"test/node.broken.test.mjs | test/node.broken.test.mjs:2 | Error: cannot load",
			"throws | test/node.test.mjs:9 | boom",
		},
		"bun": {
			"sum > adds | test/bun.test.js:5 | expect(received).toBe(expected)\nExpected: 3\nReceived: 2",
			"test/bun.broken.test.js | test/bun.broken.test.js:2 | cannot load",
			"throws | test/bun.test.js:9 | boom",
		},
		"deno": {
			"sum ... adds | test/deno.test.js:5 | AssertionError: Expected values to be strictly equal:\n2 !== 3",
			"test/deno.broken.test.js | test/deno.broken.test.js:2 | (in promise) Error: cannot load",
			"throws | test/deno.test.js:9 | Error: boom",
		},
	}
	for tool, want := range tools {
		for _, mode := range []string{"plain", "color", "actions"} {
			t.Run(tool+" "+mode, func(t *testing.T) {
				output, err := os.ReadFile(filepath.Join("testdata", tool+"."+mode+".txt"))
				if err != nil {
					t.Fatal(err)
				}
				got := describe(scan(site, strings.ReplaceAll(string(output), "/repo", site.Root)))
				slices.Sort(got)
				if diff := cmp.Diff(want, got); diff != "" {
					t.Error(diff)
				}
			})
		}
	}
}

func TestLessCommonForms(t *testing.T) {
	site := newSite(t, "ui/a.test.js", "b.test.js", "a.ts")
	cases := map[string][]string{
		"⎯ Failed Tests 2 ⎯\n FAIL  |ui| ui/a.test.js > one\n FAIL   web  b.test.js [ b.test.js ]\nError: boom\n ❯ a.test.js:4:1\n": {
			"ui/a.test.js > one | ui/a.test.js:4 | Error: boom", "b.test.js | b.test.js:0 | Error: boom",
		},
		"FAIL b.test.js\n  ● one\n    boom\nSummary of all failing tests\nFAIL b.test.js\n  ● one\n    boom\n":       {"one | b.test.js:0 | boom"},
		"bun test v1\nb.test.js:\n(fail) slow [5s]\n1 tests failed:\n(fail) slow [5s]\n":                             {"slow | b.test.js:0 | "},
		site.Dir + "/a.ts\n  1:5  warning  Unused  no-unused-vars\n\nESLint found too many warnings (maximum: 0).\n": {"no-unused-vars | a.ts:1 | Unused"},
		"TS2322 [ERROR]: Wrong type.\nconst a: string = 1;\n      ^\n    at file://" + site.Dir + "/a.ts:1:7\n":      {"TS2322 | a.ts:1 | Wrong type."},
		"error TS5058: No such project.\r\n": {"TS5058 | :0 | No such project."},
	}
	for output, want := range cases {
		if diff := cmp.Diff(want, describe(scan(site, output))); diff != "" {
			t.Errorf("%q: %s", output, diff)
		}
	}
}

func TestOnlyFilesOfTheWorkspaceAreNamed(t *testing.T) {
	site := newSite(t, "a.ts", "node_modules/dep/a.ts", "../../.git/config", "dist/a.ts")
	site.IsIgnored = func(file string) bool { return file == "packages/app/dist/a.ts" }
	outside := filepath.Join(newSite(t, "a.ts").Dir, "a.ts")
	if err := os.Symlink(outside, filepath.Join(site.Dir, "link.ts")); err != nil {
		t.Fatal(err)
	}
	upwards, _ := filepath.Rel(site.Dir, outside)
	for _, name := range []string{outside, "file://" + outside, upwards, "link.ts", "gone.ts", "dist/a.ts", ".", "node_modules/dep/a.ts", "../../.git/config"} {
		got := describe(scan(site, name+"(1,1): error TS1: no\n"))
		if !slices.Equal(got, []string{"TS1 | :0 | no"}) {
			t.Errorf("%s: %q", name, got)
		}
	}
}

func TestSecretsAreHiddenBeforeALineIsCut(t *testing.T) {
	const token = "hunter2-0123456789abcdef"
	output := "error TS1: " + strings.Repeat("x", 480) + token + "\n" +
		"not ok 1 - " + token[:9] + "\x1b[0m" + token[9:] + "\n" +
		strings.Repeat("\x1b[0m", 4093) + token + "\n"
	report := scan(newSite(t), output, "DEPLOY_TOKEN="+token)
	if len(report.Failures) != 2 || strings.Contains(fmt.Sprint(report), token[:7]) {
		t.Errorf("%+v", report)
	}
}

func TestExcerptOfUnknownOutput(t *testing.T) {
	var output strings.Builder
	for i := range 50 {
		fmt.Fprintf(&output, "step %d\n%d%% done\n", i, i)
	}
	output.WriteString("loading\r\x1b[31mTypeError: boom\x1b[0m\n    at run (/repo/build.js:3:1)\n")
	output.WriteString(strings.Repeat("    at next (/repo/node_modules/tool/index.js:1:1)\n", 100))
	output.WriteString(strings.Repeat("waiting\n", 100) + "gave up")
	want := "…\nstep 48\nstep 49\nTypeError: boom\n    at run (/repo/build.js:3:1)\n    [stack frames left out: 100]\nwaiting\n[repeats: 99]\ngave up"
	if diff := cmp.Diff(testreport.Report{Excerpt: want}, scan(newSite(t), output.String())); diff != "" {
		t.Error(diff)
	}

	for i := range 500 {
		fmt.Fprintf(&output, "\ncleaning %d", i)
	}
	got := scan(newSite(t), output.String()).Excerpt
	if !strings.HasPrefix(got, want) || !strings.HasSuffix(got, "cleaning 499") || strings.Count(got, "\n") > 25 {
		t.Errorf("an early error and the end should both be kept:\n%s", got)
	}
}

func TestRemedies(t *testing.T) {
	container := testreport.Site{InContainer: true}
	partial := testreport.Site{InContainer: true, PartialInstall: true}
	cases := []struct {
		site       testreport.Site
		line, want string
	}{
		{container, "gyp ERR! stack Error: Could not find any Python installation to use", "has no Python. Use the native action"},
		{container, "gyp ERR! stack Error: not found: make", "has no make"},
		{container, "make: g++: No such file or directory", "has no g++"},
		{partial, "sh: 1: cargo: not found", "has no cargo"},
		{container, "Error: spawn java ENOENT", "has no java"},
		{container, "browserType.launch: Executable doesn't exist at /x/chrome", "has no browser"},
		{container, "chrome: error while loading shared libraries: libnss3.so: cannot open shared object file: No such file or directory", "has no libnss3.so"},
		{container, "bash: line 1: protoc: command not found", `"protoc" was not found. If no dependency`},
		{container, "Error: Cannot find module 'left-pad'", ""},
		{partial, "Error: Cannot find package '@s/ui' imported from /x.js", `"@s/ui" was not found, and only some`},
		{partial, "sh: 1: vitest: not found", `set "install" to true`},
		{partial, "Error: Cannot find module './sibling'", ""},
		{testreport.Site{}, "sh: 1: cargo: not found", ""},
		{testreport.Site{}, "Error: listen EADDRINUSE: address already in use :::3000", `"concurrency"`},
		{testreport.Site{}, "Error: that name is already in use", ""},
	}
	for _, c := range cases {
		got := scan(c.site, c.line).Remedy
		if !strings.Contains(got, c.want) || (c.want == "") != (got == "") {
			t.Errorf("%q: got %q, want %q", c.line, got, c.want)
		}
	}
}

func TestMemoryIsBounded(t *testing.T) {
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	for _, piece := range []string{"x", "not ok 1 - a\n", "Error: a\n    at b.js:1:1\n"} {
		scanner := testreport.NewScanner(secret.Hider{})
		chunk := []byte(strings.Repeat(piece, 32<<10/len(piece)))
		before := heap()
		for range 32 {
			_, _ = scanner.Write(chunk)
		}
		grown := heap() - before
		report := scanner.Report(testreport.Site{})
		if grown > 256<<10 || len(fmt.Sprint(report)) > 8<<10 {
			t.Errorf("%q: the heap grew by %d bytes, and the report has %d", piece, grown, len(fmt.Sprint(report)))
		}
	}
}

// FuzzScanner checks that no output makes a format panic, also where the tools' lines are mixed.
func FuzzScanner(f *testing.F) {
	f.Add("bun test v1\n(fail) \n✗ a\nnot ok 1 - a\n  error: '\n⎯ Failed Tests\n FAIL  a\n  stack: b\ntest at a:1:1\n✖ \xff\n ERRORS\n\x1b]8;;\x1b")
	f.Fuzz(func(t *testing.T, output string) {
		if strings.ContainsRune(fmt.Sprint(scan(testreport.Site{}, output)), '\x1b') {
			t.Error("a terminal code was kept")
		}
	})
}

// BenchmarkScanner measures ordinary output. With -benchtime 16384x it reads about 1 GB.
func BenchmarkScanner(b *testing.B) {
	const lines = " \x1b[32m✓\x1b[39m test/sum.test.js > sum > adds two numbers 3ms\ncreated ./dist/index.js from ./src/index.ts in 130ms\n"
	chunk := []byte(strings.Repeat(lines, 64<<10/len(lines)))
	scanner := testreport.NewScanner(secret.NewHider(process.Env{"DEPLOY_TOKEN=hunter2-0123456789"}))
	b.SetBytes(int64(len(chunk)))
	for b.Loop() {
		_, _ = scanner.Write(chunk)
	}
}
