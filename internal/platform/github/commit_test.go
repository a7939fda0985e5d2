package github_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/platform/git"
	"towline/internal/platform/github"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
)

const proposal = "towline/release/1.x#é"

func hosted(t *testing.T) *fakegithub.Server {
	t.Helper()
	source := testrepo.New(t, testrepo.Files{"kept.sh": "#!/bin/sh\n", "old/note.md": "note", ".github/workflows/ci.yml": "on: push"})
	return fakegithub.New(t, fakegithub.Options{Enterprise: true, Source: source})
}

func onMain(server *fakegithub.Server, message string, files ...git.Blob) github.Commit {
	files = append(files, git.Blob{Path: "version", Mode: "100644", Data: []byte(message)})
	return github.Commit{Branch: proposal, Parent: server.Origin.Git("rev-parse", "main"), Message: message, Files: files}
}

func (s *session) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got %v, want one line with %q", err, part)
		}
	}
}

func writes(server *fakegithub.Server) int {
	return len(slices.DeleteFunc(server.Requests(), func(request string) bool { return strings.HasPrefix(request, "GET ") }))
}

func TestACommitKeepsBytesAndModesAndIsSigned(t *testing.T) {
	server := hosted(t)
	client := connect(t, server, fakegithub.JobToken)
	commit := onMain(server, "Release\n\nTrailer: 1", git.Blob{Path: "old/note.md"},
		git.Blob{Path: "bin/run", Mode: "100755", Data: []byte("#!/bin/sh\r\n")},
		git.Blob{Path: "a b/ü.md", Mode: "100644", Data: []byte("\ufeff<é>\u2028")},
		git.Blob{Path: "latin1", Mode: "100644", Data: []byte("caf\xe9")},
		git.Blob{Path: "binary", Mode: "100644", Data: []byte{0, 1}},
		git.Blob{Path: "empty", Mode: "100644", Data: []byte{}},
		git.Blob{Path: "large", Mode: "100644", Data: []byte(strings.Repeat("lock\n", 300000))})
	if tip, err := client.BranchTip(t.Context(), proposal); err != nil || tip != (github.Tip{}) {
		t.Fatalf("got %v, %v", tip, err)
	}
	client.must(client.PushCommit(t.Context(), commit))

	checkout := server.Checkout(proposal)
	for _, file := range commit.Files[1:] {
		if checkout.Read(file.Path) != string(file.Data) || !strings.HasPrefix(checkout.Git("ls-files", "-s", file.Path), file.Mode) {
			t.Errorf("%s changed on its way", file.Path)
		}
	}
	if rest := checkout.Git("ls-files", "-s", "old", "kept.sh"); !strings.HasPrefix(rest, "100755") || strings.Contains(rest, "note") {
		t.Errorf("the other files are %s", rest)
	}
	if diff := cmp.Diff(commit.Parent+" "+fakegithub.SigningCommitter, server.Origin.Git("show", "-s", "--format=%P %cn", proposal)); diff != "" {
		t.Errorf("parent and committer (-want +got):\n%s", diff)
	}
	if tip, err := client.BranchTip(t.Context(), proposal); err != nil || tip != (github.Tip{ID: checkout.Git("rev-parse", "HEAD"), Message: commit.Message, Parent: commit.Parent}) {
		t.Errorf("got %v, %v", tip, err)
	}
}

func TestACommitForManyMembersTakesFewWrites(t *testing.T) {
	server := hosted(t)
	client := connect(t, server, fakegithub.JobToken)
	var files []git.Blob
	for i := range 600 {
		files = append(files, git.Blob{Path: fmt.Sprintf("packages/%d/file%d", i/2, i), Mode: "100644", Data: fmt.Append(nil, i)})
	}
	client.must(client.PushCommit(t.Context(), onMain(server, "Release", files...)))
	if changed := strings.Fields(server.Origin.Git("diff", "--name-only", "main", proposal)); len(changed) != 601 || writes(server) > 10 {
		t.Errorf("%d files changed in %d writes", len(changed), writes(server))
	}
}

