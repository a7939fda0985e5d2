package testtools

import (
	"bufio"
	_ "embed"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

//go:embed verdaccio.cjs
var verdaccioScript string

var shared struct {
	sync.Mutex
	registry *Registry
}

// Verdaccio starts an empty registry on loopback, with no uplink, and stops it when the test ends.
func Verdaccio(t testing.TB) *Registry {
	t.Helper()
	registry := startVerdaccio(t)
	t.Cleanup(registry.stop)
	return registry
}

// SharedVerdaccio returns one registry for the whole test process, which saves seconds a test.
// Tests that share it must publish under names of their own.
func SharedVerdaccio(t testing.TB) *Registry {
	t.Helper()
	shared.Lock()
	defer shared.Unlock()
	if shared.registry == nil {
		shared.registry = startVerdaccio(t)
	}
	return shared.registry
}

func startVerdaccio(t testing.TB) *Registry {
	t.Helper()
	skipIfShort(t, "Verdaccio")
	registry, err := StartVerdaccio()
	if err != nil {
		t.Fatal(err)
	}
	return registry
}

// StartVerdaccio is Verdaccio for a program that is not a test. The caller stops the registry.
func StartVerdaccio() (*Registry, error) {
	dir, err := installOnce()
	if err != nil {
		return nil, err
	}
	registry, err := serve(dir)
	if err != nil {
		return nil, fmt.Errorf("starting Verdaccio: %w", err)
	}
	var login struct{ Token string }
	user := map[string]string{"name": "test", "password": "test-password"}
	if err := registry.call(http.MethodPut, "-/user/org.couchdb.user:test", user, &login); err != nil {
		registry.stop()
		return nil, err
	}
	registry.Token = login.Token
	return registry, nil
}

// Stop ends the registry and removes its packages.
func (r *Registry) Stop() { r.stop() }

func serve(tools string) (*Registry, error) {
	storage, err := os.MkdirTemp("", "verdaccio-")
	if err != nil {
		return nil, err
	}
	var stderr strings.Builder
	cmd := exec.Command(filepath.Join(tools, "bin", "node"), "-e", verdaccioScript, filepath.Join(tools, "node_modules", "verdaccio"))
	cmd.Dir, cmd.Stderr = storage, &stderr
	cmd.Env = []string{"HOME=" + storage, "NODE_COMPILE_CACHE=" + filepath.Join(tools, "compile-cache")}
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	stop := func() {
		stdin.Close()
		_ = cmd.Wait()
	}
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if port, ok := strings.CutPrefix(lines.Text(), "port "); ok {
			return &Registry{URL: "http://127.0.0.1:" + port, stop: stop}, nil
		}
	}
	stop()
	return nil, fmt.Errorf("%s\n%s", cmd.ProcessState, &stderr)
}
