package acceptance_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// shipGo stands in for twelve cross-compilations. Each program says how it was built.
const shipGo = `#!/bin/sh
for word; do case $word in */built/) out=$word ;; -ldflags=*) version=${word##*cli.Version=} ;; esac; done
[ "$GOOS" != windows ] || suffix=.exe
mkdir -p "$out"
for name in action towline; do printf '#!/bin/sh\necho %s\n' "$name $version $GOOS $GOARCH" >"$out$name$suffix"; done
`

// shipGH keeps releases as folders, and refuses to change one that is published, as GitHub may.
// It fails at the subcommand that BREAK names.
const shipGH = `#!/bin/sh
set -e
[ "$2" != "$BREAK" ]
draft=$RELEASES/drafts/v$VERSION published=$RELEASES/Acme/Towline/releases/download/v$VERSION
case $2 in
list) if [ -d "$draft" ]; then echo true; elif [ -d "$published" ]; then echo false; fi ;;
delete) rm -r "$draft" ;;
create)
	[ "$4" = --draft ]; [ ! -d "$published" ]
	mkdir "$draft"; echo "$5" >"$draft/flags"; shift 9; cp "$@" "$draft" ;;
edit)
	git ls-remote --exit-code origin "refs/tags/$3" >/dev/null
	echo "$*" >>"$draft/flags"; mv "$draft" "$published" ;;
esac
`

// shipyard runs .ci/release in a shallow checkout of a bare repository, as the release workflow does.
type shipyard struct {
	t                          *testing.T
	origin, checkout, releases *testrepo.Repo
	env                        process.Env
}

const shipDownloads = "Acme/Towline/releases/download/"

var shipDigest = "sha256:" + strings.Repeat("ab", 32)

func newShipyard(t *testing.T) *shipyard {
	t.Helper()
	if testing.Short() {
		t.Skip("-short leaves out the release script")
	}
	files := testrepo.Files{}
	for _, name := range []string{".ci/release", "action.yml", "native/launch.mjs"} {
		files[name] = projectFile(t, name)
	}
	s := &shipyard{t: t, origin: testrepo.Folder(t, nil), checkout: testrepo.Folder(t, nil),
		releases: testrepo.Folder(t, testrepo.Files{"drafts/.keep": "", shipDownloads + ".keep": ""})}
	s.origin.Git("clone", "-q", "--bare", testrepo.New(t, files).Dir, ".")
	s.checkout.Git("clone", "-q", "--depth=1", "file://"+s.origin.Dir, ".")
	server := httptest.NewServer(http.FileServer(http.Dir(s.releases.Dir)))
	t.Cleanup(server.Close)
	bin := testrepo.Folder(t, testrepo.Files{"go": shipGo, "gh": shipGH})
	s.env = append(process.Env(testrepo.Env()).With("PATH", bin.Dir+":"+os.Getenv("PATH")),
		"GITHUB_REPOSITORY=Acme/Towline", "GITHUB_SERVER_URL="+server.URL, "RELEASES="+s.releases.Dir)
	return s
}

// run returns all that the script printed. It must exit with the status.
func (s *shipyard) run(status int, step, version, digest string) string {
	s.t.Helper()
	result := testtools.Try(s.t, s.env.With("VERSION", version), s.checkout.Dir, "bash", ".ci/release", step, version, digest)
	if result.Code != status {
		s.t.Fatalf("%s %s: exit status %d, want %d\n%s%s", step, version, result.Code, status, result.Stdout, result.Stderr)
	}
	return result.Stdout + result.Stderr
}

func (s *shipyard) wantSame(a, b string) {
	s.t.Helper()
	if s.origin.Git("rev-parse", a) != s.origin.Git("rev-parse", b) {
		s.t.Errorf("%s is not at %s:\n%s", a, b, s.origin.Git("show-ref"))
	}
}

