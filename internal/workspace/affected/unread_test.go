package affected

import (
	"testing"

	"towline/internal/testkit/testrepo"
)

// reach is how far a change outside the members goes.
type reach string

const (
	rootAlone   reach = "the root alone"
	everyMember reach = "every member"
)

type outsideCase struct {
	setup, edits files
	want         reach
}

// runOutsideCases also checks that, with scanSources off, each change affects every member.
func runOutsideCases(t *testing.T, cases map[string]outsideCase) {
	t.Helper()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			in := inputFor(t, testrepo.Workspace("a", "b").With(files{"package.json": root()}).With(c.setup), c.edits)
			expectReach(t, in, c.want)
			in.Settings.ManifestsOnly = true
			expectReach(t, in, everyMember)
		})
	}
}

func expectReach(t *testing.T, in Input, want reach) {
	t.Helper()
	set := Find(in)
	for _, m := range in.Workspace.All() {
		if set.Has(m) != (want == everyMember || m == in.Workspace.Root) {
			t.Fatalf("got %v, want %s", set.Describe(in.Workspace.All()), want)
		}
	}
}

func TestSettingsOfBotsHostsAndEditors(t *testing.T) {
	renovate := files{"renovate.json": "{}"}
	cases := map[string]outsideCase{
		"in the global setting":     {files{"towline.json": `{"global": ["renovate.json"]}`}, renovate, everyMember},
		"beside a global file":      {nil, renovate.With(files{"tsconfig.json": "{}"}), everyMember},
		"read by a configuration":   {files{"babel.config.js": `require("./renovate.json")`}, renovate, everyMember},
		"read by the root's build":  {files{"package.json": root(`"scripts": {"build": "node gen.js"}`), "gen.js": `read("renovate.json")`}, renovate, everyMember},
		"read by the root's test":   {files{"package.json": root(`"scripts": {"test": "node check.js"}`), "check.js": `read("renovate.json")`}, renovate, rootAlone},
		"members wait for the root": {files{"turbo.json": `{"tasks": {"test": {"dependsOn": ["//#lint"]}}}`}, renovate, everyMember},
	}
	for _, file := range []string{"renovate.json", ".claude/settings.json", ".husky/pre-commit", ".lintstagedrc.js", "CODEOWNERS", ".mcp.json", "netlify.toml"} {
		cases[file] = outsideCase{nil, files{file: "{}"}, rootAlone}
	}
	for _, file := range []string{".editorconfig", ".gitignore", ".browserslistrc", ".nvmrc", ".env", "netlify.js", "config/vercel.json"} {
		cases[file] = outsideCase{nil, files{file: "x"}, everyMember}
	}
	runOutsideCases(t, cases)
}

func TestWorkflows(t *testing.T) {
	const file = ".github/workflows/x.yml"
	workflow := func(on, step string) files {
		return files{file: "on: " + on + "\njobs:\n  x:\n    steps:\n      - " + step + "\n"}
	}
	const schedule = "{schedule: [{cron: '0 0 * * *'}]}"
	const action = ".github/actions/setup/action.yml"
	nightly := workflow(schedule, "run: echo")
	usesAction := workflow(schedule, "uses: ./.github/actions/setup").With(files{action: "runs: {}"})
	editAction := files{action: "runs: {using: composite}"}
	cases := map[string]outsideCase{
		"deleted":                     {nightly, files{file: deleted}, rootAlone},
		"was for pull requests":       {workflow("pull_request", "run: echo"), nightly, everyMember},
		"malformed":                   {nightly, files{file: "on: ["}, everyMember},
		"uses Towline":                {nil, workflow(schedule, "uses: acme/Towline@v1"), everyMember},
		"calls Towline":               {nil, workflow(schedule, "run: npx towline ci"), everyMember},
		"a script calls Towline":      {files{"package.json": root(`"scripts": {"all": "towline ci"}`)}, workflow(schedule, "run: npm run all"), everyMember},
		"an action uses Towline":      {files{action: "runs: {steps: [{uses: acme/towline@v1}]}"}, workflow(schedule, "uses: ./.github/actions/setup"), everyMember},
		"an unread workflow's action": {usesAction, editAction, rootAlone},
		"an action with no user":      {nil, editAction, everyMember},
		"a pull request's action":     {usesAction.With(files{".github/workflows/ci.yml": workflow("pull_request", "uses: ./.github/actions/setup")[file]}), editAction, everyMember},
	}
	for _, on := range []string{schedule, "workflow_dispatch", "[issues, release]", "{push: {branches: [main]}}", "{push: {tags: ['*']}}"} {
		cases[on] = outsideCase{nil, workflow(on, "run: echo"), rootAlone}
	}
	for _, on := range []string{
		"pull_request", "[issues, pull_request_target]", "{merge_group: }", "workflow_call", "workflow_run", "",
		"push", "{push: {paths: [x]}}", "{push: {branches: ['**']}}", "{push: {branches-ignore: [main], tags: [v1]}}",
	} {
		cases["on "+on] = outsideCase{nil, workflow(on, "run: echo"), everyMember}
	}
	runOutsideCases(t, cases)
}

