package acceptance_test

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// lockCase is a workspace in which each member has a third-party package of its own.
type lockCase struct {
	name string
	kind pkgmanager.Kind
	// lock writes the lockfile.
	lock string
	// catalogFile holds the catalog, where the manager has catalogs.
	catalogFile string
}

var lockCases = []lockCase{
	{"npm", pkgmanager.NPM, "install --package-lock-only --no-audit", ""},
	{"pnpm", pkgmanager.PNPM, "install --lockfile-only --no-frozen-lockfile", "pnpm-workspace.yaml"},
	{"Yarn 1", pkgmanager.Yarn1, "install", ""},
	{"Yarn 4", pkgmanager.Yarn4, "install --mode update-lockfile --no-immutable", ".yarnrc.yml"},
	{"Bun", pkgmanager.Bun, "install --lockfile-only", "package.json"},
	{"Deno", pkgmanager.Deno, "install", "deno.json"},
}

func TestABumpInARealLockfileAffectsOnlyItsUsers(t *testing.T) {
	t.Parallel()
	registry := testtools.Verdaccio(t)
	for _, c := range lockCases {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			scope := fmt.Sprintf("@lock%d/", c.kind)
			publish := func(name, version string, fields ...string) {
				registry.Publish(t, testrepo.Files{"package.json": testrepo.Manifest(scope+name, version, fields...)})
			}
			for _, name := range []string{"direct", "leaf", "listed", "steady"} {
				publish(name, "1.0.0")
			}
			publish("middle", "1.0.0", fmt.Sprintf(`"dependencies": {"%sleaf": "^1.0.0"}`, scope))
			repo := testrepo.New(t, c.workspace(scope, "1.0.0"))
			env := testtools.Env(t, c.kind)
			// Each step resolves from nothing, with an empty cache, so that it sees the new version.
			relock := func() {
				repo.Git("clean", "-qfdx")
				for _, name := range c.kind.Lockfiles() {
					if err := os.RemoveAll(repo.Path(name)); err != nil {
						t.Fatal(err)
					}
				}
				testtools.Run(t, registry.Use(testtools.Env(t, c.kind)), repo.Dir, c.kind.Name(), strings.Fields(c.lock)...)
			}
			relock()
			repo.Commit("Lock", nil)

			publish("direct", "1.1.0")
			relock()
			expectOnlyAffected(t, env, repo, "packages/near", "lockfile", scope+"direct went from 1.0.0 to 1.1.0")

			publish("leaf", "1.2.0")
			relock()
			expectOnlyAffected(t, env, repo, "packages/far", "lockfile", scope+"leaf went from 1.0.0 to 1.2.0")

			if c.catalogFile != "" {
				publish("listed", "1.3.0")
				repo.Write(testrepo.Files{c.catalogFile: c.workspace(scope, "1.3.0")[c.catalogFile]})
				expectStale(t, env, repo, c.catalogFile)
				relock()
				expectOnlyAffected(t, env, repo, "packages/cataloged", "", scope+"listed")
			}

			expectStale(t, env, repo)
			repo.Write(testrepo.Files{"packages/near/package.json": lockMember("near", scope+"direct", "1.0.0")})
			edited := "packages/near/package.json"
			if c.kind == pkgmanager.Yarn1 { // Its frozen install looks only at the root's dependencies.
				expectStale(t, env, repo)
				edited = "package.json"
				repo.Write(testrepo.Files{edited: strings.Replace(repo.Read(edited), "{", `{"dependencies": {"`+scope+`leaf": "1.0.0"}, `, 1)})
			}
			expectStale(t, env, repo, edited)
			frozen := pkgmanager.Manager{Kind: c.kind, Lockfile: c.kind.Lockfiles()[0]}.InstallArgs()
			if result := testtools.Try(t, registry.Use(env), repo.Dir, c.kind.Name(), frozen...); result.Code == 0 {
				t.Errorf("the frozen install passed, against the warning:\n%s", result.Stdout)
			}
		})
	}
}

func (c lockCase) workspace(scope, listed string) testrepo.Files {
	files := testtools.Declare(c.kind, "packages/*").With(testrepo.Files{
		"packages/near/package.json":  lockMember("near", scope+"direct", "^1.0.0"),
		"packages/far/package.json":   lockMember("far", scope+"middle", "^1.0.0"),
		"packages/apart/package.json": lockMember("apart", scope+"steady", "^1.0.0"),
	})
	if c.catalogFile == "" {
		return files
	}
	files["packages/cataloged/package.json"] = lockMember("cataloged", scope+"listed", "catalog:")
	catalog := fmt.Sprintf(`"catalog": {"%slisted": %q}`, scope, listed)
	if strings.HasSuffix(c.catalogFile, ".json") {
		files[c.catalogFile] = strings.Replace(files[c.catalogFile], "{", "{"+catalog+", ", 1)
	} else {
		files[c.catalogFile] += catalog + "\n"
	}
	return files
}

func lockMember(name, dependency, spec string) string {
	return testrepo.Manifest(name, "1.0.0", fmt.Sprintf(`"dependencies": {%q: %q}`, dependency, spec))
}

// expectOnlyAffected wants the work tree to affect one member, and then commits it. An empty kind is any.
func expectOnlyAffected(t *testing.T, env process.Env, repo *testrepo.Repo, dir, kind, detail string) {
	t.Helper()
	var result struct {
		Members []struct {
			Dir    string
			Reason struct{ Kind, Detail string }
		}
	}
	out := testtools.Run(t, env, repo.Dir, testtools.Binary(t, "towline"), "affected", "--base", "main", "--json")
	if err := json.Unmarshal([]byte(out), &result); err != nil {
		t.Fatalf("%v:\n%s", err, out)
	}
	if got := result.Members; len(got) != 1 || got[0].Dir != dir || kind != "" && got[0].Reason.Kind != kind || !strings.Contains(got[0].Reason.Detail, detail) {
		t.Errorf("affected: %+v\nwant only %s, because %s", got, dir, detail)
	}
	repo.Commit("Bump", nil)
}

// expectStale wants lockfile-stale to point at just these files.
func expectStale(t *testing.T, env process.Env, repo *testrepo.Repo, files ...string) {
	t.Helper()
	var result struct{ Findings []struct{ Rule, File string } }
	out := testtools.Run(t, env, repo.Dir, testtools.Binary(t, "towline"), "check", "--json")
	if err := json.Unmarshal([]byte(out), &result); err != nil {
		t.Fatalf("%v:\n%s", err, out)
	}
	var got []string
	for _, finding := range result.Findings {
		if finding.Rule == "lockfile-stale" {
			got = append(got, finding.File)
		}
	}
	if strings.Join(got, " ") != strings.Join(files, " ") {
		t.Errorf("lockfile-stale points at %q, want %q:\n%s", got, files, out)
	}
}
