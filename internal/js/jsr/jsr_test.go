package jsr_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"towline/internal/js/jsr"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/fakejsr"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

func denoJSON(name string, fields ...string) string {
	return testrepo.Manifest(name, "1.0.0", append([]string{`"license": "MIT"`, `"exports": "./mod.js"`}, fields...)...)
}

// single is a repository of one package. JavaScript spares deno the start of its type checker.
func single() testrepo.Files {
	return testrepo.Files{"deno.json": denoJSON("@s/a"), "mod.js": "export const a = 1;\n"}
}

var singlePackage = jsr.Package{Dir: ".", Name: "@s/a", Version: "1.0.0"}

func member(name string) jsr.Package {
	return jsr.Package{Dir: name, Name: "@s/" + name, Version: "1.0.0"}
}

func open(t *testing.T, opts jsr.Options) *jsr.Client {
	t.Helper()
	opts.Pause = time.Millisecond
	client, err := jsr.New(opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := client.Close(); err != nil {
			t.Error(err)
		}
	})
	return client
}

func envFor(t *testing.T, server *fakejsr.Server) process.Env {
	return server.Use(testtools.Env(t, pkgmanager.Deno)).With("JSR_TOKEN", fakejsr.Token)
}

func publish(t *testing.T, client *jsr.Client, pkg jsr.Package, wantExists bool) {
	t.Helper()
	if exists, err := client.Publish(t.Context(), pkg); err != nil || exists != wantExists {
		t.Fatalf("Publish(%s) = %v, %v; want %v", pkg, exists, err, wantExists)
	}
}

func check(t *testing.T, client *jsr.Client, pkg jsr.Package) string {
	t.Helper()
	faults, err := client.Check(t.Context(), pkg)
	if err != nil {
		t.Fatal(err)
	}
	return strings.Join(faults, "\n")
}

func wantNeeds(t *testing.T, client *jsr.Client, pkg jsr.Package, want ...string) {
	t.Helper()
	if got, err := client.Needs(t.Context(), pkg); err != nil || !slices.Equal(got, want) {
		t.Errorf("Needs(%s) = %q, %v; want %q", pkg, got, err, want)
	}
}

func wantText(t *testing.T, got any, parts ...string) {
	t.Helper()
	text := fmt.Sprint(got)
	t.Log(text)
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
	for _, unwanted := range []string{"\x1b", "backtrace", "jsrp_", fakejsr.RequestToken, "eyJ", "towline-jsr-"} {
		if strings.Contains(text, unwanted) {
			t.Errorf("%q is in:\n%s", unwanted, text)
		}
	}
}

func wantStatus(t *testing.T, repo *testrepo.Repo, want string) {
	t.Helper()
	if got := repo.Git("status", "--porcelain"); got != want {
		t.Errorf("git status = %q, want %q", got, want)
	}
}

func TestAnEarlyDenoGetsNoLockFlags(t *testing.T) {
	t.Parallel()
	env := envFor(t, fakejsr.New(t, "@s/a"))
	deno, err := process.LookPath("deno", env)
	// Like Deno 2.2, it knows no flag for the lockfile, and writes one.
	early := testrepo.Folder(t, testrepo.Files{"deno": `#!/bin/sh
case "$*" in *--help) exit;; *--lock*|*--no-lock*|*--frozen*) echo "error: unexpected argument" >&2; exit 1;; esac
echo '{"version": "5"}' > deno.lock
exec ` + process.Quote(deno) + ` "$@"`})
	if err := errors.Join(err, os.Chmod(early.Path("deno"), 0o755)); err != nil {
		t.Fatal(err)
	}
	repo := testrepo.New(t, single())
	publish(t, open(t, jsr.Options{Root: repo.Dir, Env: env.With("PATH", early.Dir+string(os.PathListSeparator)+env.Get("PATH"))}), singlePackage, false)
	wantStatus(t, repo, "")
}

