package fakegithub

import (
	"bytes"
	"fmt"
	"os/exec"
	"strings"

	"towline/internal/testkit/testrepo"
)

// Settings are what an owner can change to make GitHub refuse.
type Settings struct {
	// NoActionPullRequests turns off "Allow GitHub Actions to create and approve pull requests".
	NoActionPullRequests bool
	// Restricted is a prefix of the refs that a ruleset keeps tokens from writing, such as "refs/tags/".
	Restricted string
	// LimitsContent turns on the limit of 80 new things a minute, which an Enterprise Server may lack.
	LimitsContent bool
}

// Configure replaces the settings.
func (s *Server) Configure(settings Settings) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.settings = settings
}

func (s *Server) host(source *testrepo.Repo) {
	s.Origin = testrepo.Folder(s.t, nil)
	s.Origin.Git("clone", "-q", "--bare", source.Dir, ".")
	s.Origin.Git("config", "uploadpack.allowFilter", "true")
	s.Origin.Git("config", "uploadpack.allowAnySHA1InWant", "true")
}

// Checkout fetches a ref or a commit at depth 1 and with no tags, as actions/checkout does.
func (s *Server) Checkout(revision string) *testrepo.Repo {
	s.t.Helper()
	checkout := testrepo.Folder(s.t, nil)
	checkout.Git("init", "-q")
	checkout.Git("remote", "add", "origin", "file://"+s.Origin.Dir)
	checkout.Git("fetch", "-q", "--no-tags", "--depth=1", "origin", revision)
	checkout.Git("checkout", "-q", "--detach", "FETCH_HEAD")
	return checkout
}

// Push commits to a branch as a person would, and returns the commit's id.
func (s *Server) Push(branch, message string, files testrepo.Files, removed ...string) string {
	s.t.Helper()
	clone := s.clone(branch)
	for _, name := range removed {
		clone.Git("rm", "-q", "--", name)
	}
	id := clone.Commit(message, files)
	clone.Git("push", "-q", "origin", "HEAD")
	return id
}

func (s *Server) clone(branch string) *testrepo.Repo {
	s.t.Helper()
	clone := testrepo.Folder(s.t, nil)
	clone.Git("clone", "-q", "--shared", "--branch", branch, s.Origin.Dir, ".")
	return clone
}

// gitCall is a run of git for a request, where a failure is an answer and not the test's end.
type gitCall struct {
	stdin string
	env   []string
}

func (s *Server) gitWith(call gitCall, args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(s.t.Context(), "git", args...)
	cmd.Dir = s.Origin.Dir
	cmd.Env = append(testrepo.Env(), call.env...)
	cmd.Stdin = strings.NewReader(call.stdin)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%w: %s", err, stderr.String())
	}
	return strings.TrimSpace(string(out)), nil
}

func (s *Server) git(args ...string) (string, error) {
	return s.gitWith(gitCall{}, args...)
}

// resolve returns the object id that a git name stands for, or "" if it stands for nothing.
func (s *Server) resolve(name string) string {
	id, _ := s.git("rev-parse", "-q", "--verify", "--end-of-options", name)
	return id
}

func (s *Server) isAncestor(older, newer string) bool {
	_, err := s.git("merge-base", "--is-ancestor", older, newer)
	return err == nil
}
