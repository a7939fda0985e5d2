package acceptance_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/fakejsr"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

func jsrManifest(name string, fields ...string) string {
	return testrepo.Manifest(name, "1.0.0", append([]string{`"license": "MIT"`, `"exports": "./mod.js"`}, fields...)...)
}

// jsrChain is a -> m -> z, against the order of the names. No manifest declares the link from m to z.
func jsrChain() testrepo.Files {
	return testrepo.Files{
		"deno.json":        `{"workspace": ["a", "m", "z", "hidden"]}`,
		"a/deno.json":      jsrManifest("@s/a", `"imports": {"middle": "jsr:@s/m@^1.0.0"}`),
		"a/mod.js":         `import { m } from "middle"; export const a = "a" + m;`,
		"m/deno.json":      jsrManifest("@s/m"),
		"m/mod.js":         `import { z } from "@s/z"; export const m = "m" + z;`,
		"z/deno.json":      jsrManifest("@s/z"),
		"z/mod.js":         `export const z = "z";`,
		"hidden/deno.json": jsrManifest("@s/hidden", `"publish": false`),
		"hidden/mod.js":    `export const z = "hidden";`,
	}
}

func jsrEnv(t *testing.T, server *fakejsr.Server) process.Env {
	return server.Use(testtools.Env(t, pkgmanager.Deno)).With("JSR_TOKEN", fakejsr.Token)
}

// jsrPublish runs towline publish and expects its packages, in any order. It returns all that was printed.
func jsrPublish(t *testing.T, env process.Env, repo *testrepo.Repo, code int, want map[string]string, args ...string) string {
	t.Helper()
	result := testtools.Try(t, env, repo.Dir, testtools.Binary(t, "towline"), append([]string{"publish", "--json"}, args...)...)
	printed := result.Stdout + result.Stderr
	var report struct {
		Packages []struct {
			Name, Version, Status string
			JSR                   bool
		}
	}
	if err := json.Unmarshal([]byte(result.Stdout), &report); err != nil || result.Code != code {
		t.Fatalf("exit status %d, want %d (%v):\n%s", result.Code, code, err, printed)
	}
	got := map[string]string{}
	for _, p := range report.Packages {
		got[fmt.Sprintf("%s:%s@%s", map[bool]string{true: "jsr", false: "npm"}[p.JSR], p.Name, p.Version)] = p.Status
	}
	if diff := cmp.Diff(want, got); want != nil && diff != "" {
		t.Fatalf("packages (-want +got):\n%s\n%s", diff, printed)
	}
	actionWantNot(t, "the output", printed, fakejsr.Token)
	if status := repo.Git("status", "--porcelain"); status != "" {
		t.Errorf("the work tree changed:\n%s", status)
	}
	return printed
}

func jsrStatuses(version, z, m, a string) map[string]string {
	return map[string]string{"jsr:@s/z@" + version: z, "jsr:@s/m@" + version: m, "jsr:@s/a@" + version: a}
}

func jsrWantPublished(t *testing.T, server *fakejsr.Server, want string) {
	t.Helper()
	if got := strings.Join(server.Published(), " "); got != want {
		t.Errorf("JSR took %q, want %q", got, want)
	}
}

func jsrConsume(t *testing.T, env process.Env, specifier, want string) {
	t.Helper()
	consumer := testrepo.Folder(t, testrepo.Files{"main.js": fmt.Sprintf(`import { a } from %q; console.log(a);`, specifier)})
	if got := strings.TrimSpace(testtools.Run(t, env, consumer.Dir, "deno", "run", "main.js")); got != want {
		t.Errorf("%s gave %q, want %q", specifier, got, want)
	}
}

