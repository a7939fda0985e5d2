package acceptance_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// scripts maps the names of a manifest's scripts to their commands.
type scripts map[string]string

// field returns the scripts as a field of a package.json.
func (s scripts) field() string {
	text, _ := json.Marshal(s) // A map of strings always encodes.
	return `"scripts": ` + string(text)
}

// noting returns a command that notes a word in the file that $RAN names.
func noting(word string) string {
	return fmt.Sprintf(`echo %s >> "$RAN"`, word)
}

// npmRoot returns the package.json of a root whose members are in packages/ and examples/.
func npmRoot(own scripts) string {
	return `{"name": "root", "private": true, "workspaces": ["packages/*", "examples/*"], ` + own.field() + "}\n"
}

// memberWith returns the package.json of a member that depends on others.
func memberWith(name string, own scripts, dependencies ...string) string {
	var specs []string
	for _, dependency := range dependencies {
		specs = append(specs, fmt.Sprintf(`%q: "^1.0.0"`, dependency))
	}
	return testrepo.Manifest(name, "1.0.0", own.field(), `"dependencies": {`+strings.Join(specs, ", ")+"}")
}

// plannedRepo is a repository whose last commit is the change, and whose scripts note that they ran.
type plannedRepo struct {
	t    *testing.T
	repo *testrepo.Repo
	// notes holds the file that $RAN names.
	notes *testrepo.Repo
	env   process.Env
}

func newPlannedRepo(t *testing.T, kind pkgmanager.Kind, files, change testrepo.Files) *plannedRepo {
	t.Helper()
	r := &plannedRepo{t: t, env: testtools.Env(t, kind), notes: testrepo.Folder(t, nil)}
	r.env = r.env.With("RAN", r.notes.Path("ran"))
	r.repo = testrepo.New(t, testrepo.Files{".gitignore": "node_modules/\ndist/\n"}.With(files))
	r.repo.Commit("Change", change)
	return r
}

// try runs a program, which must exit with the status, and returns what it printed.
func (r *plannedRepo) try(status int, program string, args ...string) testtools.Result {
	r.t.Helper()
	r.notes.Write(testrepo.Files{"ran": ""})
	result := testtools.Try(r.t, r.env, r.repo.Dir, program, args...)
	if result.Code != status {
		r.t.Fatalf("%v: exit status %d, want %d\n%s%s", args, result.Code, status, result.Stdout, result.Stderr)
	}
	return result
}

// towline returns the standard output and then the standard error of a command.
func (r *plannedRepo) towline(status int, args ...string) string {
	r.t.Helper()
	result := r.try(status, testtools.Binary(r.t, "towline"), args...)
	return result.Stdout + result.Stderr
}

// ci checks the change, and installs nothing. The time limit ends a script that should not have started.
func (r *plannedRepo) ci(status int, flags ...string) string {
	r.t.Helper()
	return r.towline(status, append([]string{"ci", "--base=HEAD~1", "--install=false", "--timeout=1m"}, flags...)...)
}

func (r *plannedRepo) ran() []string {
	return strings.Fields(r.notes.Read("ran"))
}

func (r *plannedRepo) wantRan(want string) {
	r.t.Helper()
	if diff := cmp.Diff(strings.Fields(want), r.ran()); diff != "" {
		r.t.Errorf("what ran (-want +got):\n%s", diff)
	}
}

// wantInAnyOrder expects each of the words as often as it is given.
func wantInAnyOrder(t *testing.T, got []string, want string) {
	t.Helper()
	if diff := cmp.Diff(slices.Sorted(strings.FieldsSeq(want)), slices.Sorted(slices.Values(got))); diff != "" {
		t.Errorf("what ran (-want +got):\n%s", diff)
	}
}
