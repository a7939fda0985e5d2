package bundle

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/ship/lockgen"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
	"towline/internal/workspace"
)

// describeAll returns the traits of what the member "app" installs, by "name@version", and the notices.
func describeAll(t *testing.T, dir string, env process.Env) (map[string]lockgen.Traits, []string, error) {
	t.Helper()
	ws, err := workspace.Open(dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	lock, err := ws.ReadLockfile()
	if err != nil {
		t.Fatal(err)
	}
	plan, err := NewPlan(ws, lock, ws.Named("app")[0], false)
	if err != nil {
		t.Fatal(err)
	}
	var notices []string
	describer := NewDescriber(ws, env, func(text string) { notices = append(notices, text) })
	defer describer.Close()
	traits, err := describer.Describe(t.Context(), plan.Packages)
	byID := map[string]lockgen.Traits{}
	for pkg, found := range traits {
		byID[pkg.Name+"@"+pkg.Version] = found
	}
	return byID, notices, err
}

func TestDescribeUnderEachManager(t *testing.T) {
	t.Parallel()
	registry := testtools.SharedVerdaccio(t)
	for _, text := range []string{
		testrepo.Manifest("traits-plain", "1.0.0"),
		testrepo.Manifest("traits-plain", "2.0.0", `"bin": {"plain": "./cli.js"}`),
		testrepo.Manifest("traits-aix", "1.0.0", `"os": ["aix"]`, `"cpu": ["ppc64", "s390x"]`),
		testrepo.Manifest("@traits/tool", "1.0.0", `"bin": "./cli.js"`, `"scripts": {"postinstall": "node cli.js"}`,
			`"dependencies": {"traits-plain": "2.0.0"}`, `"optionalDependencies": {"traits-aix": "1.0.0"}`,
			`"peerDependencies": {"traits-absent": "^3.0.0"}`, `"peerDependenciesMeta": {"traits-absent": {"optional": true}}`),
	} {
		registry.Publish(t, testrepo.Files{"package.json": text, "cli.js": "#!/usr/bin/env node\n"})
	}
	for kind, install := range map[pkgmanager.Kind][]string{
		pkgmanager.NPM:   {"install", "--ignore-scripts"},
		pkgmanager.PNPM:  {"install", "--ignore-scripts"},
		pkgmanager.Yarn1: {"install", "--ignore-scripts"},
		pkgmanager.Yarn4: {"install", "--mode=skip-build"},
		pkgmanager.Bun:   {"install", "--ignore-scripts"},
		pkgmanager.Deno:  {"install"},
	} {
		t.Run(kind.String(), func(t *testing.T) {
			t.Parallel()
			front := registry.Front(t, testtools.FrontOptions{})
			env := front.Use(testtools.Env(t, kind))
			repo := testrepo.Folder(t, testtools.Declare(kind, "packages/*").With(testrepo.Files{
				"packages/app/package.json": testrepo.Manifest("app", "1.0.0", `"dependencies": {"@traits/tool": "1.0.0", "traits-plain": "1.0.0"}`),
			}))
			switch kind {
			case pkgmanager.Deno:
				repo.Write(testrepo.Files{"package.json": "{}"}) // Without it Deno makes no node_modules.
			case pkgmanager.Yarn4:
				repo.Write(testrepo.Files{".yarnrc.yml": "npmPublishRegistry: http://127.0.0.1:1\n"})
			}
			testtools.Run(t, env, repo.Dir, kind.Name(), install...)
			check := func(state string) (requests int) {
				before := len(front.Requests())
				traits, notices, err := describeAll(t, repo.Dir, env)
				if err != nil || len(notices) > 0 {
					t.Fatalf("%s: %v, notices %q", state, err, notices)
				}
				tool, aix := traits["@traits/tool@1.0.0"], traits["traits-aix@1.0.0"]
				got := fmt.Sprint(tool.Bin, tool.HasInstallScript, tool.Peers, tool.OptionalPeers, aix.OS, aix.CPU, traits["traits-plain@1.0.0"].Bin, traits["traits-plain@2.0.0"].Bin)
				if want := "map[tool:cli.js] true map[traits-absent:^3.0.0] [traits-absent] [aix] [ppc64 s390x] map[] map[plain:cli.js]"; got != want {
					t.Errorf("%s:\n got %s\nwant %s", state, got, want)
				}
				if want := registry.Packument(t, "traits-aix").Versions["1.0.0"].Dist.Integrity; aix.Integrity != want {
					t.Errorf("%s: the integrity is %q, want %q", state, aix.Integrity, want)
				}
				return len(front.Requests()) - before
			}
			// Yarn 1 records no platforms, and Yarn 4 no integrity.
			if requests := check("installed"); requests > 0 && kind.Name() != "yarn" {
				t.Errorf("the registry got %d requests, though all is installed", requests)
			}
			for _, dir := range []string{"node_modules", "packages/app/node_modules"} {
				if err := os.RemoveAll(repo.Path(dir)); err != nil {
					t.Fatal(err)
				}
			}
			check("not installed")
		})
	}
}

// lockedApp is a workspace whose lockfile pins traits-lost, which no registry has.
func lockedApp(yarnLock string) testrepo.Files {
	return testrepo.Files{
		"package.json":              `{"private": true, "workspaces": ["packages/*"]}`,
		"packages/app/package.json": testrepo.Manifest("app", "1.0.0", `"dependencies": {"traits-lost": "1.0.0"}`),
		"yarn.lock":                 yarnLock,
	}
}

const lostInYarn1 = `# yarn lockfile v1

traits-lost@1.0.0:
  version "1.0.0"
  resolved "https://registry.example/traits-lost/-/traits-lost-1.0.0.tgz"
  integrity sha512-AA==
`

func TestDescribeReadsANestedCopy(t *testing.T) {
	t.Parallel()
	const nested = "packages/app/node_modules/@other/parent/node_modules/alias/"
	repo := testrepo.Folder(t, lockedApp(lostInYarn1).With(testrepo.Files{
		"node_modules/traits-lost/package.json": testrepo.Manifest("traits-lost", "2.0.0", `"bin": "wrong.js"`),
		nested + "package.json":                 testrepo.Manifest("traits-lost", "1.0.0", `"directories": {"bin": "./tools"}`, `"bundleDependencies": true`, `"dependencies": {"inner": "1"}`),
		nested + "tools/deep/run":               "",
		nested + "tools/.hidden":                "",
		nested + "binding.gyp":                  "",
	}))
	traits, _, err := describeAll(t, repo.Dir, nil)
	lost := traits["traits-lost@1.0.0"]
	if got, want := fmt.Sprint(lost.Bin, lost.HasInstallScript, lost.Bundled, err), "map[run:tools/deep/run] true [inner] <nil>"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestDescribeRefusesToGuess(t *testing.T) {
	t.Parallel()
	repo := testrepo.Folder(t, lockedApp(lostInYarn1))
	_, _, err := describeAll(t, repo.Dir, testtools.SharedVerdaccio(t).Use(testtools.Env(t, pkgmanager.Yarn1)))
	for _, want := range []string{"traits-lost@1.0.0", "does not have it", "Install the workspace's dependencies"} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("the error lacks %q: %v", want, err)
		}
	}
}

