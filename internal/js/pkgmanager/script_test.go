//go:build unix

package pkgmanager

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"towline/internal/js/manifest"
	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
)

// mockPrograms returns a folder of programs that only print a version. The tests look at commands, and run none.
func mockPrograms(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	for name, version := range map[string]string{"sh": "", "node": "v22.0.0", "npm": "11.0.0", "pnpm": "10.0.0", "yarn": "4.0.0", "bun": "1.0.0", "deno": "2.0.0"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\necho "+version+"\n"), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// launch returns the commands for a script of the member in packages/app, and the root's path.
func launch(t *testing.T, kind Kind, env process.Env, rootFiles files, packageJSON, script string, args ...string) ([]process.Command, string, error) {
	t.Helper()
	pkg, err := manifest.ParsePackage(settingsOf(t, files{"package.json": packageJSON}).Package)
	if err != nil {
		t.Fatal(err)
	}
	root := testrepo.Folder(t, rootFiles).Dir
	launcher := Manager{Kind: kind}.Launcher(Site{Dir: root, FS: rootFiles.FS(), Env: env})
	commands, err := launcher.Script(filepath.Join(root, "packages/app"), pkg, script, args)
	return commands, root, err
}

func TestScriptCommands(t *testing.T) {
	env := process.Env{"PATH=" + mockPrograms(t)}
	for name, c := range map[string]struct {
		kind          Kind
		rootFiles     files
		scripts, want string
	}{
		"only the script gets arguments": {NPM, nil, `"prebuild": "a", "build": "b", "postbuild": "c"`, "sh -c a; sh -c b 'x y'; sh -c c"},
		"a setting changes the shell":    {NPM, files{".npmrc": "script-shell=zsh"}, `"build": "b"`, "npm run build -- x y"},
		"node-gyp comes from npm":        {NPM, nil, `"build": "node-gyp rebuild"`, "npm run build -- x y"},
		"a variable that only npm sets":  {NPM, nil, `"build": "echo $npm_config_cache"`, "npm run build -- x y"},
		"pnpm with a harmless setting":   {PNPM, files{"pnpm-workspace.yaml": "nodeLinker: hoisted"}, `"build": "b"`, "sh -c b 'x y'"},
		"pnpm with Plug'n'Play":          {PNPM, files{"pnpm-workspace.yaml": "nodeLinker: pnp"}, `"build": "b"`, "pnpm run build x y"},
		"Bun rewrites npx":               {Bun, nil, `"build": "npx b"`, "bun run build x y"},
		"Yarn has its own shell":         {Yarn4, nil, `"build": "b"`, "yarn run build x y"},
		"Deno has its own shell":         {Deno, nil, `"build": "b"`, "deno task build x y"},
	} {
		commands, _, err := launch(t, c.kind, env, c.rootFiles, `{"scripts": {`+c.scripts+`}}`, "build", "x y")
		var got []string
		for _, command := range commands {
			got = append(got, filepath.Base(command.Args[0])+" "+strings.Join(command.Args[1:], " "))
		}
		if err != nil || strings.Join(got, "; ") != c.want {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.want)
		}
	}
}

func TestAScriptNamedLikeAFlagIsRefused(t *testing.T) {
	_, _, err := launch(t, Deno, process.Env{"PATH=" + mockPrograms(t)}, nil, `{"scripts": {"-h": "a"}}`, "-h")
	if err == nil || !strings.Contains(err.Error(), "without the leading dash") {
		t.Errorf("got %v", err)
	}
}

func TestScriptEnvironment(t *testing.T) {
	const packageJSON = `{"name": "app", "description": "text", "config": {"a-b": [80], "off": false}, "scripts": {"build": "b"}}`
	env := process.Env{"PATH=" + mockPrograms(t), "npm_package_version=of the calling script"}
	for _, c := range []struct {
		kind                       Kind
		agent, command, falseValue string
		// hasParentBin is whether packages/node_modules/.bin is on PATH.
		hasParentBin bool
	}{
		{kind: NPM, agent: "npm/11.0.0 node/v22.0.0 ", command: "run", hasParentBin: true},
		{kind: PNPM, agent: "pnpm/10.0.0 npm/? node/v22.0.0 ", command: "run-script", falseValue: "false"},
	} {
		commands, root, err := launch(t, c.kind, env, nil, packageJSON, "build")
		if err != nil || len(commands) != 1 {
			t.Fatalf("%s: got %v, %v", c.kind, commands, err)
		}
		got := commands[0].Env
		for name, want := range map[string]string{
			"npm_lifecycle_event":      "build",
			"npm_command":              c.command,
			"npm_package_name":         "app",
			"npm_package_config_a_b_0": "80",
			"npm_package_config_off":   c.falseValue,
			"npm_package_description":  "",
			"npm_package_version":      "",
			"INIT_CWD":                 filepath.Join(root, "packages/app"),
		} {
			if got.Get(name) != want {
				t.Errorf("%s: %s is %q, want %q", c.kind, name, got.Get(name), want)
			}
		}
		if agent := got.Get("npm_config_user_agent"); !strings.HasPrefix(agent, c.agent) {
			t.Errorf("%s: the user agent is %q", c.kind, agent)
		}
		path := filepath.SplitList(got.Get("PATH"))
		bin := func(dir string) string { return filepath.Join(root, dir, "node_modules/.bin") }
		if path[0] != bin("packages/app") || !slices.Contains(path, bin(".")) || slices.Contains(path, bin("packages")) != c.hasParentBin {
			t.Errorf("%s: PATH is %q", c.kind, path)
		}
	}
}
