package toolchain

import (
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/platform/warning"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
	"towline/internal/workspace"
)

// program is a mock of a native program. It prints its version, and any arguments but --version.
func program(version string) string {
	return "#!/bin/sh\n[ \"$1\" = --version ] && shift\necho " + version + " \"$@\"\n"
}

func script(name, version, bin, engines string) testrepo.Files {
	return testrepo.Files{
		"package.json": fmt.Sprintf(`{"name": %q, "version": %q, "bin": {%q: "bin/%[3]s.js"}, "engines": {"node": %q}, "scripts": {"install": "exit 1"}}`,
			name, version, bin, engines),
		"bin/" + bin + ".js": "#!/usr/bin/env node\nconsole.log('" + version + "')\n",
	}
}

var stock sync.Once

// stocked returns a registry with small mocks of the tools. Their Node.js hands scripts to the real one.
func stocked(t *testing.T) *testtools.Registry {
	registry := testtools.SharedVerdaccio(t)
	stock.Do(func() {
		realNode, _ := process.LookPath("node", testtools.Env(t, pkgmanager.NPM))
		for _, version := range []string{"16.1.0", "22.10.0", "22.12.0"} {
			registry.Publish(t, testrepo.Files{
				"package.json": fmt.Sprintf(`{"name": %q, "version": %q}`, node.Package, version),
				"bin/node":     fmt.Sprintf("#!/bin/sh\n[ \"$1\" = --version ] && echo v%s || exec %s \"$@\"\n", version, process.Quote(realNode)),
			})
		}
		registry.Publish(t, script("npm", "8.0.0", "npm", ">=16"))
		registry.Publish(t, script("npm", "10.0.0", "npm", ">=18"))
		registry.Publish(t, script("pnpm", "9.6.0", "pnpm", "*"))
		registry.Publish(t, script("@yarnpkg/cli-dist", "3.2.3", "yarn", "*"))
		for kind, version := range map[pkgmanager.Kind]string{pkgmanager.PNPM: "12.1.0", pkgmanager.Bun: "1.1.0", pkgmanager.Deno: "2.0.0"} {
			tool := managerTool(kind)
			registry.Publish(t, testrepo.Files{
				"package.json": fmt.Sprintf(`{"name": %q, "version": %q, "optionalDependencies": {%q: %[2]q}}`, tool.Package, version, tool.NativePackages[0]),
			})
			file := map[bool]string{true: "bin/"}[kind == pkgmanager.Bun] + tool.name
			registry.Publish(t, testrepo.Files{"package.json": fmt.Sprintf(`{"name": %q, "version": %q}`, tool.NativePackages[0], version), file: program(version)})
		}
	})
	return registry
}

// trial is a workspace whose registry records what it is asked.
type trial struct {
	Request
	t     *testing.T
	front *testtools.Front
	log   strings.Builder
}

func newTrial(t *testing.T, policy Policy, files testrepo.Files) *trial {
	t.Helper()
	root := testrepo.Folder(t, testrepo.Files{"package.json": "{}"}.With(files)).Dir
	ws, err := workspace.OpenRoot(root, nil)
	if err != nil {
		t.Fatal(err)
	}
	tr := &trial{t: t, front: stocked(t).Front(t, testtools.FrontOptions{})}
	tr.Request = Request{
		Options: Options{Policy: policy, Store: filepath.Join(t.TempDir(), "the store")},
		Root:    root, Manager: ws.Manager, Env: tr.front.Use(testtools.Env(t, pkgmanager.NPM)),
		Notice: func(text string) { fmt.Fprintln(&tr.log, text) }, Warnings: warning.NewList(func(text string) { fmt.Fprintln(&tr.log, "warning:", text) }),
	}
	return tr
}

// run returns the words that a script prints with the chosen tools.
func (tr *trial) run(line string) string {
	tr.t.Helper()
	chain, err := Prepare(tr.t.Context(), tr.Request)
	if err != nil {
		tr.t.Fatal(err)
	}
	return strings.Join(strings.Fields(testtools.Run(tr.t, chain.Apply(tr.Env), tr.Root, "sh", "-ec", line)), " ")
}

