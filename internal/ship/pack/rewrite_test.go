package pack

import (
	"fmt"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
	"towline/internal/workspace"
)

func rewriteApp(t *testing.T, kind pkgmanager.Kind, files testrepo.Files, stamp string) (string, []string) {
	t.Helper()
	ws, err := workspace.Load(testtools.Declare(kind, "packages/*").With(testrepo.Files{
		"packages/p/package.json":    testrepo.Manifest("p", "1.5.2"),
		"packages/none/package.json": `{"name": "none", "private": true}`,
	}).With(files).FS(), nil)
	if err != nil {
		t.Fatal(err)
	}
	app, stamps := ws.At("packages/app"), map[*workspace.Member]string{}
	if stamp != "" {
		stamps[ws.At("packages/p")], stamps[app] = stamp, stamp
	}
	published, faults := Rewrite(ws, app, app.Package, stamps)
	return string(published.Root.JSON("")), faults
}

func TestRewriteSpecs(t *testing.T) {
	t.Parallel()
	const runtime, peer, dev, optional = "dependencies", "peerDependencies", "devDependencies", "optionalDependencies"
	settings := "catalog: {p: 'workspace:^', ext: ^2.0.0, '@s/j': 'jsr:^1'}\ncatalogs: {old: {ext: 'npm:other@1'}}\n"
	for _, c := range []struct{ field, name, spec, stamp, want, fault string }{
		{field: peer, name: "p", spec: "workspace:^1.5.0", want: "^1.5.0"},
		{field: peer, name: "p", spec: "workspace:*", want: "1.5.2"},
		{field: dev, name: "p", spec: "workspace:*", want: "1.5.2"},
		{field: optional, name: "p", spec: "workspace:*", want: "1.5.2"},
		{field: runtime, name: "short", spec: "workspace:p@*", want: "npm:p@1.5.2"},
		{field: runtime, name: "p", spec: "workspace:", want: "1.5.2"},
		{field: runtime, name: "p", spec: "workspace:packages/p", want: "1.5.2"},
		{field: peer, name: "p", spec: "^0.1.0 || workspace:~", want: "^0.1.0 || ~1.5.2"},
		{field: runtime, name: "p", spec: "file:../p", want: "1.5.2"},
		{field: runtime, name: "short", spec: "portal:../p", want: "npm:p@1.5.2"},
		{field: runtime, name: "p", spec: "catalog:", want: "^1.5.2"},
		{field: runtime, name: "ext", spec: "catalog:old", want: "npm:other@1"},
		{field: runtime, name: "@s/j", spec: "catalog:", want: "npm:@jsr/s__j@^1"},
		{field: runtime, name: "ext", spec: "npm:^1", want: "^1"},
		{field: runtime, name: "ext", spec: "me/ext#semver:^1", want: "me/ext#semver:^1"},
		{field: runtime, name: "ext", spec: "git@git.example:me/ext", want: "git@git.example:me/ext"},
		{field: runtime, name: "ext", spec: "patch:ext@npm%3A^1#optional!builtin<compat/ext>", want: "^1"},
		{field: dev, name: "ext", spec: "patch:ext@npm%3A1.0.0#~/ext.patch", want: "1.0.0"},
		{field: dev, name: "none", spec: "workspace:^", want: "*"},
		{field: runtime, name: "p", spec: "workspace:^", stamp: "2.0.0-rc.1", want: "^2.0.0-rc.1"},
		{field: runtime, name: "p", spec: "workspace:^1.0.0", stamp: "2.0.0", want: "^2.0.0"},
		{field: runtime, name: "p", spec: "~1.5.0", stamp: "2.0.0", want: "~2.0.0"},
		{field: runtime, name: "p", spec: "*", stamp: "2.0.0", want: "2.0.0"},
		{field: peer, name: "p", spec: ">=1", stamp: "2.0.0", want: ">=1"},
		{field: runtime, name: "p", spec: "^0.1.0", stamp: "2.0.0", want: "^0.1.0"},
		{field: runtime, name: "none", spec: "workspace:*", fault: "none has no valid version"},
		{field: runtime, name: "gone", spec: "workspace:*", fault: "names no member"},
		{field: peer, name: "gone", spec: "catalog:", fault: "gives no version"},
		{field: runtime, name: "ext", spec: "patch:ext@npm%3A1.0.0#~/ext.patch", fault: "the patch exists only"},
		{field: runtime, name: "ext", spec: "exec:./make.js", fault: "cannot fetch"},
		{field: runtime, name: "ext", spec: "%%", fault: "not a valid spec"},
	} {
		got, faults := rewriteApp(t, pkgmanager.Yarn4, testrepo.Files{
			".yarnrc.yml":               settings,
			"packages/app/package.json": testrepo.Manifest("app", "1.0.0", fmt.Sprintf(`%q: {%q: %q}`, c.field, c.name, c.spec)),
		}, c.stamp)
		if c.fault != "" {
			if len(faults) != 1 || !strings.Contains(faults[0], c.fault) || !strings.HasPrefix(faults[0], "packages/app/package.json: ") {
				t.Errorf("%+v: faults %q", c, faults)
			}
		} else if want := fmt.Sprintf(`%s",%q:{%q:%q}}`, c.stamp, c.field, c.name, c.want); !strings.HasSuffix(got, want) || len(faults) > 0 {
			t.Errorf("%+v: got %s, %q", c, got, faults)
		}
	}
}

