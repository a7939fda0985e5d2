package plan

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/task/taskgraph"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
	"towline/internal/workspace"
)

// recorderManifest returns a package.json whose scripts append their names and arguments to the file $LOG.
func recorderManifest(name, scripts string, fields ...string) string {
	var entries []string
	for script := range strings.FieldsSeq(scripts) {
		entries = append(entries, fmt.Sprintf(`%q: "record '%s#%s'"`, script, name, script))
	}
	return testrepo.Manifest(name, "1.0.0", append(fields, `"scripts": {`+strings.Join(entries, ", ")+"}")...)
}

// recorderWorkspace has the links z -(dev)-> a -> @s/c. The patterns list packages/ before apps/.
func recorderWorkspace(kind pkgmanager.Kind) testrepo.Files {
	spec := `"workspace:*"`
	if kind == pkgmanager.NPM || kind == pkgmanager.Yarn1 {
		spec = `"*"`
	}
	rootFields := []string{`"private": true`}
	if kind != pkgmanager.PNPM && kind != pkgmanager.Deno {
		rootFields = append(rootFields, `"workspaces": ["packages/*", "apps/*"]`,
			fmt.Sprintf(`"packageManager": "%s@%s"`, kind.Name(), testtools.Version(kind)))
	}
	return testtools.Declare(kind, "packages/*", "apps/*").With(testrepo.Files{
		"bin/record":                "#!/bin/sh\necho \"$*\" >> \"$LOG\"\n",
		"package.json":              recorderManifest("root", "build test only b:y b:x b:x:deep pack", rootFields...),
		"packages/a/package.json":   recorderManifest("a", "build test b:x b:y", `"dependencies": {"@s/c": `+spec+"}"),
		"packages/b-1/package.json": recorderManifest("b-1", "test unique:x", `"private": true`),
		"packages/b_2/package.json": recorderManifest("b_2", "test"),
		"packages/c/package.json":   recorderManifest("@s/c", "build test b:x"),
		"apps/y/package.json":       recorderManifest("y", "build test"),
		"apps/z/package.json":       recorderManifest("z", "build test", `"devDependencies": {"a": `+spec+"}"),
	})
}

// wordsOf splits a command at spaces. In a word, "~" stands for a space.
func wordsOf(command string) []string {
	words := strings.Fields(command)
	for i := range words {
		words[i] = strings.ReplaceAll(words[i], "~", " ")
	}
	return words
}

// scriptsOf lists what a meaning asks for, as the scripts of recorderManifest would write it.
func scriptsOf(m meaning) []string {
	var lines []string
	for _, c := range m.calls {
		lines = append(lines, strings.Join(append([]string{"root#" + c.script}, c.args...), " "))
	}
	if m.fanOut == nil {
		return lines
	}
	for _, target := range m.fanOut.targets {
		if hasDenoTask(target.Member, target.Script) {
			lines = append(lines, strings.Join(append([]string{target.String()}, m.fanOut.args...), " "))
		}
	}
	return lines
}

// summarizeCommand returns a reader's answer in one line.
func summarizeCommand(ws *workspace.Workspace, command string) string {
	words := wordsOf(command)
	m, err := readers[words[0]](ws, words[1:])
	_, isUnsupported := errors.AsType[*taskgraph.Unsupported](err)
	scripts := strings.Join(scriptsOf(m), ", ")
	switch {
	case isUnsupported:
		return "unsupported: " + err.Error()
	case err != nil:
		return "error: " + err.Error()
	case m.wrapped != nil:
		return strings.Join(m.env, " ") + "> " + strings.Join(m.wrapped, " ")
	case m.fanOut != nil && m.fanOut.rules != nil && len(m.fanOut.rules.Links()[ws.Named("a")[0].Index]) == 0:
		return fmt.Sprintf("%s; %d at once, unordered", scripts, m.fanOut.concurrency)
	case m.fanOut != nil:
		return fmt.Sprintf("%s; %d at once", scripts, m.fanOut.concurrency)
	case m.calls != nil && m.calls[0].withoutHooks:
		return scripts + " without hooks"
	case m.calls != nil:
		return scripts
	default:
		return "own work"
	}
}

