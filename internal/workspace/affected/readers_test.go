package affected_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"towline/internal/job/inspect"
	"towline/internal/job/project"
	"towline/internal/platform/warning"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace/gitdiff"
)

// readCase is a change to a workspace in which c depends on b, and nothing declares a.
// Paths start in packages/, or at the root after a slash. A text that starts with "-> " makes a symlink.
type readCase struct {
	files testrepo.Files
	// edit is a/index.js unless given.
	edit string
	want string
	// reason is the start of b's kind and detail.
	reason string
}

func fromRoot(name string) string {
	if strings.HasPrefix(name, "/") {
		return name[1:]
	}
	return "packages/" + name
}

func (c readCase) run(t *testing.T) {
	t.Helper()
	if c.edit == "" {
		c.edit = "a/index.js"
	}
	files := testrepo.Workspace("a", "b", "c -> b").With(testrepo.Files{
		"pnpm-workspace.yaml": "packages: [packages/*]", "packages/a/index.js": "", "packages/b/index.js": "", ".gitignore": "dist",
	})
	symlinks := map[string]string{}
	for name, text := range c.files {
		if target, isSymlink := strings.CutPrefix(text, "-> "); isSymlink {
			symlinks[fromRoot(name)] = target
		} else {
			files[fromRoot(name)] = text
		}
	}
	repo := testrepo.New(t, files)
	for name, target := range symlinks {
		if err := os.Symlink(target, filepath.Join(repo.Dir, name)); err != nil {
			t.Fatal(err)
		}
	}
	repo.Git("add", "--force", ".")
	repo.Commit("Add the rest", testrepo.Files{"NOTES.md": "x"})
	repo.Commit("Edit", testrepo.Files{fromRoot(c.edit): files[fromRoot(c.edit)] + "\n"})

	// The work tree and the commit must give the same answer.
	for _, head := range []string{"", "HEAD"} {
		setup := project.Setup{Dir: repo.Dir, Env: testrepo.Env(), Log: project.NoLog{}, Warnings: &warning.List{}}
		result, err := inspect.Affected(t.Context(), setup, project.Selection{Change: gitdiff.Request{Base: "HEAD~1", Head: head}})
		if err != nil || len(result.Warnings) > 0 {
			t.Fatal(err, result.Warnings)
		}
		var names []string
		for _, m := range result.Members {
			names = append(names, m.Name)
			if reason := string(m.Reason.Kind) + ": " + m.Reason.Detail; m.Name == "b" && !strings.HasPrefix(reason, c.reason) {
				t.Errorf("b's reason is %q", reason)
			}
		}
		if got := strings.Join(names, " "); got != c.want {
			t.Errorf("with the head %q, got %q, want %q", head, got, c.want)
		}
	}
}