func TestJSRWorkspaceInOrderAndAgain(t *testing.T) {
	t.Parallel()
	server := fakejsr.New(t, "@s/a", "@s/m", "@s/z")
	env, repo := jsrEnv(t, server), testrepo.New(t, jsrChain())
	jsrPublish(t, env.With("JSR_TOKEN", ""), repo, 0, jsrStatuses("1.0.0", "planned", "planned", "planned"), "--dry-run")
	jsrWantPublished(t, server, "")

	server.Fail(fakejsr.Fault{Request: "POST /api/scopes/s/packages/m/", Status: 403})
	jsrPublish(t, env, repo, 1, jsrStatuses("1.0.0", "published", "failed", "skipped"), "--git-tag", "v1.0.0")
	jsrPublish(t, env, repo, 0, jsrStatuses("1.0.0", "exists", "published", "published"), "--git-tag", "v1.0.0")
	jsrPublish(t, env, repo, 0, jsrStatuses("1.0.0", "exists", "exists", "exists"), "--git-tag", "v1.0.0")
	jsrWantPublished(t, server, "@s/z@1.0.0 @s/m@1.0.0 @s/a@1.0.0")
	jsrConsume(t, env, "jsr:@s/a@1", "amz")

	repo.Commit("Change z", testrepo.Files{"z/mod.js": `export const z = "Z";`})
	oidc := server.UseOIDC(testtools.Env(t, pkgmanager.Deno), fakejsr.Repository, fakejsr.Actor)
	jsrPublish(t, oidc, repo, 0, jsrStatuses("2.0.0", "published", "published", "published"), "--git-tag", "v2.0.0", "--version-from-tag")
	jsrConsume(t, oidc, "jsr:@s/a@2", "amZ")
}

func TestJSRPreflightReportsEveryFaultAndUploadsNothing(t *testing.T) {
	t.Parallel()
	server := fakejsr.New(t, "@s/m", "@s/z")
	repo := testrepo.New(t, jsrChain().With(testrepo.Files{"m/mod.js": `export { z as m } from "@s/hidden";`}))
	printed := jsrPublish(t, jsrEnv(t, server), repo, 1, nil)
	actionWant(t, "the output", printed, "the package @s/a does not exist on JSR", "it needs @s/hidden at run time")
	jsrWantPublished(t, server, "")
}

func TestJSRAndNPMForBothManifests(t *testing.T) {
	t.Parallel()
	server, registry := fakejsr.New(t, "@both/a", "@both/z"), testtools.SharedVerdaccio(t)
	env := registry.Use(jsrEnv(t, server))
	module := `"type": "module", "exports": "./mod.js"`
	repo := testrepo.New(t, testtools.Declare(pkgmanager.PNPM, "a", "z").With(testrepo.Files{
		".gitignore":     "node_modules\n",
		"a/package.json": testrepo.Manifest("@both/a", "1.0.0", module, `"dependencies": {"@both/z": "workspace:^"}`),
		"a/deno.json":    jsrManifest("@both/a"),
		"a/mod.js":       `import { z } from "@both/z"; export const a = "a" + z;`,
		"z/package.json": testrepo.Manifest("@both/z", "1.0.0", module),
		"z/deno.json":    jsrManifest("@both/z"),
		"z/mod.js":       `export const z = "z";`,
	}))
	testtools.Run(t, env, repo.Dir, "pnpm", "install")
	repo.Commit("Lock", nil)
	jsrPublish(t, env, repo, 0, map[string]string{
		"npm:@both/z@1.0.0": "published", "npm:@both/a@1.0.0": "published",
		"jsr:@both/z@1.0.0": "published", "jsr:@both/a@1.0.0": "published",
	}, "--registry", registry.URL)
	jsrConsume(t, env, "jsr:@both/a@1", "az")
	if got := registry.Packument(t, "@both/a").Versions["1.0.0"].Dependencies["@both/z"]; got != "^1.0.0" {
		t.Errorf("on npm, @both/a needs @both/z at %q", got)
	}
}

func TestJSRRefusesAnImportOfAPrivateNPMMember(t *testing.T) {
	t.Parallel()
	server := fakejsr.New(t, "@s/a")
	repo := testrepo.New(t, testrepo.Files{
		"deno.json":         `{"workspace": ["./a", "./only"]}`,
		"a/deno.json":       jsrManifest("@s/a"),
		"a/mod.js":          `export { only as a } from "only";`,
		"only/package.json": testrepo.Manifest("only", "1.0.0", `"private": true, "type": "module", "exports": "./mod.js"`),
		"only/mod.js":       `export const only = 1;`,
	})
	actionWant(t, "the output", jsrPublish(t, jsrEnv(t, server), repo, 1, nil), "it needs only at run time, but only is private")
	jsrWantPublished(t, server, "")
}
