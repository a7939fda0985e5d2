//go:build unix

package pkgmanager_test

import (
	"regexp"
	"slices"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
	"towline/internal/workspace"
)

// partProbe prints what scripts, and wireit, rely on. Its lines start with "=", unlike a manager's own.
// Yarn 1 sets no npm_package_json, and wireit then looks in the current folder.
const partProbe = `#!/bin/sh
echo "=$npm_lifecycle_event $npm_package_name ${npm_package_json:-$(pwd)/package.json} in $(pwd) [$NODE_OPTIONS] [$1]"
`

var partProbeLine = regexp.MustCompile(`(?m)^=.*$`)

func TestScriptPartGetsWhatTheManagerGivesTheScript(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		kind pkgmanager.Kind
		// userSetting is a variable that changes how scripts run, which CanRunParts cannot see.
		userSetting string
	}{
		"npm":                    {kind: pkgmanager.NPM},
		"npm with node-options":  {kind: pkgmanager.NPM, userSetting: "npm_config_node_options=--no-warnings"},
		"pnpm":                   {kind: pkgmanager.PNPM},
		"pnpm with node-options": {kind: pkgmanager.PNPM, userSetting: "pnpm_config_node_options=--no-warnings"},
		"Yarn 1":                 {kind: pkgmanager.Yarn1},
		"Yarn 1 with a shell":    {kind: pkgmanager.Yarn1, userSetting: "npm_config_script_shell=/bin/sh"},
		"Yarn 4":                 {kind: pkgmanager.Yarn4},
		"Bun":                    {kind: pkgmanager.Bun},
		"Deno":                   {kind: pkgmanager.Deno},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			env := testtools.Env(t, c.kind).With("pnpm_config_verify_deps_before_run", "false")
			if c.userSetting != "" {
				env = append(env, c.userSetting)
			}
			repo := testrepo.Folder(t, testtools.Declare(c.kind, "a").With(testrepo.Files{
				"a/probe":        partProbe,
				"a/package.json": testrepo.Manifest("a", "1.0.0", `"scripts": {"prebuild": "./probe", "build": "./probe 1 && ./probe 'a b'"}`),
			}))
			if c.kind == pkgmanager.Yarn4 {
				testtools.Run(t, env, repo.Dir, "yarn", "install", "--no-immutable")
			}
			ws, err := workspace.Open(repo.Dir, nil)
			if err != nil {
				t.Fatal(err)
			}
			whole := partProbeLine.FindAllString(testtools.Run(t, env, repo.Path("a"), c.kind.Name(), "run", "build"), -1)
			if ranPre := len(whole) == 3; ranPre != ws.Manager.RunsPreAndPostScripts(ws.FS) {
				t.Fatalf("RunsPreAndPostScripts is wrong: the manager printed %q", whole)
			}
			launcher := ws.Manager.Launcher(pkgmanager.Site{Dir: repo.Dir, FS: ws.FS, Env: env})
			commands, err := launcher.ScriptPart(repo.Path("a"), ws.At("a").Package, "build", "./probe 'a b'")
			if err != nil || len(commands) != 1 {
				t.Fatalf("got %v, %v", commands, err)
			}
			part := commands[0]
			got := partProbeLine.FindAllString(testtools.Run(t, part.Env, part.Dir, part.Args[0], part.Args[1:]...), -1)
			if want := whole[len(whole)-1:]; !slices.Equal(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
		})
	}
}

func TestScriptPartRewritesOtherManagersAsBunDoes(t *testing.T) {
	launcher := pkgmanager.Manager{Kind: pkgmanager.Bun}.Launcher(pkgmanager.Site{FS: testrepo.Files{}.FS()})
	ws, err := workspace.Load(testrepo.Files{"package.json": `{"scripts": {"build": "a && b"}}`}.FS(), nil)
	if err != nil {
		t.Fatal(err)
	}
	for line, want := range map[string]string{
		"npm run a":    "bun run a",
		"A=1 npx b":    "A=1 bun x b",
		"yarn c":       "bun run c",
		"yarn install": "yarn install",
		"my-npx d":     "my-npx d",
	} {
		commands, err := launcher.ScriptPart("/repo", ws.Root.Package, "build", line)
		if err != nil || commands[0].Args[2] != want {
			t.Errorf("%s: got %v, %v", line, commands, err)
		}
	}
}

func TestCanRunParts(t *testing.T) {
	for npmrc, want := range map[string]bool{"": true, "ignore-scripts=true": true, "script-shell=zsh": false} {
		if got := (pkgmanager.Manager{Kind: pkgmanager.NPM}).CanRunParts(testrepo.Files{".npmrc": npmrc}.FS()); got != want {
			t.Errorf("%q: got %v", npmrc, got)
		}
	}
}