func pinned(packageManager string) testrepo.Files {
	return testrepo.Files{"package.json": fmt.Sprintf(`{"packageManager": %q}`, packageManager)}
}

func TestScriptsGetTheChosenTools(t *testing.T) {
	t.Parallel()
	yarn4 := testtools.Version(pkgmanager.Yarn4)
	for name, c := range map[string]struct {
		policy          Policy
		files           testrepo.Files
		line, want, log string
		offline         bool
	}{
		"a Node.js that runs the installed npm": {
			Pinned, testrepo.Files{".nvmrc": "lts/jod"}, "node --version; npx --version", "v22.12.0 " + testtools.Version(pkgmanager.NPM),
			"Using Node.js 22.12.0 (fetched, for lts/jod in .nvmrc:1).", false,
		},
		"an old Node.js":      {Pinned, testrepo.Files{".nvmrc": "16"}, "node --version; npm --version", "v16.1.0 8.0.0", "; npm 8.0.0 (fetched", false},
		"a range of npm":      {Pinned, pinned("npm@>=8").With(testrepo.Files{".nvmrc": "16"}), "npm --version", "8.0.0", "(fetched, for >=8 in package.json:1).", false},
		"the nearest Node.js": {Pinned, testrepo.Files{".nvmrc": "22.9.0"}, "node --version", "v22.10.0", "warning: .nvmrc:1 asks for Node.js 22.9.0", false},
		"the same major":      {Pinned, testrepo.Files{".nvmrc": "24.0.0"}, "node --version | cut -c-3", "v24", "is installed, and is used instead", false},
		"installed Node.js":   {Pinned, testrepo.Files{".nvmrc": ">=18"}, "node --version | cut -c-3", "v24", "(installed, for >=18", true},
		"pnpm in JavaScript":  {Pinned, pinned("pnpm@^9"), "pnpm --version", "9.6.0", "pnpm 9.6.0 (fetched", false},
		"a native pnpm":       {Pinned, pinned("pnpm@12.1.0"), "pnpm i; pnpx a; echo $pnpm_config_pm_on_fail", "12.1.0 i 12.1.0 dlx a ignore", "", false},
		"Bun, and Deno too":   {Pinned, pinned("bun@1.1.0").With(testrepo.Files{".dvmrc": "2.0"}), "bunx a; deno b", "1.1.0 x a 2.0.0 b", "", false},
		"Yarn 4 beside 1":     {Pinned, pinned("yarn@" + yarn4), "yarn --version", yarn4, "(installed, ", true},
		"a committed Yarn": {
			Pinned, pinned("yarn@3.2.3").With(testrepo.Files{".yarnrc.yml": "yarnPath: my yarn.cjs", "my yarn.cjs": "console.log(process.argv[2])"}),
			"yarn mine", "mine", "", true,
		},
		"the runner's tools":       {FillGaps, pinned("pnpm@12.1.0").With(testrepo.Files{".nvmrc": "16"}), "node --version | cut -c-3", "v24", "(installed, ", true},
		"the runner's npm":         {FillGaps, pinned("npm@10.0.0"), "npm --version", testtools.Version(pkgmanager.NPM), "(installed, ", true},
		"the runner's instead":     {FillGaps, pinned("pnpm@8.0.0"), "true", "", "is installed, and is used instead", false},
		"the runner's is too new":  {FillGaps, pinned("pnpm@9.6.0"), "pnpm --version", "9.6.0", "fetched", false},
		"a terminal is left as is": {AsIs, testrepo.Files{".nvmrc": "16"}, "node --version | cut -c-3", "v24", "", true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tr := newTrial(t, c.policy, c.files)
			if got := tr.run(c.line); got != c.want || !strings.Contains(tr.log.String(), c.log) {
				t.Errorf("got %q, want %q, and %q in the log:\n%s", got, c.want, c.log, &tr.log)
			}
			if requests := tr.front.Requests(); c.offline != (len(requests) == 0) {
				t.Errorf("the registry was asked %v", requests)
			}
		})
	}
}

