package acceptance_test

import (
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// neededShop has a change in app, which needs lib and the root's tool. Only other needs the package "unwanted".
func neededShop(t *testing.T, kind pkgmanager.Kind) *bundleShop {
	t.Helper()
	s := newBundleShop(t, kind)
	for _, name := range []string{"wanted", "unwanted", "tool"} {
		s.publish(name, "1.0.0")
	}
	link := "workspace:*"
	if kind == pkgmanager.NPM || kind == pkgmanager.Yarn1 {
		link = "*"
	}
	const build = `"scripts": {"build": "node index.js"}`
	files := testtools.Declare(kind, "packages/*").With(testrepo.Files{
		"packages/app/package.json":    testrepo.Manifest("app", "1.0.0", build, `"dependencies": {"lib": "`+link+`"}`),
		"packages/app/index.js":        `require("lib"); require("../../tools.js");`,
		"packages/my lib/package.json": testrepo.Manifest("lib", "1.0.0", `"dependencies": {"@x/wanted": "^1.0.0"}`),
		"packages/my lib/index.js":     `require("@x/wanted");`,
		"packages/other/package.json":  testrepo.Manifest("other", "1.0.0", build, `"dependencies": {"@x/unwanted": "^1.0.0"}`),
		"packages/other/index.js":      `require("@x/unwanted");`,
		"tools.js":                     `require("@x/tool");`,
	})
	files["package.json"] = strings.Replace(files["package.json"], `"name": "root"`, `"devDependencies": {"@x/tool": "^1.0.0"}`, 1)
	s.install(files)
	s.repo.Git("clean", "-qfdx")
	s.env = s.env.With("CI", "true")
	s.repo.Commit("Change app", testrepo.Files{"packages/app/notes.js": "1;\n"})
	return s
}

// ciSinceParent runs the pull-request job on the last commit, expects the exit status, and returns the log.
func (s *bundleShop) ciSinceParent(status int, flags ...string) string {
	s.t.Helper()
	result := testtools.Try(s.t, s.env, s.repo.Dir, testtools.Binary(s.t, "towline"), append([]string{"ci", "--base", "HEAD~"}, flags...)...)
	log := result.Stdout + result.Stderr
	if result.Code != status {
		s.t.Fatalf("exit status %d, want %d\n%s", result.Code, status, log)
	}
	if changed := s.repo.Git("status", "--porcelain"); changed != "" {
		s.t.Errorf("the work tree changed:\n%s", changed)
	}
	return log
}

func (s *bundleShop) hasUnwanted() bool {
	s.t.Helper()
	args := []string{"node", "index.js"}
	if s.kind == pkgmanager.Yarn4 {
		args = append([]string{"yarn"}, args...)
	}
	return testtools.Try(s.t, s.env, s.repo.Path("packages/other"), args[0], args[1:]...).Code == 0
}

func TestInstallNeededLeavesOutOtherMembers(t *testing.T) {
	t.Parallel()
	for _, kind := range []pkgmanager.Kind{pkgmanager.NPM, pkgmanager.PNPM, pkgmanager.Yarn4, pkgmanager.Bun} {
		t.Run(kind.String(), func(t *testing.T) {
			t.Parallel()
			s := neededShop(t, kind)
			if log := s.ciSinceParent(0, "--install", "needed"); !strings.Contains(log, "(2 of 3 members)") || s.hasUnwanted() {
				t.Fatalf("the install was not partial:\n%s", log)
			}

			if kind == pkgmanager.PNPM || kind == pkgmanager.Bun || testtools.Exhaustive {
				s.repo.Commit("Change other", testrepo.Files{"packages/other/notes.js": "1;\n"})
				if log := s.ciSinceParent(0); !s.hasUnwanted() {
					t.Errorf("the partial install passed for a whole one:\n%s", log)
				}
			}

			s.repo.Git("clean", "-qfdx")
			s.publish("late", "1.0.0")
			const app = "packages/app/package.json"
			late := s.scoped(`"@x/late": "^1.0.0",` + "\n    ") // In Yarn's layout, as it rewrites any other.
			s.repo.Commit("Forget the lockfile", testrepo.Files{app: strings.Replace(s.repo.Read(app), `"lib":`, late+`"lib":`, 1)})
			if log := s.ciSinceParent(1, "--install", "needed", "--json"); !strings.Contains(log, `"tasks": []`) || !strings.Contains(log, `"status": "failed"`) {
				t.Errorf("the install passed with a stale lockfile:\n%s", log)
			}
		})
	}
}

func TestInstallNeededInstallsAllWhereTheManagerCannotDoLess(t *testing.T) {
	t.Parallel()
	s := neededShop(t, pkgmanager.Yarn1)
	if log := s.ciSinceParent(0, "--install", "needed"); !strings.Contains(log, "Installing everything, since Yarn 1 cannot") || !s.hasUnwanted() {
		t.Errorf("the install was not whole, or had no notice:\n%s", log)
	}
}

func TestInstallNeededKeepsACommittedLoader(t *testing.T) {
	t.Parallel()
	s := neededShop(t, pkgmanager.Yarn4)
	testtools.Run(t, s.env, s.repo.Dir, "yarn", "install")
	s.repo.Git("add", "--force", ".pnp.cjs")
	s.repo.Commit("Keep the loader", nil)
	s.repo.Git("clean", "-qfdx")
	s.repo.Commit("Change app again", testrepo.Files{"packages/app/notes.js": "2;\n"})
	if log := s.ciSinceParent(0, "--install", "needed"); !strings.Contains(log, "Installing everything") {
		t.Errorf("there is no notice:\n%s", log)
	}
}

func TestPartialInstallTakesNoMemberForAPatternOrFlag(t *testing.T) {
	t.Parallel()
	root := pkgmanager.Target{Dir: "."}
	for _, kind := range []pkgmanager.Kind{pkgmanager.NPM, pkgmanager.PNPM, pkgmanager.Yarn4, pkgmanager.Bun} {
		m := pkgmanager.Manager{Kind: kind, Version: testtools.Version(kind), Lockfile: "present"}
		for text, want := range map[string]bool{
			"@s/ü-1": true, "a*": false, "a...": false, "[a]": false, "{a,b}": false, "!a": false, "--all": false, "": false,
			strings.Repeat("a", 100_000): false,
		} {
			if _, err := m.PartialInstall([]pkgmanager.Target{root, {Name: text, Dir: text}}); (err == nil) != want {
				t.Errorf("%s with %.20q: %v", kind, text, err)
			}
		}
	}
}