func TestAProposalSurvivesALostAnswerAtEveryStep(t *testing.T) {
	for _, path := range []string{"/blobs", "/trees", "/git/commits", "/git/refs", proposal, "/pulls", "/pulls/1"} {
		for _, applied := range []bool{true, false} {
			t.Run(fmt.Sprint(path, applied), func(t *testing.T) {
				t.Parallel()
				server := hosted(t)
				server.Inject(fakegithub.Fault{PathSuffix: path, Status: http.StatusBadGateway, Applied: applied, Times: 2})
				client := connect(t, server, fakegithub.JobToken)
				pull := github.PullRequest{Head: proposal, Base: "main"}
				for _, pull.Title = range []string{"first", "second"} {
					client.must(client.PushCommit(t.Context(), onMain(server, pull.Title, git.Blob{Path: "binary", Data: []byte{0}})))
					saved, err := client.SavePullRequest(t.Context(), pull)
					client.must(err)
					pull.Number = saved.Number
				}
				want := []fakegithub.PullRequest{{Number: 1, Head: proposal, Base: "main", Title: "second", State: fakegithub.Open}}
				if diff := cmp.Diff(want, server.PullRequests()); diff != "" || len(client.waits) == 0 {
					t.Errorf("after the waits %v (-want +got):\n%s", client.waits, diff)
				}
				if got := server.Origin.Git("log", "--format=%s", "main.."+proposal); got != "second" {
					t.Errorf("the branch has %q", got)
				}
			})
		}
	}
}

func TestARefusedBranchNamesTheRemedy(t *testing.T) {
	server := hosted(t)
	commit := onMain(server, "Release")
	wantError(t, connect(t, server, fakegithub.ReadOnlyToken).PushCommit(t.Context(), commit), `"contents: write"`)
	client := connect(t, server, fakegithub.JobToken)
	server.Configure(fakegithub.Settings{Restricted: "refs/heads/"})
	wantError(t, client.PushCommit(t.Context(), commit), proposal, "Settings > Rules")
	server.Configure(fakegithub.Settings{})
	server.Push("main", "Change the workflow", testrepo.Files{".github/workflows/ci.yml": "on: pull_request"})
	wantError(t, client.PushCommit(t.Context(), commit), "workflows permission")
	server.Origin.Git("branch", "towline", "main")
	wantError(t, client.PushCommit(t.Context(), onMain(server, "Release")), "named like a folder")
}

func TestATagIsMadeOnceAndNeverMoved(t *testing.T) {
	server := hosted(t)
	client := connect(t, server, fakegithub.JobToken)
	first := server.Origin.Git("rev-parse", "main")
	server.Inject(fakegithub.Fault{Method: http.MethodPost, Applied: true})
	client.must(client.EnsureTag(t.Context(), scoped.Tag, first))
	second := server.Push("main", "Later", nil)
	client.must(client.EnsureTag(t.Context(), scoped.Tag, second))
	client.must(connect(t, server, fakegithub.ReadOnlyToken).EnsureTag(t.Context(), scoped.Tag, second))
	if diff := cmp.Diff(map[string]string{scoped.Tag: first}, server.Tags()); diff != "" {
		t.Errorf("tags (-want +got):\n%s", diff)
	}
}

func TestARefusedTagNamesTheRemedy(t *testing.T) {
	server := hosted(t)
	client := connect(t, server, fakegithub.JobToken)
	old := server.Origin.Git("rev-parse", "main")
	wantError(t, connect(t, server, fakegithub.ReadOnlyToken).EnsureTag(t.Context(), "v1", old), `"contents: write"`)
	server.Configure(fakegithub.Settings{Restricted: "refs/tags/"})
	wantError(t, client.EnsureTag(t.Context(), "v1", old), "v1", "Settings > Rules")
	server.Configure(fakegithub.Settings{})
	server.Push("main", "Change the workflow", testrepo.Files{".github/workflows/ci.yml": "on: pull_request"})
	wantError(t, client.EnsureTag(t.Context(), "v1", old), "workflows permission", old[:12])
}