func TestWorkspace(t *testing.T) {
	t.Parallel()
	server := fakejsr.New(t, "@s/a", "@s/b", "@s/c", "@s/out", "@s/testing")
	env := envFor(t, server)
	outside := testrepo.Folder(t, single().With(testrepo.Files{"deno.json": denoJSON("@s/out")}))
	publish(t, open(t, jsr.Options{Root: outside.Dir, Env: env}), jsr.Package{Dir: ".", Name: "@s/out", Version: "1.0.0"}, false)

	repo := testrepo.New(t, testrepo.Files{
		"deno.json":     `{"workspace": ["a", "b", "c", "testing"], "lock": {"frozen": true}}`,
		"deno.lock":     `{"version": "5"}`,
		"a/deno.json":   denoJSON("@s/a"),
		"a/mod.js":      `export { a } from "jsr:@s/out@1";`,
		"b/deno.json":   denoJSON("@s/b"),
		"b/mod.js":      `export { a as b } from "@s/a";`,
		"c/deno.jsonc":  `{"name": "@s/c", "version": "1.0.0", "license": "MIT", /* two */ "exports": {".": "./mod.js", "./more": "./mo re.js"}}`,
		"c/mod.js":      `export const c = 3;`,
		"c/mo re.js":    `export { b } from "@s/b";`,
		"c/mod_test.js": `import "@s/testing";`,

		"testing/deno.json": denoJSON("@s/testing", `"publish": false`),
		"testing/mod.js":    "",
	})
	repo.Write(testrepo.Files{"a/built.txt": "output"})
	client := open(t, jsr.Options{Root: repo.Dir, Env: env})
	wantNeeds(t, client, member("a"))
	wantNeeds(t, client, member("c"), "a/mod.js", "b/mod.js")
	if faults := check(t, client, member("b")); faults != "" {
		t.Error(faults)
	}
	_, err := client.Publish(t.Context(), member("b"))
	wantText(t, err, "@s/b imports a version that JSR does not have", "@s/a@^1.0.0")
	_, err = client.Publish(t.Context(), member("testing"))
	wantText(t, err, "is false in", "testing/deno.json")
	publish(t, client, member("a"), false)
	publish(t, client, member("b"), false)
	publish(t, client, member("b"), true)
	if got := server.Published(); !slices.Equal(got, []string{"@s/out@1.0.0", "@s/a@1.0.0", "@s/b@1.0.0"}) {
		t.Errorf("published %q", got)
	}
	wantStatus(t, repo, "?? a/built.txt")

	server.Yank("@s/a", "1.0.0")
	server.Fail(fakejsr.Fault{Request: "GET /@s/a/meta.json", Status: http.StatusTooManyRequests})
	for name, want := range map[string][]string{"@s/a": {"1.0.0"}, "@s/c": nil, "@no/such": nil} {
		if got, err := client.Versions(t.Context(), name); err != nil || !slices.Equal(got, want) {
			t.Errorf("Versions(%s) = %q, %v", name, got, err)
		}
	}
}

func TestCheck(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		name  string
		files testrepo.Files
		want  []string
	}{
		"no scope":       {"@t/a", nil, []string{"the scope @t does not exist", "/new?scope=t&package=a"}},
		"no package":     {"@s/new", nil, []string{"the package @s/new does not exist"}},
		"bad name":       {"@s/A_b", nil, []string{"lowercase letters"}},
		"missing import": {"@s/a", testrepo.Files{"mod.js": `import "./gone.js";`}, []string{"gone.js", "mod.js:1:8"}},
		"too large":      {"@s/a", testrepo.Files{"big.txt": strings.Repeat("x", 21<<20)}, []string{"21.0 MB", "allows 20 MB"}},
		"slow types and no licence": {"@s/a", testrepo.Files{
			"deno.json": testrepo.Manifest("@s/a", "1.0.0", `"exports": "./mod.ts"`),
			"mod.ts":    `export function f() { return JSON.parse("connection reset"); }`,
		}, []string{"missing-explicit-return-type", "mod.ts:1:17", "hint: add an explicit return type", "\nerror[missing-license]", "no-slow-types"}},
		"type error": {"@s/a", testrepo.Files{
			"deno.json": testrepo.Manifest("@s/a", "1.0.0", `"license": "MIT"`, `"exports": "./mod.ts"`),
			"mod.ts":    `export const a: number = "text";`,
		}, []string{"TS2322", "mod.ts:1:14"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			repo := testrepo.Folder(t, single().With(testrepo.Files{"deno.json": denoJSON(c.name)}).With(c.files))
			client := open(t, jsr.Options{Root: repo.Dir, Env: fakejsr.New(t, "@s/a").Use(testtools.Env(t, pkgmanager.Deno))})
			wantText(t, check(t, client, jsr.Package{Dir: ".", Name: c.name, Version: "1.0.0"}), c.want...)
		})
	}
}