func TestRewriteKeepsOrderAndFollowsTheManager(t *testing.T) {
	t.Parallel()
	files := testrepo.Files{"packages/app/package.json": "\ufeff" + `{"z":1.50,"main":"a.ts","publishConfig":{"main":"a.js","name":"b","access":"public"},"name":"app"}`}
	for kind, want := range map[pkgmanager.Kind]string{
		pkgmanager.NPM:   `{"z":1.50,"main":"a.ts","publishConfig":{"access":"public"},"name":"app"}`,
		pkgmanager.Bun:   `{"z":1.50,"main":"a.ts","publishConfig":{"access":"public"},"name":"app"}`,
		pkgmanager.Yarn4: `{"z":1.50,"main":"a.js","publishConfig":{"access":"public"},"name":"app"}`,
		pkgmanager.PNPM:  `{"z":1.50,"main":"a.js","publishConfig":{"access":"public"},"name":"b"}`,
	} {
		if got, _ := rewriteApp(t, kind, files, ""); got != want {
			t.Errorf("%s: got %s", kind, got)
		}
	}
}

func TestRewriteIgnoresOverrides(t *testing.T) {
	t.Parallel()
	got, faults := rewriteApp(t, pkgmanager.PNPM, testrepo.Files{
		"pnpm-workspace.yaml":       "packages: [packages/*]\noverrides: {p: 'workspace:*', ext: 3.0.0}\n",
		"packages/app/package.yaml": "name: app\ndependencies: {p: ^1.0.0, ext: ^2.0.0}\ndevDependencies: {gone: 'workspace:*'}\n",
	}, "")
	if got != `{"name":"app","dependencies":{"p":"^1.0.0","ext":"^2.0.0"},"devDependencies":{}}` || len(faults) > 0 {
		t.Errorf("got %s, %q", got, faults)
	}
}

func TestOnlyAMembersOwnPackageGetsItsVersion(t *testing.T) {
	t.Parallel()
	for entry, want := range map[string]string{
		`"p": "workspace:../p/dist"`:    `"1.5.2"`,
		`"p": "link:../p/dist"`:         `"1.5.2"`,
		`"short": "workspace:../p/out"`: `"npm:p@1.5.2"`,
		`"x": "file:../p/vendor/x"`:     `"file:../p/vendor/x"`,
		`"p": "file:../p/old.tgz"`:      `"file:../p/old.tgz"`,
	} {
		got, faults := rewriteApp(t, pkgmanager.PNPM, testrepo.Files{
			"packages/p/package.json":   testrepo.Manifest("p", "1.5.2", `"publishConfig": {"directory": "out"}`),
			"packages/app/package.json": testrepo.Manifest("app", "1.0.0", `"dependencies": {`+entry+`}`),
		}, "")
		if !strings.Contains(got, want) || len(faults) > 0 {
			t.Errorf("%s: got %s, %v, want %s", entry, got, faults, want)
		}
	}
}