func TestMembersAreAffectedByWhatTheyRead(t *testing.T) {
	t.Parallel()
	type in = testrepo.Files
	b := func(fields ...string) string { return testrepo.Manifest("b", "1.0.0", fields...) }
	const paths = `{"compilerOptions": {"paths": {"@lib/*": ["../a/*"]}}}`
	const providesA = `{"private": true, "devDependencies": {"a": "workspace:*"}}`
	withProgram := testrepo.Manifest("a", "1.0.0", `"bin": {"tool": "index.js"}`)
	for name, c := range map[string]readCase{
		"nothing":                        {want: "a"},
		"an import by name":              {files: in{"b/index.js": "\nimport 'a'"}, want: "a b c", reason: "import: reads a, in packages/b/index.js:2"},
		"a relative import":              {files: in{"b/rollup.config.mjs": `import x from "../a/index.js"`}, want: "a b c"},
		"a build's output":               {files: in{"b/index.js": `require("../a/dist/x.json")`}, want: "a b c"},
		"a program":                      {files: in{"b/bin/cli": "#!/usr/bin/env node\nrequire('a')"}, want: "a b c"},
		"a tracked file that is ignored": {files: in{"b/dist/x.js": "import 'a'"}, want: "a b c"},
		"a subpath import":               {files: in{"b/package.json": b(`"imports": {"#lib": "a/index.js"}`)}, want: "a b c"},
		"a comment":                      {files: in{"b/index.js": "// import 'a' from '../a'"}, want: "a"},
		"a test's import":                {files: in{"b/test/x.js": "import 'a'"}, want: "a b"},
		"the registry's copy":            {files: in{"b/package.json": b(`"dependencies": {"a": "^0.1.0"}`), "b/index.js": "import 'a'"}, want: "a"},
		"an example's install":           {files: in{"b/demo/package.json": `{"name": "demo"}`, "b/demo/x.js": "import 'a'"}, want: "a"},
		"extends":                        {files: in{"a/tsconfig.json": "{}", "b/tsconfig.json": `{"extends": "../a/tsconfig.json"}`}, want: "a b c"},
		"references":                     {files: in{"a/tsconfig.json": "{}", "b/tsconfig.json": `{"references": [{"path": "../a"}]}`}, want: "a b c"},
		"used paths":                     {files: in{"b/tsconfig.json": paths, "b/index.js": "import '@lib/index'"}, want: "a b c"},
		"unused paths":                   {files: in{"b/tsconfig.json": paths}, want: "a"},
		"the root's paths": {
			files: in{"/tsconfig.json": `{"compilerOptions": {"paths": {"~a": ["./packages/a/index.js"]}}}`, "b/index.js": "import '~a'"}, want: "a b c",
		},
		"a string":                          {files: in{"b/site.config.js": `export default {from: "../a"}`}, want: "a b c"},
		"a glob over members":               {files: in{"b/site.config.js": `export default ["../*/index.js"]`}, want: "a b c"},
		"the way to the root":               {files: in{"b/site.config.js": `resolve(__dirname, "../..")`}, want: "a"},
		"a script's path":                   {files: in{"b/package.json": b(`"scripts": {"build": "node --import=../a/index.js x"}`)}, want: "a b c"},
		"a test script's path":              {files: in{"b/package.json": b(`"scripts": {"test": "node ../a/index.js"}`)}, want: "a b"},
		"a script's filter":                 {files: in{"b/package.json": b(`"scripts": {"build": "pnpm --filter=a... build && x"}`)}, want: "a b c"},
		"a script's module":                 {files: in{"b/package.json": b(`"scripts": {"test": "node --import a/register t.js"}`)}, want: "a b"},
		"a script's other words":            {files: in{"b/package.json": b(`"scripts": {"build": "a a", "dev": "pnpm -F a dev"}`)}, want: "a"},
		"a program that pnpm does not link": {files: in{"a/package.json": withProgram, "b/package.json": b(`"scripts": {"build": "tool"}`)}, want: "a"},
		"a keyword that the root provides":  {files: in{"/package.json": providesA, "b/package.json": b(`"keywords": ["a"]`), "/x.test.js": "import 'a'"}, want: "a"},
		"a setting that the root provides":  {files: in{"/package.json": providesA, "b/package.json": b(`"prettier": "a"`)}, want: "a b c"},
		"a symlink":                         {files: in{"b/shared.js": "-> ../a/index.js"}, want: "a b c"},
		"a data file":                       {files: in{"a/data.json": "1", "b/index.js": "import '../a/data.json'"}, want: "a"},
		"a shared script":                   {files: in{"/tools/build.js": "import '../packages/a'", "b/build.js": "import '../../tools/build'"}, want: "a b c", reason: "import: reads a through tools/build.js"},
		"a shared configuration":            {files: in{"/eslint.config.js": "import './packages/a/index.js'"}, want: "a b c", reason: "global: eslint.config.js uses a"},
		"a task configuration":              {files: in{"b/package.json": b(`"scripts": {"build": "x"}`), "/turbo.json": `{"tasks": {"build": {}, "b#build": {"dependsOn": ["a#build"]}}}`}, want: "a b c"},
		"implicitDependencies":              {files: in{"b/package.json": b(`"nx": {"implicitDependencies": ["a"]}`), "/nx.json": "{}"}, want: "a b c"},

		"an import outside the members": {files: in{"b/index.js": "import '../../docs/n.json'"}, edit: "/docs/n.json", want: "b c", reason: "import: reads docs/n.json"},
		"a symlink outside the members": {files: in{"b/n.json": "-> ../../docs/n.json"}, edit: "/docs/n.json", want: "b c"},
		"a folder outside the members":  {files: in{"b/site.config.js": `content("../../docs")`}, edit: "/docs/new/page.md", want: "b c"},
		"a global input":                {files: in{"/turbo.json": `{"globalDependencies": ["docs/**"], "tasks": {}}`}, edit: "/docs/a.md", want: "a b c"},
		"each member's own input":       {files: in{"/turbo.json": `{"globalDependencies": ["**/index.js"], "tasks": {}}`}, want: "a"},
		"an input of a build": {
			files: in{"b/package.json": b(`"scripts": {"build": "x"}`), "/turbo.json": `{"tasks": {"build": {"inputs": ["$TURBO_ROOT$/docs"]}}}`},
			edit:  "/docs/a.md", want: "b c", reason: "import: reads docs/a.md in its build, according to turbo.json",
		},
		"a named input of a test": {
			files: in{
				"b/package.json": b(`"scripts": {"test": "x"}`),
				"/nx.json":       `{"namedInputs": {"x": ["y"], "y": ["x", "{workspaceRoot}/docs/*.md"]}, "targetDefaults": {"test": {"inputs": ["x"]}}}`,
			},
			edit: "/docs/a.md", want: "b",
		},
		"a test":                         {edit: "b/test/x.test.js", want: "b"},
		"a README":                       {edit: "b/README.md", want: "b"},
		"a changelog":                    {edit: "b/CHANGELOG.md", want: "b"},
		"a test's configuration":         {edit: "b/vitest.config.ts", want: "b"},
		"a setup file that c names":      {files: in{"c/vitest.config.ts": `x = {setupFiles: ["b/vitest.setup"]}`}, edit: "b/vitest.setup.ts", want: "b c"},
		"settings that c extends":        {files: in{"c/biome.json": `{"extends": ["./node_modules/b/biome.json"]}`}, edit: "b/biome.json", want: "b c"},
		"settings that the root extends": {files: in{"/biome.json": `{"extends": ["b/biome.json"]}`}, edit: "b/biome.json", want: "a b c"},
		"other Markdown":                 {edit: "b/pages/one.md", want: "b c"},
		"a page named test":              {edit: "b/app/test/page.js", want: "b c"},
		"a README that a build copies":   {files: in{"b/package.json": b(`"scripts": {"build": "cp README.md dist"}`)}, edit: "b/README.md", want: "b c"},
		"a helper that the code imports": {files: in{"b/index.js": "import './test/help'"}, edit: "b/test/help.ts", want: "b c"},
		"a helper that c imports":        {files: in{"c/test/x.js": "import 'b/test/help.js'"}, edit: "b/test/help.js", want: "b c"},
		"what that helper imports":       {files: in{"c/x.js": "import '../b/test/help.js'", "b/test/help.js": "import './deep'"}, edit: "b/test/deep.js", want: "b c"},
		"a test beside that helper":      {files: in{"c/x.js": "import '../b/test/help.js'", "b/test/help.js": ""}, edit: "b/test/x.test.js", want: "b"},
		"an exported helper":             {files: in{"b/package.json": b(`"exports": {"./help": "./test/help.js"}`)}, edit: "b/test/help.js", want: "b c"},
		"a helper exported from dist":    {files: in{"b/package.json": b(`"exports": {"./help": "./dist/test/help.js"}`)}, edit: "b/src/test/help.ts", want: "b c"},
		"what an exported helper reads":  {files: in{"b/package.json": b(`"main": "test/help.js"`), "b/test/help.js": "import 'a'"}, want: "a b c"},

		"an import, with scanSources off": {files: in{"/towline.json": `{"scanSources": false}`, "b/index.js": "import 'a'"}, want: "a"},
		"a test, with scanSources off":    {files: in{"/towline.json": `{"scanSources": false}`}, edit: "b/test/x.test.js", want: "b c"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c.run(t)
		})
	}
}
