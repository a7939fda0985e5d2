package commitlog_test

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"towline/internal/platform/git"
	"towline/internal/platform/warning"
	"towline/internal/testkit/testrepo"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/commitlog"
	"towline/internal/workspace"
)

type files = testrepo.Files

// story is a repository with the members a and b, at 1.0.0.
type story struct {
	*testrepo.Repo
	t     *testing.T
	edits int
}

func newStory(t *testing.T) *story {
	return &story{Repo: testrepo.New(t, testrepo.Workspace("a", "b")), t: t}
}

// edit commits a new file in each folder under packages/.
func (s *story) edit(message string, dirs ...string) string {
	s.edits++
	written := files{}
	for _, dir := range dirs {
		written[fmt.Sprintf("packages/%s/%d.js", dir, s.edits)] = message
	}
	return s.Commit(message, written)
}

func (s *story) release(name, version string) string {
	return s.Commit("chore: release", files{
		"packages/" + name + "/package.json": testrepo.Manifest(name, version),
		"packages/" + name + "/CHANGELOG.md": "## " + version,
	})
}

// merge makes commits on a branch, and merges them as GitHub does.
func (s *story) merge(number int, title string, commit func()) string {
	branch := fmt.Sprint("topic", number)
	s.Git("switch", "-qc", branch)
	commit()
	s.Git("switch", "-q", "-")
	s.Git("merge", "-q", "--no-ff", "-m", fmt.Sprintf("Merge pull request #%d from o/%s\n\n%s", number, branch, title), branch)
	return s.Git("rev-parse", "HEAD")
}

// pad adds empty commits to main.
func (s *story) pad(count int) {
	var stream strings.Builder
	now := s.Git("log", "-1", "--format=%ct")
	for i := range count {
		fmt.Fprintf(&stream, "commit refs/heads/main\ncommitter test <test@example.invalid> %s +0000\ndata 0\n", now)
		if i == 0 {
			stream.WriteString("from refs/heads/main^0\n")
		}
	}
	s.fastImport(stream.String())
}

func (s *story) fastImport(stream string) {
	cmd := exec.CommandContext(s.t.Context(), "git", "fast-import", "--quiet")
	cmd.Dir, cmd.Env, cmd.Stdin = s.Dir, testrepo.Env(), strings.NewReader(stream)
	if out, err := cmd.CombinedOutput(); err != nil {
		s.t.Fatalf("%v: %s", err, out)
	}
}

// clone goes through a bare remote, and takes no tag.
func (s *story) clone(options ...string) *testrepo.Repo {
	remote, dir := filepath.Join(s.t.TempDir(), "remote.git"), s.t.TempDir()
	s.Git("clone", "-q", "--bare", ".", remote)
	s.Git(append(append([]string{"clone", "-q", "--no-tags"}, options...), "file://"+filepath.ToSlash(remote), dir)...)
	return testrepo.At(s.t, dir)
}

// inBothClones checks the complete repository and a clone of depth 1.
func (s *story) inBothClones(root string, check func(opened)) {
	check(open(s.t, s.Path(root)))
	check(open(s.t, s.clone("--depth=1").Path(root)))
}

type opened struct {
	*commitlog.Log
	t        *testing.T
	ws       *workspace.Workspace
	warnings *warning.List
}

func open(t *testing.T, dir string) opened {
	t.Helper()
	o := opened{t: t, warnings: new(warning.List)}
	repo, err := git.Open(t.Context(), dir, testrepo.Env())
	if err == nil {
		o.ws, err = workspace.OpenRoot(dir, nil)
	}
	if err == nil {
		o.Log, err = commitlog.Open(t.Context(), repo, o.warnings)
	}
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func (o opened) wantPending(want string) {
	o.t.Helper()
	changes, err := o.PendingRequests(o.t.Context(), o.ws, o.ws.Members)
	if got := describe(changes); err != nil || got != want {
		o.t.Errorf("in %s: got %q, %v; want %q", o.ws.Dir, got, err, want)
	}
}

func describe(changes []bump.Request) string {
	var lines []string
	for _, c := range changes {
		line := c.Summary
		for _, b := range c.Bumps {
			line += fmt.Sprintf(" %s=%s", b.Member.Name, b.Level)
		}
		if c.PullRequest != 0 {
			line += fmt.Sprint(" #", c.PullRequest)
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "; ")
}
