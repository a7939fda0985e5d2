package lockgen

import (
	"os"
	"path"
	"strings"
	"testing"

	"towline/internal/js/lockfile"
	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// follow prints the version at the end of each chain of requires.
const follow = `for (const chain of process.argv.slice(1)) {
  let file = process.cwd() + "/package.json"
  try {
    for (const name of chain.split(">")) file = require("module").createRequire(file).resolve(name + "/package.json")
    console.log(chain + "=" + require(file).version)
  } catch { console.log(chain + "=missing") }
}`

func TestNPMInstallsTrickyLayouts(t *testing.T) {
	s := graph(
		"a@1.0.0 b@1.0.0", "b@1.0.0 a@2.0.0", "a@2.0.0 b@2.0.0", "b@2.0.0 a@1.0.0",
		"plugin@1.0.0 peer:host@2.0.0 optionalPeer:extra@1.0.0 optional:native@1.0.0", "host@1.0.0", "tool@1.0.0-rc.1", "packed@1.0.0 host@3.0.0",
	)
	plugin := s.get("plugin@1.0.0")
	plugin.Dependencies = append(plugin.Dependencies, lockfile.Edge{Name: "lib", Spec: "^9", Field: manifest.Dependencies, Link: "packages/lib"})
	registry := testtools.Verdaccio(t)
	for _, id := range []string{"a@1.0.0", "a@2.0.0", "b@1.0.0", "b@2.0.0", "plugin@1.0.0", "host@1.0.0", "host@2.0.0", "extra@1.0.0", "tool@1.0.0-rc.1"} {
		pkg := s.get(id)
		registry.Publish(t, testrepo.Files{"package.json": testrepo.Manifest(pkg.Name, pkg.Version, `"bin": "cli.js"`), "cli.js": "#!/usr/bin/env node\n"})
		pkg.Integrity = registry.Packument(t, pkg.Name).Versions[pkg.Version].Dist.Integrity
	}
	registry.Publish(t, testrepo.Files{
		"package.json":                   testrepo.Manifest("packed", "1.0.0", `"dependencies": {"host": "3"}`, `"bundleDependencies": ["host"]`),
		"node_modules/host/package.json": testrepo.Manifest("host", "3.0.0"),
	})
	s["far@2.0.0"] = &lockfile.Package{Name: "b", Version: "2.0.0", Source: registry.Packument(t, "b").Versions["2.0.0"].Dist.Tarball}
	s["near@2.0.0"] = &lockfile.Package{Name: "host", Version: "2.0.0", Source: "file:vendor/host.tgz"}
	s["folder@4.0.0"] = &lockfile.Package{Name: "folder", Version: "4.0.0", Source: "file:vendor/folder"}

	in := Input{
		Projects: []Project{
			s.project(t, ".", testrepo.Manifest("app", "5.0.0", `"devDependencies": {"tool": "^1.0.0"}`, `"peerDependencies": {"absent": "1"}`,
				`"dependencies": {"a": "latest", "host": "1", "plugin": "1", "packed": "1", "two": "npm:a@^2", "lib": "file:./__workspace__/lib", "far": "1"}`),
				"a@1.0.0", "host@1.0.0", "plugin@1.0.0", "packed@1.0.0", "two=a@2.0.0", "tool@1.0.0-rc.1", "far=far@2.0.0"),
			s.project(t, "__workspace__/lib", testrepo.Manifest("lib", "6.0.0", `"bin": "cli.js"`, `"peerDependencies": {"host": "^7", "absent": "1", "extra": "9", "a": "2"}`,
				`"dependencies": {"a": "2", "app": "file:../..", "lib": "file:.", "ui": "file:../ui", "near": "file:../_local/host.tgz", "folder": "file:../_local/folder"}`,
				`"optionalDependencies": {"b": "1"}`), "a@2.0.0", "near=near@2.0.0", "folder@4.0.0"),
			s.project(t, "__workspace__/ui", testrepo.Manifest("ui", "7.0.0", `"peerDependencies": {"a": "2"}`)),
		},
		Overrides: []Override{{Name: "extra", Spec: "1.0.0"}, {Name: "host", Spec: "1.0.0"}, {Parent: "plugin", Name: "native", Spec: "1.0.0"}},
		Moved:     map[string]string{"vendor/host.tgz": "__workspace__/_local/host.tgz", "vendor/folder": "__workspace__/_local/folder"},
		Traits: map[*lockfile.Package]Traits{
			plugin:                {Bin: map[string]string{"plugin": "cli.js"}},
			s.get("native@1.0.0"): {OS: []string{"sunos"}},
			s.get("packed@1.0.0"): {Bundled: []string{"host"}},
		},
	}
	_, out := build(t, in)
	files := testrepo.Files{
		"package-lock.json": string(out.JSON), "__workspace__/lib/cli.js": "#!/usr/bin/env node\n",
		"__workspace__/_local/folder/package.json": testrepo.Manifest("folder", "4.0.0"),
		"host/package.json":                        testrepo.Manifest("host", "2.0.0"),
	}
	for _, p := range in.Projects {
		files[path.Join(p.Dir, "package.json")] = string(p.Manifest.JSON("  "))
	}
	repo, env := testrepo.Folder(t, files), registry.Use(testtools.Env(t, pkgmanager.NPM))
	testtools.Run(t, env, repo.Dir, "tar", "-czf", "__workspace__/_local/host.tgz", "host")

	always := "a=1.0.0 a>b>a=2.0.0 a>b>a>b=2.0.0 a>b>a>b>a>b>a>b>a=1.0.0 two=2.0.0 two>b=2.0.0 far=2.0.0 packed>host=3.0.0 " +
		"plugin>host=2.0.0 plugin>extra=1.0.0 plugin>native=missing plugin>lib=6.0.0 " +
		"lib>a=2.0.0 lib>ui>a=2.0.0 lib>ui>a>b=2.0.0 lib>host=1.0.0 lib>app=5.0.0 lib>lib=6.0.0 lib>near=2.0.0 lib>folder=4.0.0 "
	for _, c := range []struct{ flag, tool string }{{"--omit=dev", "tool=missing"}, {"--include=dev", "tool=1.0.0-rc.1"}} {
		testtools.Run(t, env, repo.Dir, "npm", "ci", c.flag)
		args := []string{"-e", follow}
		for word := range strings.FieldsSeq(always + c.tool) {
			chain, _, _ := strings.Cut(word, "=")
			args = append(args, chain)
		}
		if got := strings.Join(strings.Fields(testtools.Run(t, env, repo.Dir, "node", args...)), " "); got != always+c.tool {
			t.Errorf("npm ci %s installs\n%s, not\n%s", c.flag, got, always+c.tool)
		}
	}
	for _, bin := range []string{"plugin", "lib"} {
		if _, err := os.Stat(repo.Path("node_modules/.bin/" + bin)); err != nil {
			t.Error(err)
		}
	}
	if len(out.Inexact) > 0 || len(out.Notices) != 2 {
		t.Errorf("want only notices of the tarball's address and the override of host: %q %q", out.Inexact, out.Notices)
	}
}