func TestAMissingManagerIsFetched(t *testing.T) {
	t.Parallel()
	tr := newTrial(t, FillGaps, testrepo.Files{"bun.lock": ""})
	bin := t.TempDir()
	for _, name := range []string{"node", "npm", "sh"} {
		path, _ := process.LookPath(name, tr.Env)
		if err := os.Symlink(path, filepath.Join(bin, name)); err != nil {
			t.Fatal(err)
		}
	}
	tr.Env = tr.Env.With("PATH", bin)
	if got := tr.run("bun --version"); got != "1.1.0" {
		t.Errorf("got %q, want Bun 1.1.0\n%s", got, &tr.log)
	}
}

func TestHashesAreThoseOfCorepack(t *testing.T) {
	t.Parallel()
	integrity := stocked(t).Packument(t, "pnpm").Versions["9.6.0"].Dist.Integrity
	tarball, _ := base64.StdEncoding.DecodeString(strings.TrimPrefix(integrity, "sha512-"))
	bundle := algorithms["sha224"]()
	bundle.Write([]byte(script("", "3.2.3", "yarn", "")["bin/yarn.js"]))
	for name, pin := range map[string]string{"pnpm": fmt.Sprintf("9.6.0+sha512.%x", tarball), "yarn": fmt.Sprintf("3.2.3+sha224.%x", bundle.Sum(nil))} {
		tr := newTrial(t, Pinned, pinned(name+"@"+pin))
		if got := tr.run(name + " --version"); got != pin[:5] {
			t.Errorf("%s@%s: got %s", name, pin, got)
		}
		asked := len(tr.front.Requests())
		if tr.run("true"); len(tr.front.Requests()) != asked {
			t.Errorf("%s was fetched again: %v", name, tr.front.Requests())
		}
	}
}

func TestAPinThatCannotBeHad(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		input string
		files testrepo.Files
		want  []string
	}{
		"no such line":   {"", testrepo.Files{".nvmrc": "18"}, []string{".nvmrc:1 asks for Node.js 18", "has no such version", "node-version to system"}},
		"an exact input": {"22.9.0", testrepo.Files{".nvmrc": "22"}, []string{"the input node-version asks for Node.js 22.9.0"}},
		"no package":     {"", pinned("yarn@0.27.0"), []string{"package.json:1 asks for Yarn 0.27.0", "does not have yarn"}},
		"a wrong hash":   {"", pinned("pnpm@9.6.0+sha1.00ff"), []string{"package.json:1 pins pnpm 9.6.0", "sha1.00ff", "corepack use pnpm@9.6.0"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tr := newTrial(t, Pinned, c.files)
			tr.NodeVersion = c.input
			_, err := Prepare(t.Context(), tr.Request)
			for _, part := range c.want {
				if err == nil || !strings.Contains(err.Error(), part) {
					t.Errorf("got %v, want %q", err, part)
				}
			}
			if left, _ := os.ReadDir(tr.Store); len(left) > 0 {
				t.Errorf("the store holds %v", left)
			}
		})
	}
}

func TestDownloadsFollowScopesAndGetOnlyTheirToken(t *testing.T) {
	t.Parallel()
	scoped := stocked(t).Front(t, testtools.FrontOptions{})
	tr := newTrial(t, Pinned, pinned("yarn@3.2.3").With(testrepo.Files{".npmrc": "@yarnpkg:registry=" + scoped.URL}))
	tr.Env = tr.Env.With("NPM_TOKEN", "only-for-publishing")
	if got := tr.run("yarn --version"); got != "3.2.3" || len(tr.front.Requests()) > 0 || len(scoped.Requests()) == 0 {
		t.Fatalf("got Yarn %s; the default registry was asked %v", got, tr.front.Requests())
	}
	for _, request := range scoped.Requests() {
		if request.Token != "" {
			t.Errorf("%s was sent a token", request.Path)
		}
	}
}