func TestManagersCommandLines(t *testing.T) {
	const allBuilds = "y#build, z#build, a#build, @s/c#build"
	for kind, cases := range map[pkgmanager.Kind]map[string]string{
		pkgmanager.NPM: {
			"npm audit --production":           "own work",
			"npm pack":                         "own work",
			"npm run build --target=es5":       "unsupported: Towline does not know npm's flag --target",
			"npm run build --if-present false": `unsupported: npm may take "true" or "false" for the value of the flag before it`,
			"npm test -w a":                    "a#test; 1 at once",
			"npm test --prefix docs":           "unsupported: docs is not a member's folder",
			"npm exec -- turbo@2 run build -v": "> turbo run build -v",
			"npm exec -ws tsc":                 "unsupported: the command runs tsc, which is no script, in members",
			"npx -y turbo@latest run build":    "> turbo run build",
			"npx -c a":                         "unsupported: Towline does not know npx's flag -c",
			"pnpm -r build":                    "unsupported: pnpm may find other members than npm",
			"run build":                        "own work",

			"run-s build test":                  "root#build, root#test",
			"run-p -ln b:*":                     "root#b:y, root#b:x",
			"run-s b:**":                        "root#b:y, root#b:x, root#b:x:deep",
			"run-s build only build":            "root#build, root#only, root#build",
			"run-s b:x:**":                      "root#b:x:deep",
			"npm-run-all only -p b:{x,y}":       "root#only, root#b:y, root#b:x",
			"run-s test~--~{2}~{3:-c} -- a b":   "root#test b c",
			"run-s test~--~{@} build -- a --b":  "root#test a --b, root#build",
			"run-s test~--workspaces":           `unsupported: npm-run-all passes flags to the package manager in "test --workspaces"`,
			"run-s test~--~$A":                  `unsupported: Towline cannot read the arguments in npm-run-all's pattern "test -- $A"`,
			"run-p --race build test":           "unsupported: Towline does not know npm-run-all's flag --race",
			"run-s nothing:*":                   `unsupported: package.json has no script "nothing:*"`,
			"cross-env A=1 B= npm test C=2":     "A=1 B=> npm test C=2",
			"cross-env A=$B npm test":           "unsupported: cross-env may rewrite A=$B",
			"env -u A npm test":                 "unsupported: Towline does not know env's flag -u",
			"node --run test -- a":              "root#test a without hooks",
			"node --test":                       "own work",
			"corepack pnpm@9 -r build":          "> pnpm -r build",
			"corepack enable":                   "own work",
			"deno test --allow-all":             "own work",
			"deno --unstable-kv test --no-lock": "own work",
		},
		pkgmanager.PNPM: {
			"pnpm pack":                               "own work",
			"pnpm install --frozen-lockfile":          "own work",
			"pnpm vitest run -r":                      "> vitest run -r",
			"pnpm exec turbo build -F a":              "> turbo build -F a",
			"pnpm dlx nx@20 run-many":                 "> nx run-many",
			"pnpm -r exec tsc":                        "unsupported: the command runs tsc, which is no script, in members",
			"pnpm -r build":                           allBuilds + "; 4 at once",
			"pnpm -r --workspace-concurrency=2 build": allBuilds + "; 2 at once",
			"pnpm -r --sequential --no-sort build":    allBuilds + "; 1 at once, unordered",
			"pnpm --parallel build":                   allBuilds + "; 0 at once, unordered",
			"pnpm -F ...{packages/*}[main] build":     "z#build, a#build, @s/c#build; 4 at once",
			"pnpm -F ...[main] -F !root build":        allBuilds + "; 4 at once",
			"pnpm -F ![main] build":                   "unsupported: Towline cannot follow pnpm's filter ![main]",
			"pnpm -r --reverse build":                 "unsupported: Towline does not know pnpm's flag --reverse",
			"pnpm run /^b:(?!x)/":                     "unsupported: Towline cannot read the regular expression /^b:(?!x)/",
			"pnpm pipeline":                           `unsupported: pnpm-workspace.yaml has no pipeline "default"`,
			"run-s test~--watch":                      "root#test --watch",
		},
		pkgmanager.Yarn1: {
			"yarn pack":             "own work",
			"yarn":                  "own work",
			"yarn -s lerna run x":   "> lerna run x",
			"yarn workspace a tsc":  "unsupported: the command runs tsc, which is no script, in members",
			"yarn workspaces info":  "own work",
			"yarn --cwd /a test":    "unsupported: /a is not a member's folder",
			"yarn exec turbo build": "> turbo build",
		},
		pkgmanager.Yarn4: {
			"run build x":     "root#build x",
			"yarn run -B b:x": "> b:x",
			"yarn workspaces foreach -Apt -j3 --include a run build":         "a#build; 3 at once",
			"yarn workspaces foreach -Ap -j unlimited --include a run build": "a#build; 0 at once, unordered",
			"yarn workspaces foreach --since=main --exclude root run b:x":    "@s/c#b:x, a#b:x; 1 at once",
			"yarn workspaces foreach -A run tsc":                             `unsupported: no selected member has the script "tsc"`,
			"yarn workspaces foreach -A exec tsc":                            "unsupported: the command runs exec tsc, which is no script, in members",
			"yarn workspaces foreach -A --include !(a) run build":            `unsupported: Towline cannot read the pattern "!(a)"`,
		},
		pkgmanager.Bun: {
			"bun test --coverage":             "own work",
			"bun build x.ts":                  "own work",
			"bun run scripts/x.ts":            "own work",
			"bun x turbo build":               "> turbo build",
			"bunx turbo build":                "> turbo build",
			"bun run turbo build":             "> turbo build",
			"bun --bun run build":             "unsupported: Towline does not know Bun's flag --bun",
			"bun -F a test":                   "a#test; 0 at once",
			"bun run --parallel -F a b:x b:y": "a#b:x, a#b:y; 0 at once, unordered",
		},
		pkgmanager.Deno: {
			"deno task -j 2 --filter y build": "y#build; 2 at once",
			"deno task -r build x":            "unsupported: Deno passes arguments to only some of the members' tasks",
			"deno task b:*":                   "unsupported: Deno matches the pattern b:* against its tasks",
		},
	} {
		ws, err := workspace.Load(recorderWorkspace(kind).FS(), nil)
		if err != nil {
			t.Fatal(err)
		}
		for command, want := range cases {
			if got := summarizeCommand(ws, command); got != want {
				t.Errorf("%s: %s\n got: %s\nwant: %s", kind, command, got, want)
			}
		}
	}
}

