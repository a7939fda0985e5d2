package acceptance_test

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

const noMatchWarning = "no member matches the patterns"

// warningCase is a workspace, and the warning that every command must give in it, if any.
type warningCase struct {
	files   testrepo.Files
	warning string
}

// warningCases have nothing to install or publish. A root without members counts as the only package.
func warningCases() map[string]warningCase {
	quiet := testrepo.Files{
		".changeset/config.json": `{"privatePackages": {"version": true}}`,
		"package.json":           `{"name": "shop", "version": "1.0.0", "private": true}`,
	}
	noMatch := quiet.With(testrepo.Files{"package.json": `{"name": "shop", "version": "1.0.0", "private": true, "workspaces": ["missing/*"]}`})
	return map[string]warningCase{"no warning": {files: quiet}, "no match": {files: noMatch, warning: noMatchWarning}}
}

// wantWarnings checks that a JSON result has a warnings array, and that it holds the warning.
func wantWarnings(t *testing.T, command, document, warning string) {
	t.Helper()
	var result struct {
		Warnings []string `json:"warnings"`
	}
	if err := json.Unmarshal([]byte(document), &result); err != nil || result.Warnings == nil {
		t.Errorf("the result of %s has no warnings array (%v):\n%s", command, err, document)
		return
	}
	actionWant(t, "the warnings array of "+command, strings.Join(result.Warnings, "\n"), warning)
}

// The commands come from the program's help, so a new command is tested without being listed here.
func TestEveryCommandsJSONHasWarnings(t *testing.T) {
	t.Parallel()
	binary := testtools.Binary(t, "towline")
	// Commands that run scripts refuse patterns that match nothing, unless the root is selected.
	const withRoot = "--include-workspace-root"
	for name, c := range warningCases() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			env := testtools.Env(t, pkgmanager.NPM)
			repo := testrepo.New(t, c.files)
			scratch := testrepo.Folder(t, nil)
			shard := testtools.Try(t, env, repo.Dir, binary, "ci", "--json", "--install=false", withRoot, "--shard=1/1")
			scratch.Write(testrepo.Files{"shard.json": shard.Stdout})
			arguments := map[string][]string{
				"bundle":  {"--affected", "--install=false", "--out", scratch.Path("bundle")},
				"change":  {"--empty"},
				"ci":      {"--install=false", withRoot},
				"exec":    {withRoot, "--", "true"},
				"pack":    {"-w", "shop", "--out", scratch.Path("tarballs")},
				"pre":     {"enter", "beta"},
				"publish": {"--dry-run", "--install=false"},
				"report":  {scratch.Path("shard.json")},
				"run":     {"build", "--if-present", withRoot},
				"version": {"--dry-run"},
			}
			help := testtools.Try(t, env, repo.Dir, binary, "--help").Stdout
			commands := regexp.MustCompile(`(?m)^  ([a-z-]+) +[A-Z]`).FindAllStringSubmatch(help, -1)
			if len(commands) < len(arguments) {
				t.Fatalf("the help lists too few commands:\n%s", help)
			}
			for _, match := range commands {
				command := match[1]
				if command == "help" || command == "completion" {
					continue
				}
				result := testtools.Try(t, env, repo.Dir, binary, append([]string{command, "--json"}, arguments[command]...)...)
				if result.Code != 0 {
					t.Errorf("%s exited with %d. If it needs arguments, list them above.\n%s", command, result.Code, result.Stderr)
					continue
				}
				wantWarnings(t, command, result.Stdout, c.warning)
			}
		})
	}
}

// The commands come from the action's error for an unknown command, so a new command is tested too.
func TestEveryResultFileHasWarnings(t *testing.T) {
	t.Parallel()
	for name, c := range warningCases() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			j := newActionJob(t, fakegithub.Options{}, c.files, testrepo.Files{"README.md": "Hello"}, nil)
			j.env = j.env.With("INPUT_COMMENT", "false")
			// A command warns of an input that it does not take, so each gets only its own.
			const withRoot, noInstall = "INPUT_INCLUDE-WORKSPACE-ROOT=true", "INPUT_INSTALL=false"
			inputsOf := map[string][]string{
				"auto":     {withRoot, noInstall},
				"ci":       {withRoot, noInstall},
				"affected": {withRoot},
				"publish":  {withRoot, noInstall, "INPUT_DRY-RUN=true"},
				"release":  {withRoot, noInstall, "INPUT_DRY-RUN=true"},
				"bundle":   {withRoot, noInstall, "INPUT_MEMBER=affected"},
				"report":   {"INPUT_RESULTS=" + j.temp.Path("shard.json")},
			}
			var document json.RawMessage
			j.run(0, withRoot, noInstall, "INPUT_SHARD=1/1")
			j.result(&document)
			j.temp.Write(testrepo.Files{"shard.json": string(document)})

			choices := regexp.MustCompile(`Use one of: ([a-z, -]+)`).FindStringSubmatch(string(j.run(2, "INPUT_COMMAND=unknown")))
			if choices == nil {
				t.Fatal("the error for an unknown command lists no commands")
			}
			for command := range strings.SplitSeq(choices[1], ", ") {
				j.run(0, append(inputsOf[command], "INPUT_COMMAND="+command)...)
				j.result(&document)
				wantWarnings(t, command, string(document), c.warning)
			}
		})
	}
}
