package testtools

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
)

// noRegistry is the registry of a test that named none. Managers give up on a 403 at once,
// whereas some retry a closed port for a minute.
var noRegistry = sync.OnceValue(func() string {
	return httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, `{"error": "This test has no registry."}`, http.StatusForbidden)
	})).URL
})

// Env returns an environment that shares nothing with the machine or with other tests, and reaches
// no registry. PATH has Node.js and every manager; `yarn` is Yarn 4 for manager.Yarn4, else Yarn 1.
func Env(t testing.TB, kind pkgmanager.Kind) process.Env {
	t.Helper()
	skipIfShort(t, "the real package managers")
	env, err := NewEnv(kind, t.TempDir(), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return env
}

// NewEnv is Env for a program that is not a test. The caller owns both folders.
func NewEnv(kind pkgmanager.Kind, temp, home string) (process.Env, error) {
	dir, err := installOnce()
	if err != nil {
		return nil, err
	}
	path := []string{filepath.Join(dir, "bin"), os.Getenv("PATH")}
	if kind == pkgmanager.Yarn4 {
		path = append([]string{filepath.Join(dir, "yarn4")}, path...)
	}
	env := append(process.Env(testrepo.Env()),
		"TMPDIR="+temp,
		"NO_COLOR=1",
		"DO_NOT_TRACK=1",
		"JSR_URL="+noRegistry(),
		"DENO_NO_UPDATE_CHECK=1",
		"pnpm_config_update_notifier=false",
		"pnpm_config_minimum_release_age=0",
		// It holds only compiled code, and halves the start of npm and Yarn.
		"NODE_COMPILE_CACHE="+filepath.Join(dir, "compile-cache"),
	).With("PATH", strings.Join(path, string(os.PathListSeparator)))
	return withHome(env, home, noRegistry(), "")
}

// withHome makes a home folder whose settings point every manager at a registry.
// They are files rather than variables so that a repository's own settings win, as they do for users.
func withHome(env process.Env, home, registry, token string) (process.Env, error) {
	npmrc := fmt.Sprintf("registry=%s/\nupdate-notifier=false\naudit=false\nfund=false\nmin-release-age=0\n", registry)
	yarn1 := fmt.Sprintf("registry %q\ndisable-self-update-check true\n", registry)
	yarn4 := fmt.Sprintf("npmRegistryServer: %q\nunsafeHttpWhitelist: [127.0.0.1]\nenableTelemetry: false\nnpmMinimalAgeGate: 0\n", registry)
	if token != "" {
		npmrc += fmt.Sprintf("%s/:_authToken=%s\n", strings.TrimPrefix(registry, "http:"), token)
		yarn4 += fmt.Sprintf("npmAuthToken: %q\n", token)
	}
	if err := os.MkdirAll(home, 0o755); err != nil {
		return nil, err
	}
	for name, text := range map[string]string{".npmrc": npmrc, ".yarnrc": yarn1, ".yarnrc.yml": yarn4} {
		if err := os.WriteFile(filepath.Join(home, name), []byte(text), 0o600); err != nil {
			return nil, err
		}
	}
	// Yarn 1 leaves HOME for /usr/local/share when it runs as root, unless the XDG folders are set.
	return env.With("HOME", home).
		With("XDG_CACHE_HOME", filepath.Join(home, ".cache")).
		With("XDG_DATA_HOME", filepath.Join(home, ".local", "share")), nil
}