func TestImportsThatLeaveThePackage(t *testing.T) {
	t.Parallel()
	repo := testrepo.Folder(t, testrepo.Files{
		"deno.json":     `{"workspace": ["a"], "imports": {"#shared/": "./shared/"}}`,
		"a/deno.json":   denoJSON("@s/a"),
		"a/mod.js":      `import "../shared/one.js"; import "#shared/two.js";`,
		"shared/one.js": "",
		"shared/two.js": "",
	})
	client := open(t, jsr.Options{Root: repo.Dir, Env: envFor(t, fakejsr.New(t, "@s/a"))})
	wantText(t, check(t, client, member("a")), `a/mod.js imports "../shared/one.js", which is outside`, `"#shared/two.js"`)
}

func TestAllowedSlowTypes(t *testing.T) {
	t.Parallel()
	repo := testrepo.Folder(t, testrepo.Files{
		"deno.json": testrepo.Manifest("@s/a", "1.0.0", `"license": "MIT"`, `"exports": "./mod.ts"`, `"lint": {"rules": {"exclude": ["no-slow-types"]}}`),
		"mod.ts":    `export function f() { return JSON.parse("1"); }`,
	})
	publish(t, open(t, jsr.Options{Root: repo.Dir, Env: envFor(t, fakejsr.New(t, "@s/a"))}), singlePackage, false)
}

// In a copy, deno must still find what pnpm installed, and its catalog.
func TestInstalledDependency(t *testing.T) {
	t.Parallel()
	server, registry := fakejsr.New(t, "@s/a"), testtools.SharedVerdaccio(t)
	registry.Publish(t, testrepo.Files{"package.json": testrepo.Manifest("outer", "1.2.0"), "index.js": "exports.a = 1;"})
	repo := testrepo.New(t, testtools.Declare(pkgmanager.PNPM, "a").With(testrepo.Files{
		"pnpm-workspace.yaml": "packages: [a]\ncatalog:\n  outer: ^1.1.0\n",
		"a/package.json":      testrepo.Manifest("@s/a", "1.0.0", `"type": "module"`, `"dependencies": {"outer": "catalog:"}`),
		"a/deno.json":         denoJSON("@s/a"),
		"a/mod.js":            `export { a } from "outer";`,
	}))
	env := registry.Use(envFor(t, server))
	testtools.Run(t, env, repo.Dir, "pnpm", "install")
	client := open(t, jsr.Options{Root: repo.Dir, Env: env})
	wantNeeds(t, client, member("a"))
	publish(t, client, member("a"), false)
	files := server.Files("@s/a", "1.0.0")
	wantText(t, files["mod.js"], `"npm:outer@^1.1.0"`)
	if len(files) != 3 {
		t.Errorf("published %q", files)
	}
}