func TestPNPMSettingsChangeARecursiveRun(t *testing.T) {
	for _, c := range []struct{ file, setting, command, want string }{
		{"pnpm-workspace.yaml", "workspaceConcurrency: 2", "pnpm -r b:y", "a#b:y; 2 at once"},
		{".npmrc", "workspace-concurrency=1", "pnpm -r b:y", "a#b:y; 1 at once"},
		{"pnpm-workspace.yaml", "includeWorkspaceRoot: true", "pnpm -r b:y", "root#b:y, a#b:y; 4 at once"},
		{"pnpm-workspace.yaml", "failIfNoMatch: true", "pnpm -F x b:y", "unsupported: pnpm's filters match no member"},
		{"pnpm-workspace.yaml", "requiredScripts: [b:y]", "pnpm -r b:y", `unsupported: apps/y/package.json has no script "b:y"`},
		{"pnpm-workspace.yaml", "pipelines: {ci: [b:x, b:y]}", "pnpm pipeline ci --full", "a#b:x, @s/c#b:x, a#b:y; 4 at once"},
	} {
		files := recorderWorkspace(pkgmanager.PNPM)
		files[c.file] += c.setting + "\n"
		ws, err := workspace.Load(files.FS(), nil)
		if err != nil {
			t.Fatal(err)
		}
		if got := summarizeCommand(ws, c.command); got != c.want {
			t.Errorf("%s: got %s, want %s", c.setting, got, c.want)
		}
	}
}

func TestNPMInAYarn4RepositoryKeepsItsPreScript(t *testing.T) {
	files := recorderWorkspace(pkgmanager.Yarn4).With(testrepo.Files{"apps/y/package.json": recorderManifest("y", "prebuild build")})
	ws, err := workspace.Load(files.FS(), nil)
	if err != nil {
		t.Fatal(err)
	}
	const want = "unsupported: npm and Yarn differ on the pre and post scripts of y#build"
	if got := summarizeCommand(ws, "npm run build -w y"); got != want {
		t.Errorf("got %s", got)
	}
}

func TestYarnForeachStartsAProgramWhereTheScriptIsMissing(t *testing.T) {
	files := recorderWorkspace(pkgmanager.Yarn4).With(testrepo.Files{
		"apps/y/package.json": recorderManifest("y", "only"),
		"apps/z/package.json": recorderManifest("z", "test", `"devDependencies": {"@tool/cli": "^1.0.0"}`),
		"yarn.lock":           "__metadata:\n  version: 8\n\n\"@tool/cli@npm:^1.0.0\":\n  dependencies:\n    build: \"npm:1\"\n  bin:\n    only: cli.js\n",
	})
	ws, err := workspace.Load(files.FS(), nil)
	if err != nil {
		t.Fatal(err)
	}
	for args, want := range map[string]string{
		"--include y --include z run only":  "unsupported: the command runs only, which is no script, in members",
		"--include y --include a run only":  "y#only; 1 at once",
		"--include a --include z run build": "a#build; 1 at once",
	} {
		if got := summarizeCommand(ws, "yarn workspaces foreach -A "+args); got != want {
			t.Errorf("%s: got %s, want %s", args, got, want)
		}
	}
}
