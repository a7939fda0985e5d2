package taskgraph

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"towline/internal/platform/warning"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
)

// defineWithTurbo returns what the files say about app#build, where app depends on lib.
func defineWithTurbo(t *testing.T, files testrepo.Files) (Definition, error) {
	t.Helper()
	ws, err := workspace.Load(testrepo.Workspace("app -> lib", "lib").With(testrepo.Files{
		"packages/lib/package.json": testrepo.Manifest("lib", "1.0.0", `"scripts": {"build": "tsc", "dev": "vite"}`),
	}).With(files).FS(), &warning.List{})
	if err != nil {
		t.Fatal(err)
	}
	rules, err := ReadTurbo(ws)
	if err != nil {
		return Definition{}, err
	}
	return rules.Define(Target{Member: ws.Named("app")[0], Script: "build"})
}

func turboJSON(tasks string) testrepo.Files {
	return testrepo.Files{"turbo.json": `{"tasks": {` + tasks + `}}`}
}

func memberTurboJSON(member, extends, tasks string) testrepo.Files {
	return testrepo.Files{"packages/" + member + "/turbo.json": `{"extends": [` + extends + `], "tasks": {` + tasks + `}}`}
}

func TestTurboDefinitions(t *testing.T) {
	base := turboJSON(`"build": {"dependsOn": ["^build"]}, "gen": {}`)
	for name, c := range map[string]struct {
		files testrepo.Files
		want  Definition
		needs string
	}{
		"no definition": {files: turboJSON(`"gen": {}`), want: Definition{OnlyIfNeeded: true, Disabled: true}},
		"comments": {
			files: testrepo.Files{"turbo.jsonc": "{\n// Servers\n\"//\": 1, \"tasks\": {\"build\": {\"persistent\": true,},},}"},
			want:  Definition{File: "turbo.jsonc", Persistent: true},
		},
		"version 1": {
			files: testrepo.Files{"turbo.json": `{"pipeline": {"build": {"dependsOn": ["$CI", "^build"], "outputMode": "none"}}}`},
			want:  Definition{File: "turbo.json", NeedsInDependencies: []string{"build"}},
		},
		"a member's entry is not merged": {
			files: turboJSON(`"build": {"dependsOn": ["^build"]}, "app#build": {}`),
			want:  Definition{File: "turbo.json"},
		},
		"appended": {
			files: base.With(memberTurboJSON("app", `"//"`, `"build": {"dependsOn": ["$TURBO_EXTENDS$", "gen"]}`)),
			want:  Definition{File: "packages/app/turbo.json", NeedsInDependencies: []string{"build"}},
			needs: "app#gen",
		},
		"removed": {
			files: base.With(memberTurboJSON("app", `"//"`, `"build": {"extends": false}`)),
			want:  Definition{File: "packages/app/turbo.json", OnlyIfNeeded: true, Disabled: true},
		},
		"an unknown key that is not reached": {
			files: turboJSON(`"build": {}, "dev": {"novel": true}`),
			want:  Definition{File: "turbo.json"},
		},
	} {
		got, err := defineWithTurbo(t, c.files)
		needs := strings.Trim(fmt.Sprint(got.Needs), "[]")
		got.Needs = nil
		got.Caching = nil
		if err != nil || needs != c.needs || fmt.Sprint(got) != fmt.Sprint(c.want) {
			t.Errorf("%s: got %+v with the needs %q, %v; want %+v with %q", name, got, needs, err, c.want, c.needs)
		}
	}
}

func TestTurboFilesLeftToTurbo(t *testing.T) {
	base := turboJSON(`"build": {}`)
	for want, files := range map[string]testrepo.Files{
		`turbo.json:2 has the key "novel"`:            {"turbo.json": "{\n\"novel\": 1}"},
		`turbo.json:1 has the key "command"`:          turboJSON(`"build": {"command": ["make"]}`),
		`the future flag "experimentalGoWorkspaces"`:  {"turbo.json": `{"futureFlags": {"experimentalGoWorkspaces": true}}`},
		"both turbo.json and turbo.jsonc":             base.With(testrepo.Files{"turbo.jsonc": "{}"}),
		"lib#gen, which no turbo.json defines":        turboJSON(`"build": {"dependsOn": ["^gen"]}`),
		`names "nobody", which is no member`:          turboJSON(`"build": {"dependsOn": ["nobody#build"]}`),
		"waits for lib#dev, which is persistent":      turboJSON(`"build": {"dependsOn": ["^dev"]}, "dev": {"persistent": true}`),
		`does not allow "$CI" at turbo.json:1`:        turboJSON(`"build": {"dependsOn": ["$CI"]}`),
		`packages/app/turbo.json lacks "extends"`:     base.With(memberTurboJSON("app", "", "")),
		`"lib", which is no member with a turbo.json`: base.With(memberTurboJSON("app", `"//", "lib"`, "")),
		"extends itself":                              base.With(memberTurboJSON("app", `"//", "app"`, "")),
		"only the root of a workspace":                base.With(memberTurboJSON("app", `"//"`, `"lib#build": {}`)),
	} {
		_, err := defineWithTurbo(t, files)
		var unsupported *Unsupported
		if !errors.As(err, &unsupported) || !strings.Contains(unsupported.Reason, want) {
			t.Errorf("got %v, want it left to turbo with %q", err, want)
		}
	}
}

func TestBrokenTurboFiles(t *testing.T) {
	for want, files := range map[string]testrepo.Files{
		"turbo.json:2:":                  {"turbo.json": "{\n\"tasks\" {}}"},
		`"dependsOn" is a string`:        turboJSON(`"build": {"dependsOn": "^build"}`),
		`"outputs" holds a number`:       turboJSON(`"dev": {"outputs": [1]}`),
		`"concurrency" is a number`:      {"turbo.json": `{"concurrency": 4}`},
		"packages/lib/turbo.json:1:42: ": turboJSON("").With(memberTurboJSON("lib", `"//"`, `"build":   []`)),
	} {
		_, err := defineWithTurbo(t, files)
		var unsupported *Unsupported
		if err == nil || errors.As(err, &unsupported) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestTurboInSinglePackage(t *testing.T) {
	files := testrepo.Files{"package.json": testrepo.Manifest("one", "1.0.0", `"scripts": {"test": "vitest", "gen": "x", "all": "turbo test"}`)}
	ws, err := workspace.Load(files.FS(), &warning.List{})
	if err != nil {
		t.Fatal(err)
	}
	if rules, err := ReadTurbo(ws); rules != nil || err != nil {
		t.Errorf("without a turbo.json, got %v, %v", rules, err)
	}
	ws.FS = files.With(turboJSON(`"test": {"dependsOn": ["gen"]}`)).FS()
	rules, err := ReadTurbo(ws)
	if err != nil {
		t.Fatal(err)
	}
	test, err := rules.Define(Target{Member: ws.Root, Script: "test"})
	if err != nil || fmt.Sprint(test.Needs) != "[one#gen]" {
		t.Errorf("test needs %v, %v; want gen, which has no entry", test.Needs, err)
	}
	_, err = rules.Define(Target{Member: ws.Root, Script: "all"})
	if err == nil || !strings.Contains(err.Error(), "calls turbo itself") {
		t.Errorf("a script that calls turbo gave %v", err)
	}
}