func TestCredentials(t *testing.T) {
	t.Parallel()
	server := fakejsr.New(t, "@s/a")
	plain := server.Use(testtools.Env(t, pkgmanager.Deno))
	oidc := server.UseOIDC(plain, fakejsr.Repository, fakejsr.Actor)
	root := testrepo.Folder(t, single()).Dir
	for want, env := range map[string]process.Env{
		"Set JSR_TOKEN":                    plain,
		"permission `id-token: write`, or": plain.With("GITHUB_ACTIONS", "true"),
		"mistyped, expired or revoked":     plain.With("JSR_TOKEN", "jsrp_wrong"),
		"token's owner is not a member":    plain.With("JSR_TOKEN", fakejsr.OutsiderToken),
		"not linked to acme/fork":          server.UseOIDC(plain, "acme/fork", fakejsr.Actor),
		"started this workflow is not":     server.UseOIDC(plain, fakejsr.Repository, "bot"),
		"GitHub gave no identity":          oidc.With("ACTIONS_ID_TOKEN_REQUEST_TOKEN", "expired-token"),
		"the scope @s does not exist":      envFor(t, fakejsr.New(t)),
	} {
		_, err := open(t, jsr.Options{Root: root, Env: env}).Publish(t.Context(), singlePackage)
		wantText(t, err, want)
	}
	server.ProcessLater()
	publish(t, open(t, jsr.Options{Root: root, Env: oidc}), singlePackage, false)
}

func TestTransientErrors(t *testing.T) {
	t.Parallel()
	server := fakejsr.New(t, "@s/a")
	var retries []string
	client := open(t, jsr.Options{Root: testrepo.Folder(t, single()).Dir, Env: envFor(t, server), OnRetry: func(text string) { retries = append(retries, text) }})
	server.Fail(slices.Repeat([]fakejsr.Fault{{Request: "POST", Status: http.StatusServiceUnavailable}}, 5)...)
	_, err := client.Publish(t.Context(), singlePackage)
	wantText(t, err, "503", "tried 4 times")

	retries = nil
	server.Fail(fakejsr.Fault{Request: "POST", Status: http.StatusBadGateway, Handled: true})
	publish(t, client, singlePackage, false)
	if len(retries) != 2 || len(server.Published()) != 1 {
		t.Errorf("retries %q, published %q", retries, server.Published())
	}
}

func TestFailedProvenance(t *testing.T) {
	t.Parallel()
	server := fakejsr.New(t, "@s/a")
	env := server.UseOIDC(testtools.Env(t, pkgmanager.Deno), fakejsr.Repository, fakejsr.Actor).
		Without(func(name string) bool { return name == "DISABLE_JSR_PROVENANCE" })
	for _, name := range []string{"WORKFLOW_REF", "SERVER_URL", "REF", "SHA", "EVENT_NAME", "REPOSITORY_ID", "REPOSITORY_OWNER_ID", "RUN_ID", "RUN_ATTEMPT"} {
		env = env.With("GITHUB_"+name, "x@y")
	}
	var notice string
	client := open(t, jsr.Options{Root: testrepo.Folder(t, single()).Dir, Env: env.With("RUNNER_ENVIRONMENT", "github-hosted"),
		OnRetry: func(text string) { notice = text }})
	publish(t, client, singlePackage, false)
	wantText(t, notice, "@s/a@1.0.0 is on JSR now, but may lack provenance")
}

