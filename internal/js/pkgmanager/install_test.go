package pkgmanager

import (
	"slices"
	"strings"
	"testing"
)

func TestAnInstallIsFrozenOnlyWithALockfile(t *testing.T) {
	for kind, frozenWord := range map[Kind]string{
		NPM: "ci", PNPM: "--frozen-lockfile", Yarn1: "--frozen-lockfile", Yarn4: "--immutable", Bun: "--frozen-lockfile", Deno: "--frozen",
	} {
		with := Manager{Kind: kind, Lockfile: kind.Lockfiles()[0]}.InstallArgs()
		without := Manager{Kind: kind}.InstallArgs()
		if !slices.Contains(with, frozenWord) || slices.Contains(without, frozenWord) || without[0] != "install" {
			t.Errorf("%s: got %q with a lockfile, and %q without", kind, with, without)
		}
	}
}

func TestPartialInstall(t *testing.T) {
	root := Target{Dir: "."}
	app := []Target{root, {Name: "@a/app", Dir: "apps/web"}}
	for _, c := range []struct {
		manager Manager
		targets []Target
		// want is the arguments, or the error.
		want string
	}{
		{Manager{Kind: NPM, Lockfile: "x"}, app, "ci --no-audit --no-fund --include-workspace-root --workspace=./apps/web"},
		{Manager{Kind: PNPM, Lockfile: "x"}, app, "install --frozen-lockfile --filter=./ --filter=./apps/web"},
		{Manager{Kind: Yarn4, Lockfile: "x", Version: "4.1.0"}, app, "workspaces focus root-workspace-0b6124 @a/app"},
		{Manager{Kind: Yarn4, Lockfile: "x", Version: "3.8.0"}, app, "packageManager does not name Yarn 4 or later, which has `workspaces focus` built in"},
		{Manager{Kind: Yarn1, Lockfile: "x"}, app, "Yarn 1 cannot install for some members only"},
		{Manager{Kind: Bun}, app, "there is no lockfile"},
		{Manager{Kind: PNPM, Lockfile: "x"}, []Target{root, {Dir: "apps/[id]"}}, "pnpm cannot select the member in apps/[id] exactly"},
		{Manager{Kind: Bun, Lockfile: "x"}, []Target{root, {Dir: strings.Repeat("a", 100_000)}}, "1 members do not fit on a command line"},
	} {
		partial, err := c.manager.PartialInstall(c.targets)
		got := strings.Join(partial.Args, " ")
		if err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%+v: got %.200q, want %q", c.manager, got, c.want)
		}
	}
}

func TestIsInstalled(t *testing.T) {
	for name, c := range map[string]struct {
		kind  Kind
		files files
		want  bool
	}{
		"nothing":                 {NPM, files{}, false},
		"only a restored cache":   {NPM, files{"node_modules/.cache/a": ""}, false},
		"a package":               {NPM, files{"node_modules/a/index.js": ""}, true},
		"only the manager's mark": {PNPM, files{"node_modules/.modules.yaml": ""}, true},
		"a committed loader":      {Yarn4, files{".pnp.cjs": ""}, false},
		"a loader and its state":  {Yarn4, files{".pnp.cjs": "", ".yarn/install-state.gz": ""}, true},
	} {
		if got := (Manager{Kind: c.kind}).IsInstalled(c.files.FS()); got != c.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}
