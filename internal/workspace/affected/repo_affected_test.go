package affected_test

import (
	"strings"
	"testing"

	"towline/internal/job/inspect"
	"towline/internal/job/project"
	"towline/internal/platform/warning"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace/gitdiff"
)

type files = testrepo.Files

var manifest = testrepo.Manifest

// affectedIn writes each affected member as "name:kind", then "warned" if the job did.
func affectedIn(t *testing.T, dir string, req gitdiff.Request) string {
	t.Helper()
	warnings := new(warning.List)
	result, err := inspect.Affected(t.Context(), project.Setup{Dir: dir, Env: testrepo.Env(), Log: project.NoLog{}, Warnings: warnings}, project.Selection{Change: req})
	if err != nil {
		t.Fatal(err)
	}
	var words []string
	for _, m := range result.Members {
		words = append(words, m.Name+":"+string(m.Reason.Kind))
	}
	if len(warnings.All()) > 0 {
		words = append(words, "warned")
	}
	return strings.Join(words, " ")
}

func TestAffected(t *testing.T) {
	base := testrepo.Workspace("a", "b", "c", "ui", "ui-kit", "z -> ui").With(files{"packages/a/moved.js": "text", "packages/c/index.js": ""})
	all := func(kind string) string { return strings.ReplaceAll("a:K b:K c:K ui:K ui-kit:K z:K", "K", kind) }
	for name, c := range map[string]struct {
		before, write files
		git           []string
		want          string
	}{
		"empty diff":            {want: ""},
		"a file moves":          {git: []string{"mv", "packages/a/moved.js", "packages/b/"}, want: "a:file b:file"},
		"unused member deleted": {git: []string{"rm", "-r", "packages/c"}, want: ""},
		"used member deleted":   {git: []string{"rm", "-r", "packages/ui"}, want: "z:dependency"},
		"member renamed":        {write: files{"packages/ui/package.json": manifest("kit", "1.0.0")}, want: "kit:file z:dependency"},
		"name as a prefix":      {write: files{"packages/ui-kit/new.js": ""}, want: "ui-kit:file"},
		"dependents":            {write: files{"packages/ui/guide.md": ""}, want: "ui:file z:dependency"},
		"version leaves a range": {
			before: files{"packages/b/package.json": manifest("b", "1.0.0", `"dependencies": {"a": "^1.0.0"}`)},
			write:  files{"packages/a/package.json": manifest("a", "2.0.0")}, want: "a:file b:dependency",
		},
		"deepest member": {
			before: files{"package.json": `{"workspaces": ["packages/**"]}`, "packages/a/in/package.json": manifest("in", "1.0.0")},
			write:  files{"packages/a/in/x.js": ""}, want: "in:file",
		},
		"tarball in another member": {
			before: files{"packages/b/package.json": manifest("b", "1.0.0", `"dependencies": {"x": "file:../a/x.tgz"}`)},
			write:  files{"packages/a/x.tgz": ""}, want: "a:file b:file",
		},
		"inert files": {write: files{
			"README.md": "", "docs/x.png": "", "LICENSE-MIT": "", ".vscode/settings.json": "", ".changeset/x.md": "", ".github/CODEOWNERS": "",
		}},
		"workflow":   {write: files{".github/workflows/ci.yml": ""}, want: all("global")},
		"no licence": {write: files{"license-check.js": ""}, want: all("global")},
		"ignore":     {before: files{"towline.json": `{"ignore": ["scripts", "**/*.snap"]}`}, write: files{"scripts/x.js": "", "packages/a/x.snap": ""}},
		"global":     {before: files{"towline.json": `{"global": ["docs/api.md"]}`}, write: files{"docs/api.md": ""}, want: all("global")},
		"base is unreadable": {
			before: files{"packages/a/package.json": "{"}, write: files{"packages/a/package.json": manifest("a", "1.0.0")},
			want: strings.Replace(all("unknown"), "unknown", "file", 1) + " warned",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			expectAffected(t, base.With(c.before), c.want, func(repo *testrepo.Repo) {
				if repo.Write(c.write); c.git != nil {
					repo.Git(c.git...)
				}
			})
		})
	}
}

// expectAffected wants the same answer for an edit in the work tree and in a commit.
func expectAffected(t *testing.T, before files, want string, edit func(*testrepo.Repo)) {
	t.Helper()
	repo := testrepo.New(t, before)
	repo.Git("checkout", "-qb", "change")
	edit(repo)
	if got := affectedIn(t, repo.Dir, gitdiff.Request{Base: "main"}); got != want {
		t.Errorf("in the work tree: got %q, want %q", got, want)
	}
	repo.Commit("Change", nil)
	repo.Git("checkout", "-q", "main")
	if got := affectedIn(t, repo.Dir, gitdiff.Request{Base: "main", Head: "change"}); got != want {
		t.Errorf("in a commit: got %q, want %q", got, want)
	}
}

func TestLaterWorkOnTheBaseIsNoPartOfTheChange(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, testrepo.Workspace("a", "b"))
	repo.Git("checkout", "-qb", "change")
	repo.Commit("Edit a", files{"packages/a/x.js": ""})
	repo.Git("checkout", "-q", "main")
	repo.Commit("Edit b", files{"packages/b/x.js": ""})
	clone := t.TempDir()
	repo.Git("clone", "-q", "--depth=1", "--branch=change", "file://"+repo.Dir, clone)
	repo.Git("checkout", "-q", "change")
	for _, dir := range []string{repo.Dir, clone} {
		if got := affectedIn(t, dir, gitdiff.Request{Base: "main"}); got != "a:file" {
			t.Errorf("got %q", got)
		}
	}
}

func TestFilesOutsideTheRootAffectNothing(t *testing.T) {
	t.Parallel()
	nested := files{}
	for name, text := range testrepo.Workspace("a", "b") {
		nested["js/"+name] = text
	}
	repo := testrepo.New(t, nested)
	repo.Write(files{"go/main.go": "", "js/packages/b/x.js": ""})
	if got := affectedIn(t, repo.Path("js"), gitdiff.Request{Base: "main"}); got != "b:file" {
		t.Errorf("got %q", got)
	}
}

func TestWithoutGitEveryMemberIsAffected(t *testing.T) {
	if got := affectedIn(t, testrepo.Folder(t, testrepo.Workspace("a")).Dir, gitdiff.Request{}); got != "a:unknown warned" {
		t.Errorf("got %q", got)
	}
}

func setup(repo *testrepo.Repo) project.Setup {
	return project.Setup{Dir: repo.Dir, Env: testrepo.Env(), Log: project.NoLog{}}
}
