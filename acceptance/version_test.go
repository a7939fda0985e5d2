package acceptance_test

import (
	"os"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// version runs `towline version` as CI would, expects the exit status, and returns the log.
func (s *bundleShop) version(status int, flags ...string) string {
	s.t.Helper()
	result := testtools.Try(s.t, s.env.With("CI", "true"), s.repo.Dir, testtools.Binary(s.t, "towline"), append([]string{"version"}, flags...)...)
	if result.Code != status {
		s.t.Fatalf("exit status %d, want %d\n%s%s", result.Code, status, result.Stdout, result.Stderr)
	}
	return result.Stdout + result.Stderr
}

func (s *bundleShop) wantText(name string, parts ...string) {
	s.t.Helper()
	for _, part := range parts {
		if text := s.repo.Read(name); !strings.Contains(text, s.scoped(part)) {
			s.t.Errorf("%s lacks %s:\n%s", name, part, text)
		}
	}
}

func (s *bundleShop) wantFrozenInstall() {
	s.t.Helper()
	s.repo.Commit("Release", nil)
	testtools.Run(s.t, s.env, s.repo.Dir, s.kind.Name(), pkgmanager.Manager{Kind: s.kind, Lockfile: "present"}.InstallArgs()...)
	if changed := s.repo.Git("status", "--porcelain"); changed != "" {
		s.t.Errorf("the frozen install changed:\n%s", changed)
	}
	// A plain install shows what a frozen one tolerates.
	testtools.Run(s.t, s.env, s.repo.Dir, s.kind.Name(), "install")
	if changed := s.repo.Git("diff"); changed != "" {
		s.t.Errorf("the next install changed:\n%s", changed)
	}
}

const versionIgnores = "node_modules\n.yarn\n.pnp.*\n*.log\n"

func TestVersionKeepsTheLockfileFrozen(t *testing.T) {
	t.Parallel()
	for _, kind := range pkgmanager.Kinds {
		t.Run(kind.String(), func(t *testing.T) {
			t.Parallel()
			s := newBundleShop(t, kind)
			s.publish("leaf", "1.0.0")
			s.publish("outside", "1.0.0", "leaf")
			protocol, floating := "", "*"
			if kind == pkgmanager.PNPM {
				protocol = "workspace:"
			}
			if kind != pkgmanager.NPM && kind != pkgmanager.Yarn1 {
				floating = "workspace:*"
			}
			// This layout is not Yarn's, which rewrites the manifests that it reads.
			site := s.scoped(`{"name": "site", "private": true, "scripts": {"postinstall": "echo > ran.log"}, "dependencies": {"@x/lib": "` + floating + `"}}`)
			s.install(testtools.Declare(kind, "packages/*").With(testrepo.Files{
				".gitignore":                 versionIgnores,
				"packages/lib/package.json":  testrepo.Manifest("@x/lib", "1.0.0", `"dependencies": {"@x/outside": "^1.0.0"}`),
				"packages/core/package.json": testrepo.Manifest("@x/core", "1.0.0"),
				"packages/app/package.json": testrepo.Manifest("@x/app", "1.0.0",
					`"dependencies": {"@x/core": "`+protocol+`^1.0.0", "@x/lib": "`+protocol+`1.0.0", "@x/outside": "^1.0.0"}`),
				"packages/site/package.json": site,
				"packages/plugin/package.json": testrepo.Manifest("@x/plugin", "1.0.0",
					`"peerDependencies": {"@x/core": "^1.0.0"}`, `"devDependencies": {"@x/core": "`+floating+`"}`),
			}))
			s.publish("leaf", "1.7.7")
			s.publish("outside", "1.7.7", "leaf")
			installed := s.repo.Read("packages/site/package.json")
			s.repo.Commit("Change", testrepo.Files{
				"packages/site/package.json": site,
				".changeset/one.md":          s.scoped("---\n\"@x/lib\": patch\n\"@x/core\": major\n---\n\nMend it.\n"),
			})
			s.repo.Git("clean", "-fdxq")
			s.env = s.registry.Use(testtools.Env(t, kind))

			s.version(0)

			if left := s.repo.Git("clean", "-ndX"); left != "" {
				t.Errorf("something was installed, or a script ran:\n%s", left)
			}
			if got := s.repo.Read("packages/site/package.json"); got != site {
				t.Errorf("the private member without a version became %s", got)
			}
			s.wantText("packages/app/package.json", `"1.0.1"`, `"`+protocol+`^2.0.0"`, `"@x/lib": "`+protocol+`1.0.1"`)
			s.wantText("packages/plugin/package.json", `"^2.0.0"`, `"`+floating+`"`)
			s.wantText("packages/lib/CHANGELOG.md", "## 1.0.1\n\n### Patch Changes\n", "Mend it.")
			if _, err := os.Stat(s.repo.Path(".changeset/one.md")); err == nil {
				t.Error("the change file is still there")
			}
			if diff := s.repo.Git("diff"); strings.Contains(diff, "1.7.7") {
				t.Errorf("a newer outside version slipped in:\n%s", diff)
			}
			if kind == pkgmanager.NPM || kind == pkgmanager.Bun {
				s.wantText(s.repo.Git("ls-files", "*lock*"), `"version": "2.0.0"`, `"@x/lib": "1.0.1"`)
			}
			s.repo.Write(testrepo.Files{"packages/site/package.json": installed})
			s.wantFrozenInstall()
		})
	}
}

func TestVersionMovesCatalogsAndOverrides(t *testing.T) {
	t.Parallel()
	roots := map[pkgmanager.Kind]testrepo.Files{
		pkgmanager.PNPM: {"pnpm-workspace.yaml": "packages: [packages/*]\nlinkWorkspacePackages: true\ncatalog:\n  '@x/lib': ^1.0.0\noverrides:\n  '@x/core': workspace:^1.0.0\n"},
		pkgmanager.Bun: {"package.json": `{"private": true, "packageManager": "bun@` + testtools.Version(pkgmanager.Bun) +
			`", "workspaces": {"packages": ["packages/*"], "catalog": {"@x/lib": "^1.0.0"}}, "overrides": {"@x/core": "^1.0.0"}}`},
	}
	for kind, root := range roots {
		t.Run(kind.String(), func(t *testing.T) {
			t.Parallel()
			s := newBundleShop(t, kind)
			s.install(testtools.Declare(kind, "packages/*").With(root).With(testrepo.Files{
				".gitignore":                 versionIgnores,
				".changeset/one.md":          "---\n\"@x/lib\": major\n\"@x/core\": major\n---\n\nBreak it.\n",
				"packages/lib/package.json":  testrepo.Manifest("@x/lib", "1.0.0"),
				"packages/core/package.json": testrepo.Manifest("@x/core", "1.0.0"),
				"packages/app/package.json":  testrepo.Manifest("@x/app", "1.0.0", `"dependencies": {"@x/core": "^1.0.0", "@x/lib": "catalog:"}`),
			}))
			s.version(0)
			for name := range root {
				if text := s.repo.Read(name); strings.Count(text, "^2.0.0") != 2 {
					t.Errorf("%s is:\n%s", name, text)
				}
			}
			s.wantText("packages/app/package.json", `"catalog:"`, `"^2.0.0"`)
			s.wantFrozenInstall()
		})
	}
}

func TestVersionUpdatesDenoImports(t *testing.T) {
	t.Parallel()
	s := newBundleShop(t, pkgmanager.Deno)
	s.publish("outside", "1.0.0")
	s.install(testrepo.Files{
		".changeset/one.md": "---\n\"@x/lib\": major\n---\n\nBreak it.\n",
		"deno.json":         `{"workspace": ["lib", "app"], "lock": {"frozen": false}, "imports": {"shared": "jsr:@x/lib@1", "outside": "npm:@x/outside@^1.0.0"}}`,
		"lib/deno.json":     `{"name": "@x/lib", "version": "1.0.0", "exports": "./mod.ts"}`,
		"lib/mod.ts":        "export default 1;\n",
		"app/deno.json":     `{"name": "@x/app", "version": "1.0.0", "exports": "./mod.ts", "imports": {"lib": "jsr:@x/lib@^1.0.0"}}`,
		"app/mod.ts":        "import 'lib';\nimport 'shared';\nimport 'outside';\nimport 'jsr:@x/lib@~1.0.0';\n",
		"app/other.ts":      "export * from \"jsr:@x/lib@^1\";\n",
	})
	s.publish("outside", "1.7.7")
	s.version(0)
	s.wantText("deno.lock", `"jsr:@x/lib@2"`, `"@x/outside@1.0.0"`)
	s.wantFrozenInstall()
	testtools.Run(t, s.env, s.repo.Dir, "deno", "run", "--frozen", "app/mod.ts")
	testtools.Run(t, s.env, s.repo.Dir, "deno", "run", "--frozen", "app/other.ts")
}

func TestVersionRefusesToMoveAnOutsidePackage(t *testing.T) {
	t.Parallel()
	s := newBundleShop(t, pkgmanager.NPM)
	s.publish("outside", "1.0.0")
	lib := func(wanted string) string {
		return s.scoped(testrepo.Manifest("@x/lib", "1.0.0", `"dependencies": {"@x/outside": "`+wanted+`"}`))
	}
	s.install(testtools.Declare(pkgmanager.NPM, "packages/*").With(testrepo.Files{
		".gitignore":                versionIgnores,
		".changeset/one.md":         "---\n\"@x/lib\": patch\n---\n\nMend it.\n",
		"packages/lib/package.json": lib("^1.0.0"),
	}))
	s.publish("outside", "1.7.7")
	s.repo.Commit("Forget the lockfile", testrepo.Files{"packages/lib/package.json": lib("^1.7.0")})
	s.env = s.registry.Use(testtools.Env(t, pkgmanager.NPM))
	if log := s.version(2); !strings.Contains(log, "went from 1.0.0 to 1.7.7") || !strings.Contains(log, "npm install") {
		t.Errorf("the log lacks the cause or the remedy:\n%s", log)
	}
	if changed := s.repo.Git("status", "--porcelain"); changed != "" {
		t.Errorf("not everything was restored:\n%s", changed)
	}
}

func TestASnapshotIsPublishedUnderItsTag(t *testing.T) {
	t.Parallel()
	s := newBundleShop(t, pkgmanager.NPM)
	s.publish("lib", "1.0.0")
	s.install(testtools.Declare(pkgmanager.NPM, "packages/*").With(testrepo.Files{
		".gitignore":                versionIgnores,
		".changeset/one.md":         "---\n\"@x/lib\": minor\n---\n\nAdd a thing.\n",
		"packages/lib/package.json": testrepo.Manifest("@x/lib", "1.0.0", `"main": "index.js"`),
		"packages/lib/index.js":     "module.exports = 1;\n",
	}))
	s.version(0, "--snapshot", "pr-12")
	testtools.Run(t, s.env, s.repo.Dir, testtools.Binary(t, "towline"), "publish")
	tags := s.registry.Packument(t, s.scoped("@x/lib")).DistTags
	if len(tags) != 2 || tags["latest"] != "1.0.0" || !strings.HasPrefix(tags["pr-12"], "0.0.0-pr-12-") {
		t.Errorf("the dist-tags are %v", tags)
	}
}