func TestShippedReleaseIsWhatBothActionsUse(t *testing.T) {
	t.Parallel()
	s := newShipyard(t)
	actionWant(t, "the plan", s.run(0, "plan", "1.0.0", ""), "image=ghcr.io/acme/towline\ntagged=\n")
	s.run(0, "publish", "1.0.0", shipDigest)
	s.wantSame("v1", "v1.0.0")
	s.wantSame("v1^", "main")
	actionWant(t, "action.yml", s.origin.Git("show", "v1:action.yml"), "\n  image: docker://ghcr.io/acme/towline@"+shipDigest)
	if status := s.checkout.Git("status", "--porcelain"); status != "" {
		t.Errorf("the release changed the checkout:\n%s", status)
	}

	released, env := testrepo.Folder(t, nil), withoutGo(t)
	released.Git("clone", "-q", "--branch=v1", s.origin.Dir, ".")
	for runner, want := range map[[2]string]string{
		{"Linux", "X64"}: "linux amd64", {"macOS", "ARM64"}: "darwin arm64", {"Windows", "X64"}: "windows amd64",
	} {
		result, _ := nativeLaunch(t, env, released, runner[0], runner[1])
		if result.Code != 0 {
			t.Fatal(result)
		}
		actionWant(t, "the program's output", result.Stdout, "action 1.0.0 "+want)
	}

	s.releases.Write(testrepo.Files{shipDownloads + "v1.0.0/towline-action-linux-amd64": "another program"})
	if err := os.Remove(s.releases.Path(shipDownloads + "v1.0.0/towline-action-linux-arm64")); err != nil {
		t.Fatal(err)
	}
	for processor, want := range map[string]string{
		"X64":   "but the release commit says",
		"ARM64": "could not be downloaded, and there is no Go",
		"X86":   "has no program for Linux on X86, and there is no Go",
	} {
		result, outputs := nativeLaunch(t, env, released, "Linux", processor)
		actionWant(t, processor, fmt.Sprint(result.Stdout, outputs), "::error", want, nativeEmptyLists)
		if result.Code != 2 {
			t.Errorf("%s: exit status %d, want 2", processor, result.Code)
		}
	}
}

func TestShippedMajorTagFollowsTheHighestStableVersion(t *testing.T) {
	t.Parallel()
	s := newShipyard(t)
	for _, release := range []struct{ version, v1, prerelease, latest string }{
		{"1.10.0", "v1.10.0", "false", "true"},
		{"1.11.0-rc.1", "v1.10.0", "true", "false"},
		{"1.9.1", "v1.10.0", "false", "false"},
		{"2.0.0", "v1.10.0", "false", "true"},
		{"1.11.0", "v1.11.0", "false", "false"},
	} {
		s.run(0, "publish", release.version, shipDigest)
		s.wantSame("v1", release.v1)
		actionWant(t, release.version, s.releases.Read(shipDownloads+"v"+release.version+"/flags"),
			"--prerelease="+release.prerelease, "--latest="+release.latest)
	}
	s.wantSame("v2", "v2.0.0")
}

func TestShippingCanBeRunAgain(t *testing.T) {
	t.Parallel()
	s := newShipyard(t)
	actionWant(t, "the error", s.run(2, "plan", "v1.0", ""), "is not a version")
	actionWant(t, "the error", s.run(2, "publish", "1.0.0", ""), "is not an image's digest")

	s.origin.Write(testrepo.Files{"hooks/update": "#!/bin/sh\n[ \"$1\" != \"refs/tags/$BREAK\" ]\n"})
	for _, failure := range []struct {
		at     string
		status int
		tags   string
	}{{"create", 1, ""}, {"v1.0.0", 2, ""}, {"edit", 1, "v1.0.0"}, {"v1", 2, "v1.0.0"}, {"", 0, "v1\nv1.0.0"}} {
		s.env = s.env.With("BREAK", failure.at)
		s.run(failure.status, "publish", "1.0.0", shipDigest)
		if tags := s.origin.Git("tag"); tags != failure.tags {
			t.Fatalf("after a failure at %q the tags are %q, want %q", failure.at, tags, failure.tags)
		}
	}
	commit := s.origin.Git("rev-parse", "v1.0.0")
	actionWant(t, "the plan", s.run(0, "plan", "1.0.0", ""), "tagged=true")
	s.run(0, "publish", "1.0.0", "")
	s.wantSame("v1", commit)
	actionWant(t, "the release's checksums", s.releases.Read(shipDownloads+"v1.0.0/checksums.txt"), s.origin.Git("show", "v1:native/checksums.txt"))

	s.checkout.Commit("Later", nil)
	actionWant(t, "the error", s.run(2, "plan", "1.0.0", ""), "v1.0.0 exists, and was not made from")
}