func TestStamps(t *testing.T) {
	t.Parallel()
	server := fakejsr.New(t, "@s/a", "@s/b", "@s/c")
	repo := testrepo.New(t, testrepo.Files{
		".gitignore":     "secret.txt\n",
		"js/deno.json":   `{"workspace": ["a", "b", "c"], "imports": {"root": "jsr:@s/a@~1.0.0"}}`,
		"js/a/deno.json": `{"name": "@s/a", "license": "MIT", "exports": "./mod.js"}`,
		"js/a/mod.js":    `export const a = 1;`,
		"js/b/deno.json": denoJSON("@s/b", `"imports": {"own": "jsr:@s/a@1.0.0"}`),
		"js/b/mod.js":    `import "@s/a"; import "root"; import "own";`,
		"js/c/deno.json": denoJSON("@s/c"),
		"js/c/mod.js":    `import "jsr:@s/b@^1.0.0";`,
	})
	repo.Write(testrepo.Files{"js/a/secret.txt": "ignored above the root"})
	const version = "2.0.0-rc.1"
	stamped := func(name string) jsr.Package {
		return jsr.Package{Dir: name, Name: "@s/" + name, Version: version, Stamped: true}
	}
	env := envFor(t, server)
	client := open(t, jsr.Options{Root: repo.Path("js"), Env: env, Stamps: map[string]string{"a": version, "b": version, "c": version}})
	wantNeeds(t, client, stamped("b"), "a/mod.js")
	wantText(t, check(t, client, stamped("c")), `c/mod.js imports "jsr:@s/b@^1.0.0", which excludes`)
	publish(t, client, stamped("a"), false)
	publish(t, client, stamped("b"), false)
	wantText(t, server.Files("@s/b", version)["mod.js"], `"jsr:@s/a@^2.0.0-rc.1"`, `"jsr:@s/a@~2.0.0-rc.1"`, `"jsr:@s/a@2.0.0-rc.1"`)
	if files := server.Files("@s/a", version); len(files) != 2 {
		t.Errorf("published %q", files)
	}
	wantStatus(t, repo, "")
	if err := client.Close(); err != nil {
		t.Fatal(err)
	}
	if left, err := os.ReadDir(env.Get("TMPDIR")); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

func TestBothManifests(t *testing.T) {
	t.Parallel()
	for kind, link := range map[pkgmanager.Kind]string{pkgmanager.NPM: "^1.0.0", pkgmanager.PNPM: "workspace:^"} {
		t.Run(kind.String(), func(t *testing.T) {
			t.Parallel()
			server := fakejsr.New(t, "@s/a", "@s/b")
			repo := testrepo.New(t, testtools.Declare(kind, "a", "b").With(testrepo.Files{
				".gitignore":     "node_modules\n",
				"a/package.json": testrepo.Manifest("@s/a", "1.0.0", `"type": "module"`, `"exports": "./mod.js"`),
				"a/deno.json":    denoJSON("@s/a"),
				"b/package.json": testrepo.Manifest("@s/b", "1.0.0", `"type": "module"`, `"dependencies": {"@s/a": "`+link+`"}`),
				"b/deno.json":    denoJSON("@s/b"),
				"b/mod.js":       `export { a } from "@s/a";`,
			}))
			env := envFor(t, server)
			// In place, a failure here makes deno rewrite the root's package.json under pnpm.
			repo.Commit("Break a", testrepo.Files{"a/mod.js": `export { a } from "undeclared";`})
			wantText(t, check(t, open(t, jsr.Options{Root: repo.Dir, Env: env}), member("a")), "undeclared")
			wantStatus(t, repo, "")
			testtools.Run(t, env, repo.Dir, kind.String(), "install")
			repo.Commit("Fix a", testrepo.Files{"a/mod.js": `export const a = 1;`})
			for version, stamps := range map[string]map[string]string{"1.0.0": nil, "2.0.0": {"a": "2.0.0", "b": "2.0.0"}} {
				client := open(t, jsr.Options{Root: repo.Dir, Env: env, Stamps: stamps})
				a, b := member("a"), member("b")
				a.Version, b.Version = version, version
				wantNeeds(t, client, b, "a/mod.js")
				publish(t, client, a, false)
				publish(t, client, b, false)
				wantText(t, server.Files("@s/b", version)["mod.js"], "jsr:@s/a@^"+version)
			}
			wantStatus(t, repo, "")
		})
	}
}

func TestBadSettings(t *testing.T) {
	t.Parallel()
	_, err := jsr.New(jsr.Options{Env: process.Env{"PATH=" + t.TempDir()}})
	wantText(t, err, "setup-deno")
	env := testtools.Env(t, pkgmanager.Deno)
	_, err = jsr.New(jsr.Options{Env: env.With("JSR_URL", "registry.example")})
	wantText(t, err, "JSR_URL is not")

	website := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("<html>")) }))
	defer website.Close()
	_, err = open(t, jsr.Options{Env: env.With("JSR_URL", website.URL)}).Versions(t.Context(), "@s/a")
	wantText(t, err, "not JSR's JSON")
}
