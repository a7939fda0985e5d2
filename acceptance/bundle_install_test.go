package acceptance_test

import (
	"slices"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// publishInstaller uploads a package that exports its name, with "+" if its install script has run.
func (s *bundleShop) publishInstaller(name string) {
	s.t.Helper()
	s.registry.Publish(s.t, testrepo.Files{
		"package.json": s.scoped(testrepo.Manifest("@x/"+name, "1.0.0", `"scripts": {"postinstall": "echo > built"}`)),
		"index.js":     `module.exports = "` + name + `" + (require("fs").existsSync(__dirname + "/built") ? "+" : "")`,
	})
}

func TestABundleRunsTheInstallScriptsThatTheWorkspaceRuns(t *testing.T) {
	t.Parallel()
	packages := newBundleShop(t, pkgmanager.NPM)
	packages.publishInstaller("a")
	packages.publishInstaller("b")
	for _, c := range []struct {
		name                   string
		kind                   pkgmanager.Kind
		rootFields, file, text string
		want                   string
	}{
		{name: "npm", kind: pkgmanager.NPM, rootFields: `"allowScripts": {"@x/a@1.0.0": true, "@x/b": false}`, want: "a+ b"},
		{name: "ignore-scripts", kind: pkgmanager.NPM, file: ".npmrc", text: "ignore-scripts=true\n", want: "a b"},
		{name: "pnpm", kind: pkgmanager.PNPM, file: "pnpm-workspace.yaml", text: `allowBuilds: {"@x/a": true, "@x/b": false}` + "\n", want: "a+ b"},
		{name: "Yarn 4", kind: pkgmanager.Yarn4, rootFields: `"dependenciesMeta": {"@x/a": {"built": true}}`, file: ".yarnrc.yml", text: "nodeLinker: node-modules\n", want: "a+ b"},
		{name: "Bun", kind: pkgmanager.Bun, rootFields: `"trustedDependencies": ["@x/a"]`, want: "a+ b"},
		{name: "Bun's default", kind: pkgmanager.Bun, want: "a b"},
		{name: "Deno", kind: pkgmanager.Deno, file: "deno.json", text: `{"workspace": ["packages/*"], "nodeModulesDir": "auto", "allowScripts": ["npm:@x/a"]}`, want: "a+ b"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			s := newBundleShop(t, c.kind)
			s.scope = packages.scope
			files := bundleApp(c.kind, `"@x/a": "1.0.0", "@x/b": "1.0.0"`)
			if c.rootFields != "" {
				files = withRootFields(files, c.rootFields)
			}
			if c.kind == pkgmanager.Deno {
				delete(files, c.file)
			}
			if c.file != "" {
				files[c.file] += c.text
			}
			s.install(files)
			if got := strings.TrimSpace(testtools.Run(t, s.env, s.repo.Path("packages/app"), "node", "index.js")); got != c.want {
				t.Fatalf("in the workspace the service loaded %s, want %s", got, c.want)
			}
			dir, log := s.bundle(0)
			actionWantNot(t, "the log", log, "could not list")
			bundle := s.deploy(dir, c.want)
			// npm 12 runs only what the manifest allows, and older ones go by the lockfile alone.
			allowed := strings.Count(c.want, "+")
			got := []int{strings.Count(bundle.Read("package.json"), `/a": true`), strings.Count(bundle.Read("package-lock.json"), "hasInstallScript")}
			if !slices.Equal(got, []int{allowed, allowed}) {
				t.Errorf("the manifest and the lockfile allow %v scripts, want %d", got, allowed)
			}
		})
	}
}

func TestAProductionBundleInstallsWithoutDevToolsAndRequiresItself(t *testing.T) {
	t.Parallel()
	s := newBundleShop(t, pkgmanager.Bun)
	for _, name := range []string{"devtool", "tool"} {
		s.registry.Publish(t, testrepo.Files{
			"package.json": s.scoped(testrepo.Manifest("@x/"+name+"-cli", "1.0.0", `"bin": {"`+name+`": "cli.js"}`)),
			"cli.js":       "#!/usr/bin/env node\nrequire('fs').appendFileSync('ran', '" + name + " ')",
		})
	}
	files := bundleApp(s.kind, "").With(testrepo.Files{
		"bunfig.toml": "[install]\nlinker = \"hoisted\"\n",
		"packages/app/package.json": testrepo.Manifest("@x/app", "1.0.0", `"private": true`,
			`"scripts": {"prepare": "npm run hooks", "hooks": "devtool", "postinstall": "tool"}`,
			`"dependencies": {"@x/tool-cli": "1.0.0", "lib": "workspace:*"}`, `"devDependencies": {"@x/devtool-cli": "1.0.0"}`),
		"packages/app/index.js":     `console.log(require("@x/app/word"), require("fs").readFileSync("ran", "utf8"))`,
		"packages/lib/package.json": testrepo.Manifest("lib", "1.0.0", `"scripts": {"postinstall": "echo"}`),
		"packages/app/word.js":      `module.exports = "ahoy"`,
	})
	files[".gitignore"] += "ran\n"
	s.install(files)
	s.repo.Write(testrepo.Files{"packages/app/ran": ""})
	dir := testrepo.Folder(t, nil).Path("out")
	result := testtools.Try(t, s.env, s.repo.Dir, testtools.Binary(t, "towline"), "bundle", "packages/app", "--production", "--out", dir)
	bundle := s.deploy(dir, "ahoy tool")
	actionWant(t, "what npm 12 may run", bundle.Read("package.json"), `"file:../__workspace__/lib": true`)
	actionWant(t, "the log", result.Stderr, `leaves out the script "prepare"`, "calls devtool")
}

func TestABundleIsPinnedFromEachMembersLockfile(t *testing.T) {
	t.Parallel()
	s := newBundleShop(t, pkgmanager.PNPM)
	s.publish("leaf", "1.0.0")
	s.publish("both", "1.0.0", "leaf")
	files := bundleApp(s.kind, `"@x/both": "^1.0.0", "lib": "workspace:*"`).With(testrepo.Files{
		"packages/lib/package.json": testrepo.Manifest("lib", "1.0.0", `"dependencies": {"@x/both": "^1.0.0", "local": "file:../../local"}`),
		"packages/lib/index.js":     `module.exports = "lib>" + require("@x/both") + require("local")`,
		"local/package.json":        testrepo.Manifest("local", "1.0.0"),
		"local/index.js":            `module.exports = "!"`,
	})
	files["pnpm-workspace.yaml"] += "sharedWorkspaceLockfile: false\n"
	s.install(files)
	s.publish("leaf", "1.1.0")
	dir, log := s.bundle(0)
	s.deploy(dir, "both@1.0.0>leaf@1.0.0 lib>both@1.0.0>leaf@1.0.0!")
	actionWant(t, "the log", log, " 2 pinned packages")
}

func TestABundleCountsCopiesOfAPackageOnce(t *testing.T) {
	t.Parallel()
	s := newBundleShop(t, pkgmanager.NPM)
	s.publish("leaf", "1.0.0")
	s.publish("leaf", "2.0.0")
	s.publish("a", "1.0.0", "leaf")
	s.publish("b", "1.0.0", "leaf")
	s.install(withRootFields(bundleApp(s.kind, `"@x/a": "1.0.0", "@x/b": "1.0.0"`), `"dependencies": {"@x/leaf": "2.0.0"}`))
	_, log := s.bundle(0)
	actionWant(t, "the log", log, " 3 pinned packages")
}