func TestDescribeDoesWithYarn4sLockfileWhenTheRegistryIsDown(t *testing.T) {
	t.Parallel()
	repo := testrepo.Folder(t, lockedApp(`__metadata:
  version: 8

"app@workspace:packages/app":
  version: 0.0.0-use.local
  resolution: "app@workspace:packages/app"
  dependencies:
    traits-lost: "npm:1.0.0"
  linkType: soft

"root@workspace:.":
  version: 0.0.0-use.local
  resolution: "root@workspace:."
  linkType: soft

"traits-lost@npm:1.0.0":
  version: 1.0.0
  resolution: "traits-lost@npm:1.0.0"
  bin:
    lost: ./cli.js
  checksum: 10c0/abcdef
  conditions: (os=darwin | os=linux) & !cpu=ia32 & libc=musl
  linkType: hard
`))
	front := testtools.SharedVerdaccio(t).Front(t, testtools.FrontOptions{BeforeRead: func(testtools.Request) *testtools.Reply { return &testtools.Reply{Status: 503} }})
	traits, notices, err := describeAll(t, repo.Dir, front.Use(testtools.Env(t, pkgmanager.Yarn4)))
	lost := traits["traits-lost@1.0.0"]
	if got, want := fmt.Sprint(lost.Bin, lost.OS, lost.CPU, lost.Libc, lost.HasInstallScript, lost.Integrity == "", err), "map[lost:cli.js] [darwin linux] [!ia32] [musl] true true <nil>"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if len(notices) != 1 || !strings.Contains(notices[0], "traits-lost@1.0.0 by version, with no checksum") {
		t.Errorf("notices: %q", notices)
	}
}
