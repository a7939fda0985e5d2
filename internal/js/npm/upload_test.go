package npm

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/Masterminds/semver/v3"

	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

type (
	request = testtools.Request
	answer  = testtools.Reply
)

func newFront(t *testing.T, options testtools.FrontOptions) *testtools.Front {
	return testtools.SharedVerdaccio(t).Front(t, options)
}

// packed makes the tarball of a version 1.0.0 that holds only its manifest.
func packed(t *testing.T, registry, name string, fields ...string) Upload {
	t.Helper()
	manifest := testrepo.Manifest(name, "1.0.0", fields...)
	var data bytes.Buffer
	zipped := gzip.NewWriter(&data)
	archive := tar.NewWriter(zipped)
	err := archive.WriteHeader(&tar.Header{Name: "package/package.json", Mode: 0o644, Size: int64(len(manifest))})
	_, writeErr := archive.Write([]byte(manifest))
	file := filepath.Join(t.TempDir(), "a b.tgz")
	if err := errors.Join(err, writeErr, archive.Close(), zipped.Close(), os.WriteFile(file, data.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	return Upload{Tarball: file, Name: name, Version: "1.0.0", Registry: registry, DistTag: "latest"}
}

func wantOutcome(t *testing.T, c *Client, u Upload, want Outcome) {
	t.Helper()
	if got, err := c.Upload(t.Context(), u); err != nil || got != want {
		t.Fatalf("Upload = %+v, %v; want %+v", got, err, want)
	}
}

// inTurn gives the answers one after the other, and then leaves requests alone.
func inTurn(answers ...answer) func(request) *answer {
	var calls atomic.Int32
	return func(request) *answer {
		if i := int(calls.Add(1)) - 1; i < len(answers) {
			return &answers[i]
		}
		return nil
	}
}

func needs(t *testing.T, c *Client, version *semver.Version, u Upload) bool {
	t.Helper()
	if c.settings.NPMVersion.LessThan(version) {
		_, err := c.Upload(t.Context(), u)
		wantError(t, err, "needs npm 11")
		return false
	}
	return true
}

func TestExplicitRegistryBeatsEverySetting(t *testing.T) {
	t.Parallel()
	front, other := newFront(t, testtools.FrontOptions{}), newFront(t, testtools.FrontOptions{})
	repo := testrepo.New(t, testrepo.Files{
		"package.json": `{"workspaces": ["*"], "devEngines": {"packageManager": {"name": "pnpm", "onFail": "error"}}}`,
		".npmrc":       "shamefully-hoist=true\ncache=.cache\nlogs-dir=logs\naccess=public\nscope=@explicit\n@explicit:registry=" + other.URL + "\n",
	})
	c := open(t, Options{Dir: repo.Dir, Env: other.Use(testEnv(t)), Registry: front.URL, Token: front.Token})
	for _, name := range []string{"@explicit/a", "explicit-b"} {
		u := packed(t, c.Registry(name, nil), name, `"scripts": {"prepublishOnly": "exit 1", "prepare": "exit 1", "publish": "exit 1"}`,
			`"publishConfig": {"tag": "own", "scope": "@explicit", "registry": "`+other.URL+`", "@explicit:registry": "`+other.URL+`"}`)
		u.DistTag = "next"
		wantOutcome(t, c, u, Outcome{})
		if got, err := c.Lookup(t.Context(), name, u.Registry); err != nil || !slices.Equal(got.Versions, []string{"1.0.0"}) || got.DistTags["next"] != "1.0.0" {
			t.Errorf("Lookup = %+v, %v", got, err)
		}
	}
	if got := other.Requests(); len(got) > 0 {
		t.Errorf("the other registry got %+v", got)
	}
	if got := front.Uploads(); len(got) != 2 || got[0].Access != "public" {
		t.Errorf("uploads = %+v, want two with the root's access", got)
	}
	if status := repo.Git("status", "--porcelain", "--ignored"); status != "" {
		t.Errorf("the work tree changed:\n%s", status)
	}
}

func TestRerunFindsTheVersionEvenWhileInvisible(t *testing.T) {
	t.Parallel()
	front := newFront(t, testtools.FrontOptions{HideFresh: true})
	repo := testrepo.Folder(t, testrepo.Files{".npmrc": strings.TrimPrefix(front.URL, "http:") + "/:_authToken=${GITHUB_TOKEN}\n"})
	c := open(t, Options{Dir: repo.Dir, Env: front.Anonymous(testEnv(t)).With("GITHUB_TOKEN", front.Token)})
	u := packed(t, front.URL, "invisible")
	wantOutcome(t, c, u, Outcome{})
	if got, err := c.Lookup(t.Context(), u.Name, u.Registry); err != nil || len(got.Versions) > 0 {
		t.Errorf("Lookup = %+v, %v; want nothing yet", got, err)
	}
	wantOutcome(t, c, u, Outcome{Exists: true})
	front.Reveal()
	wantOutcome(t, c, u, Outcome{Exists: true})
}

func TestLostReplyIsASuccess(t *testing.T) {
	t.Parallel()
	front := newFront(t, testtools.FrontOptions{
		BeforeRead:   func(request) *answer { return &answer{Status: 404} },
		BeforeUpload: inTurn(answer{Status: 429}),
		AfterUpload:  inTurn(answer{}),
	})
	var retries []string
	env := front.Anonymous(testEnv(t)).With("NPM_TOKEN", front.Token)
	c := open(t, Options{Env: env, OnRetry: func(text string) { retries = append(retries, text) }})
	wantOutcome(t, c, packed(t, front.URL, "lost-reply"), Outcome{})
	if len(retries) != 2 || len(front.Uploads()) != 3 {
		t.Errorf("retries = %q, uploads = %+v", retries, front.Uploads())
	}
}

func TestRefusalsAreExplained(t *testing.T) {
	t.Parallel()
	const token = "expired-secret"
	front := newFront(t, testtools.FrontOptions{BeforeUpload: inTurn(
		answer{Status: 401, Text: "You must provide a one-time pass."},
		answer{Status: 403, Text: "The token " + token + " is blocked"},
	)})
	c := open(t, Options{Env: front.Anonymous(testEnv(t)), Token: token})
	for _, want := range []string{"second factor", "The token *** is blocked", "a 404 usually means"} {
		_, err := c.Upload(t.Context(), packed(t, front.URL, "refused"))
		wantError(t, err, "refused@1.0.0", want)
		t.Log(err)
	}
}

func TestLookupRetriesAndRefusals(t *testing.T) {
	t.Parallel()
	down := answer{Status: 503}
	front := newFront(t, testtools.FrontOptions{BeforeRead: inTurn(answer{}, down, answer{Status: 401}, down, down, down, answer{Status: 200})})
	c := open(t, Options{Env: front.Use(testEnv(t))})
	_, err := c.Lookup(t.Context(), "@acme/unread", front.URL)
	if _, ok := errors.AsType[*Unreadable](err); !ok {
		t.Errorf("error = %v, want an *Unreadable", err)
	}
	for _, want := range []string{"503", "does not describe a package"} {
		_, err = c.Lookup(t.Context(), "@acme/unread", front.URL)
		wantError(t, err, want)
	}
	if got := front.Requests()[0]; got.Token != front.Token || got.Name != "@acme/unread" {
		t.Errorf("the registry was asked %+v", got)
	}
}

func TestTrustedPublishing(t *testing.T) {
	t.Parallel()
	front := newFront(t, testtools.FrontOptions{BeforeExchange: inTurn(answer{Status: 404, Text: "package not found"}, answer{Status: 503})})
	repo := testrepo.Folder(t, testrepo.Files{"setup-node": strings.TrimPrefix(front.URL, "http:") + "/:_authToken=${NODE_AUTH_TOKEN}\nregistry=" + front.URL + "\nalways-auth=false\n"})
	env := append(front.WithOIDC(testEnv(t)), "NPM_CONFIG_USERCONFIG="+repo.Path("setup-node"), "NODE_AUTH_TOKEN="+placeholderToken,
		"GITHUB_WORKFLOW_REF=acme/tools/.github/workflows/release.yml@refs/tags/v1")
	c, u := open(t, Options{Env: env}), packed(t, front.URL, "@trusted/a")
	if !needs(t, c, trustedPublishing, u) {
		return
	}
	_, err := c.Upload(t.Context(), u)
	wantError(t, err, "was refused (404 package not found)", "acme/tools and the workflow release.yml")
	wantOutcome(t, c, u, Outcome{})
	if uploads := front.Uploads(); !uploads[len(uploads)-1].Trusted() {
		t.Errorf("uploads = %+v, want the last with the exchanged token", uploads)
	}
	// This is npm's last question before it turns provenance on.
	if !slices.ContainsFunc(front.Requests(), func(r request) bool { return strings.HasSuffix(r.Path, "/visibility") }) {
		t.Error("npm did not consider provenance")
	}
}

func TestStaging(t *testing.T) {
	t.Parallel()
	front := newFront(t, testtools.FrontOptions{StageOnly: true})
	front.Publish(t, testrepo.Files{"package.json": testrepo.Manifest("staged", "0.1.0")})
	c, u := open(t, Options{Env: front.WithOIDC(front.Anonymous(testEnv(t)))}), packed(t, front.URL, "staged")
	if !needs(t, c, stagedPublishing, u) {
		return
	}
	_, err := c.Upload(t.Context(), u)
	wantError(t, err, "publish with --stage")
	u.Stage = true
	outcome, err := c.Upload(t.Context(), u)
	if err != nil {
		t.Fatal(err)
	}
	wantOutcome(t, c, u, Outcome{Exists: true})
	front.Approve(t, outcome.StageID)
	if got := front.Packument(t, "staged").DistTags["latest"]; got != "1.0.0" {
		t.Errorf("latest = %s after the approval", got)
	}
}

func TestALimitOnDependenciesDoesNotStopTheTarball(t *testing.T) {
	t.Parallel()
	front := newFront(t, testtools.FrontOptions{})
	repo := testrepo.Folder(t, testrepo.Files{".npmrc": "allow-file=none\n"})
	c := open(t, Options{Dir: repo.Dir, Env: front.Use(testEnv(t))})
	wantOutcome(t, c, packed(t, front.URL, "allow-file"), Outcome{})
}