func TestPackagesThatAreNoMembers(t *testing.T) {
	demo := files{"demo/x/package.json": member("x")}
	edit := files{"demo/x/src/index.js": "1"}
	withRoot := func(field string) files { return demo.With(files{"package.json": root(field)}) }
	runOutsideCases(t, map[string]outsideCase{
		"edited":                  {demo, edit, rootAlone},
		"added":                   {nil, demo, rootAlone},
		"deleted":                 {demo, files{"demo/x/package.json": deleted}, rootAlone},
		"in an ignore list":       {demo.With(files{".prettierignore": "demo/x"}), edit, rootAlone},
		"in an unreached script":  {withRoot(`"scripts": {"demo": "node demo/x"}`), edit, rootAlone},
		"only a module type":      {files{"demo/x/package.json": `{"type": "module"}`}, edit, everyMember},
		"the root's dependency":   {withRoot(`"devDependencies": {"x": "file:demo/x"}`), edit, everyMember},
		"an override":             {withRoot(`"overrides": {"y": "file:./demo/x"}`), edit, everyMember},
		"in a reached script":     {withRoot(`"scripts": {"pretest": "node demo/x/seed.js"}`), edit, everyMember},
		"in a configuration":      {demo.With(files{"babel.config.js": `join(__dirname, "demo", "x")`}), edit, everyMember},
		"through a helper":        {demo.With(files{"babel.config.js": `require("./lib/a")`, "lib/a.js": `require("../demo/x")`}), edit, everyMember},
		"a folder of tools":       {files{"tools/x/package.json": member("x")}, files{"tools/x/a.js": "1"}, everyMember},
		"an action":               {demo.With(files{"demo/x/action.yml": "runs: {}"}), edit, everyMember},
		"a folder above a member": {files{"packages/package.json": member("x")}, files{"packages/tsconfig.json": "{}"}, everyMember},
	})
}

func TestRootScripts(t *testing.T) {
	// change edits the script gen:x of a root that has the other scripts too.
	change := func(others string, setup files, want reach) outsideCase {
		manifest := func(line string) files {
			return files{"package.json": root(`"scripts": {` + others + `"gen:x": "` + line + `"}`)}
		}
		return outsideCase{manifest("old").With(setup), manifest("new"), want}
	}
	inMember := func(line string) files {
		return files{"packages/a/package.json": member("a", `"scripts": {"test": "`+line+`"}`)}
	}
	deno := func(task, line string) files {
		return files{"deno.json": `{"tasks": {"test": {"dependencies": ["gen"]}, "` + task + `": "` + line + `"}}`}
	}
	cases := map[string]outsideCase{
		"unreached":             change(`"test": "vitest --dir '*'", "release": "npm run gen:x",`, nil, rootAlone),
		"through another":       change(`"test": "npm run a", "posta": "npm run gen:x", "a": "x",`, nil, everyMember),
		"through a file":        change(`"build": "node b.js",`, files{"b.js": `spawn("npm", ["run", "gen:x"])`}, everyMember),
		"by the install":        change(`"postinstall": "npm run gen:x",`, nil, everyMember),
		"in towline.json":       change("", files{"towline.json": `{"scripts": ["gen:x"]}`}, everyMember),
		"in turbo.json":         change("", files{"turbo.json": `{"tasks": {"//#gen:x": {}}}`}, everyMember),
		"in Towline's job":      change("", files{".github/workflows/ci.yml": "on: push\njobs: {a: {steps: [{uses: o/towline@v1, with: {scripts: 'a,gen:x'}}]}}"}, everyMember),
		"by a member":           change("", inMember("npm --prefix ../.. run gen:x"), everyMember),
		"by a member, pnpm":     change("", inMember("pnpm -w gen:x"), everyMember),
		"by a member, Yarn":     change("", inMember("yarn gen:x").With(files{"yarn.lock": "# yarn lockfile v1\n"}), everyMember),
		"a member's own script": change("", inMember("npm run gen:x"), rootAlone),
		"a removed hook":        {files{"package.json": root(`"scripts": {"pretest": "x"}`)}, files{"package.json": root()}, everyMember},
		"the version":           {nil, files{"package.json": root(`"version": "2.0.0"`)}, rootAlone},
		"with another key":      {nil, files{"package.json": root(`"version": "2.0.0"`, `"type": "module"`)}, everyMember},
		"a reached Deno task":   {deno("gen", "old"), deno("gen", "new"), everyMember},
		"another Deno task":     {deno("docs", "old"), deno("docs", "new"), rootAlone},
	}
	for _, line := range []string{"npm run gen:x", "run-s gen:*", "concurrently npm:gen:*", "pnpm run '/^gen/'", "npm run gen:$KIND", "npm run $WHAT"} {
		cases[line] = change(`"build": "`+line+`",`, nil, everyMember)
	}
	runOutsideCases(t, cases)

	named := change("", nil, everyMember)
	in := inputFor(t, testrepo.Workspace("a").With(named.setup), named.edits)
	in.JobScripts = []string{"gen:x"}
	expectReach(t, in, everyMember)
}

func TestTheReasonForAllLeavesOutUnreadFiles(t *testing.T) {
	in := inputFor(t, testrepo.Workspace("a"), files{"renovate.json": "{}", "tsconfig.json": "{}"})
	expect(t, in, reasons{".": "file: renovate.json changed", "a": "global: tsconfig.json changed"})
}
