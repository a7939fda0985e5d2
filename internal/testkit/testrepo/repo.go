// Package testrepo builds real git repositories for tests from inline maps of files.
package testrepo

import (
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
)

// Files maps slash-separated paths to their content.
type Files map[string]string

// With returns a copy that also holds more, which wins.
func (f Files) With(more Files) Files {
	all := maps.Clone(f)
	maps.Copy(all, more)
	return all
}

// FS returns the files as an in-memory file system.
func (f Files) FS() fstest.MapFS {
	fsys := fstest.MapFS{}
	for name, text := range f {
		fsys[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return fsys
}

// Repo is a folder that a test owns.
type Repo struct {
	Dir string
	t   testing.TB
}

// At wraps a folder that already exists.
func At(t testing.TB, dir string) *Repo {
	return &Repo{Dir: dir, t: t}
}

// Folder writes the files to a new folder that is not a git repository.
func Folder(t testing.TB, files Files) *Repo {
	t.Helper()
	dir, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	repo := At(t, dir)
	repo.Write(files)
	return repo
}

// New commits the files to the branch main of a new repository.
func New(t testing.TB, files Files) *Repo {
	t.Helper()
	repo := Folder(t, files)
	repo.Git("init", "-q", "-b", "main")
	repo.Commit("Start", nil)
	return repo
}

// Path returns the absolute path of a file in the repository.
func (r *Repo) Path(name string) string {
	return filepath.Join(r.Dir, filepath.FromSlash(name))
}

// Write writes files to the work tree. One that starts with "#!" is executable.
func (r *Repo) Write(files Files) {
	r.t.Helper()
	for name, text := range files {
		mode := os.FileMode(0o644)
		if strings.HasPrefix(text, "#!") {
			mode = 0o755
		}
		if err := os.MkdirAll(filepath.Dir(r.Path(name)), 0o755); err != nil {
			r.t.Fatal(err)
		}
		if err := os.WriteFile(r.Path(name), []byte(text), mode); err != nil {
			r.t.Fatal(err)
		}
	}
}

// Read returns a file of the work tree.
func (r *Repo) Read(name string) string {
	r.t.Helper()
	data, err := os.ReadFile(r.Path(name))
	if err != nil {
		r.t.Fatal(err)
	}
	return string(data)
}

// Commit writes the files, commits the whole work tree and returns the commit's id.
func (r *Repo) Commit(message string, files Files) string {
	r.t.Helper()
	r.Write(files)
	r.Git("add", "-A")
	r.Git("commit", "-q", "--allow-empty", "-m", message)
	return r.Git("rev-parse", "HEAD")
}

// Git runs git in the repository and returns its trimmed output.
func (r *Repo) Git(args ...string) string {
	r.t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(r.t.Context(), "git", args...)
	cmd.Dir, cmd.Env, cmd.Stderr = r.Dir, Env(), &stderr
	out, err := cmd.Output()
	if err != nil {
		r.t.Fatalf("git %s: %v\n%s", strings.Join(args, " "), err, stderr.String())
	}
	return strings.TrimSpace(string(out))
}

// Env is an environment in which git ignores the machine's configuration.
func Env() []string {
	return []string{
		"PATH=" + os.Getenv("PATH"),
		"GIT_CONFIG_GLOBAL=" + os.DevNull, "GIT_CONFIG_NOSYSTEM=1",
		"GIT_AUTHOR_NAME=test", "GIT_AUTHOR_EMAIL=test@example.invalid",
		"GIT_COMMITTER_NAME=test", "GIT_COMMITTER_EMAIL=test@example.invalid",
	}
}
