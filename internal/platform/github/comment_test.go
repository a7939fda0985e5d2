package github_test

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"towline/internal/platform/github"
	"towline/internal/testkit/fakegithub"
)

const pull = 7

// session is a client whose waits are recorded and take no time.
type session struct {
	*github.Client
	t     *testing.T
	waits []time.Duration
}

func connect(t *testing.T, server *fakegithub.Server, token string) *session {
	t.Helper()
	s := &session{t: t}
	var err error
	s.Client, err = github.New(github.Options{
		APIURL: server.APIURL, Repository: fakegithub.Repository, Token: token,
		Sleep: func(_ context.Context, wait time.Duration) error {
			s.waits = append(s.waits, wait)
			server.SetRateLimit(1000, time.Hour)
			if wait >= time.Minute {
				server.PassMinute()
			}
			return nil
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func (s *session) try(key, text string) error {
	_, err := s.UpsertComment(s.t.Context(), pull, key, text)
	return err
}

func (s *session) write(key, text string) {
	s.t.Helper()
	if err := s.try(key, text); err != nil {
		s.t.Fatal(err)
	}
}

func wantComments(t *testing.T, server *fakegithub.Server, want ...string) {
	t.Helper()
	var got []string
	for _, comment := range server.Comments(pull) {
		if line, _, _ := strings.Cut(comment.Body, "\n"); line != "chatter" {
			got = append(got, line)
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("comments open with %q, want %q", got, want)
	}
}

func TestOneCommentForEveryKindOfTokenAndServer(t *testing.T) {
	for _, enterprise := range []bool{false, true} {
		for _, token := range []string{fakegithub.JobToken, fakegithub.AppToken, fakegithub.PersonalToken} {
			server := fakegithub.New(t, fakegithub.Options{Enterprise: enterprise})
			for range 230 {
				server.AddComment(pull, "visitor", "chatter")
			}
			connect(t, server, token).write("key", "first")
			connect(t, server, token).write("key", "second")
			wantComments(t, server, "second")
		}
	}
}

func TestCommentsOfOtherAuthorsAndKeysAreLeftAlone(t *testing.T) {
	server := fakegithub.New(t, fakegithub.Options{})
	connect(t, server, fakegithub.PersonalToken).write("a-->", "same marker")
	job := connect(t, server, fakegithub.JobToken)
	job.write("b", "quotes the marker\n"+server.Comments(pull)[0].Body)
	job.write("a-->", "ours")
	wantComments(t, server, "same marker", "quotes the marker", "ours")
}

func TestUnchangedCommentIsNotWritten(t *testing.T) {
	server := fakegithub.New(t, fakegithub.Options{})
	connect(t, server, fakegithub.JobToken).write("key", "same")
	connect(t, server, fakegithub.ReadOnlyToken).write("key", "same")
	wantComments(t, server, "same")
}

func TestDuplicatesFromARaceAreRemoved(t *testing.T) {
	server := fakegithub.New(t, fakegithub.Options{})
	job := connect(t, server, fakegithub.JobToken)
	job.write("key", "old")
	server.AddComment(pull, fakegithub.JobLogin, server.Comments(pull)[0].Body)
	job.write("key", "new")
	wantComments(t, server, "new")
}

func TestAuthorIsFoundWithoutGraphQL(t *testing.T) {
	for _, token := range []string{fakegithub.JobToken, fakegithub.PersonalToken} {
		server := fakegithub.New(t, fakegithub.Options{})
		server.Inject(fakegithub.Fault{PathSuffix: "/graphql", Status: http.StatusNotFound, Times: 2})
		connect(t, server, token).write("key", "first")
		connect(t, server, token).write("key", "second")
		wantComments(t, server, "second")
	}
}

func TestCommentLimit(t *testing.T) {
	job := connect(t, fakegithub.New(t, fakegithub.Options{}), fakegithub.JobToken)
	job.write("key", strings.Repeat("x", github.CommentLimit))
	if err := job.try("key", strings.Repeat("x", 65536)); err == nil || !strings.Contains(err.Error(), "too long") {
		t.Errorf("got %v, want GitHub's reason", err)
	}
}

func TestRetries(t *testing.T) {
	const post, get, s = http.MethodPost, http.MethodGet, time.Second
	for name, c := range map[string]struct {
		fault fakegithub.Fault
		waits []time.Duration
		err   string
	}{
		"server faults":         {fault: fakegithub.Fault{Method: get, Status: 502, Times: 2}, waits: []time.Duration{s, 2 * s}},
		"retry-after":           {fault: fakegithub.Fault{Method: post, Status: 429, Header: map[string]string{"Retry-After": "17"}}, waits: []time.Duration{17 * s}},
		"secondary limit":       {fault: fakegithub.Fault{Method: post, Status: 403, Message: fakegithub.SecondaryLimit, Times: 2}, waits: []time.Duration{60 * s, 120 * s}},
		"submitted too quickly": {fault: fakegithub.Fault{Method: post, Status: 422, Message: "Validation Failed: was submitted too quickly"}, waits: []time.Duration{60 * s}},
		"personal token":        {fault: fakegithub.Fault{Method: post, Status: 403, Message: "Resource not accessible by personal access token"}, err: "token's own settings"},
		"write lost":            {fault: fakegithub.Fault{Method: post, Status: 503}, waits: []time.Duration{s}},
		"write done, then 502":  {fault: fakegithub.Fault{Method: post, Status: 502, Applied: true}, waits: []time.Duration{s}},
		"write done, then cut":  {fault: fakegithub.Fault{Method: post, Applied: true}, waits: []time.Duration{s}},
		"outage":                {fault: fakegithub.Fault{Status: 500, Times: 99}, waits: []time.Duration{s, 2 * s, 4 * s, 8 * s}, err: "keeps failing"},
		"endless limit":         {fault: fakegithub.Fault{Status: 403, Message: fakegithub.SecondaryLimit, Times: 99}, waits: []time.Duration{60 * s, 120 * s}, err: "rate limit"},
		"wait too long":         {fault: fakegithub.Fault{Status: 403, Header: map[string]string{"Retry-After": "3600"}}, err: "rate limit"},
		"bad token":             {fault: fakegithub.Fault{Status: 401}, err: "github-token"},
	} {
		t.Run(name, func(t *testing.T) {
			server := fakegithub.New(t, fakegithub.Options{})
			c.fault.PathSuffix = "/comments"
			server.Inject(c.fault)
			job := connect(t, server, fakegithub.JobToken)
			err := job.try("key", "text")
			if (err == nil) != (c.err == "") || err != nil && !strings.Contains(err.Error(), c.err) {
				t.Fatalf("got error %v, want %q", err, c.err)
			}
			if !slices.Equal(job.waits, c.waits) {
				t.Errorf("waited %v, want %v", job.waits, c.waits)
			}
			if err == nil {
				wantComments(t, server, "text")
			}
		})
	}
}

func TestHourlyLimitIsWaitedOut(t *testing.T) {
	server := fakegithub.New(t, fakegithub.Options{})
	server.SetRateLimit(2, 100*time.Second)
	job := connect(t, server, fakegithub.JobToken)
	job.write("key", "text")
	if len(job.waits) != 1 || job.waits[0] < 70*time.Second || job.waits[0] > 101*time.Second {
		t.Errorf("waited %v, want once until the reset", job.waits)
	}
}

func TestRefusalNamesThePermission(t *testing.T) {
	fork := connect(t, fakegithub.New(t, fakegithub.Options{}), fakegithub.ReadOnlyToken)
	err := fork.try("key", "text")
	if _, ok := errors.AsType[*github.Refusal](err); !ok || !strings.Contains(err.Error(), "pull-requests: write") || len(fork.waits) > 0 {
		t.Errorf("got %v after waiting %v", err, fork.waits)
	}
}

func TestTokenDoesNotFollowARedirect(t *testing.T) {
	server, other := fakegithub.New(t, fakegithub.Options{}), fakegithub.New(t, fakegithub.Options{})
	server.Inject(fakegithub.Fault{Method: http.MethodGet, Status: http.StatusTemporaryRedirect, Header: map[string]string{
		"Location": other.APIURL + "/repos/" + fakegithub.Repository + "/issues/7/comments",
	}})
	if err := connect(t, server, fakegithub.JobToken).try("key", "text"); err == nil || !strings.Contains(err.Error(), "Bad credentials") {
		t.Errorf("got %v, want the other server to see no token", err)
	}
}
