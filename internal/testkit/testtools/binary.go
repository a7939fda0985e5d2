package testtools

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

var binaries = map[string]func() (string, error){
	"towline": sync.OnceValues(func() (string, error) { return build("towline") }),
	"action":  sync.OnceValues(func() (string, error) { return build("action") }),
}

// Binary returns the path of the built cmd/towline or cmd/action.
func Binary(t testing.TB, name string) string {
	t.Helper()
	path, err := Build(name)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// Build is Binary for a program that is not a test.
func Build(name string) (string, error) {
	once, ok := binaries[name]
	if !ok {
		return "", fmt.Errorf("there is no command cmd/%s", name)
	}
	return once()
}

// build borrows the executable that `go run` keeps in Go's build cache, which test processes share
// and Go trims. A run that has to link names a temporary file; the next one names the cached copy.
func build(name string) (string, error) {
	root, err := goCommand("", "list", "-m", "-f", "{{.Dir}}")
	if err != nil {
		return "", err
	}
	if err := observeSources(root); err != nil {
		return "", err
	}
	for range 3 {
		path, err := goCommand(root, "run", "-exec", "echo", "./cmd/"+name)
		if err != nil {
			return "", err
		}
		if _, err := os.Stat(path); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("Go did not keep cmd/%s in its build cache", name)
}

// observeSources lists the source folders. `go test` reuses a result until something that the test
// process itself opened has changed, and would not see an edit that only the binary holds.
func observeSources(root string) error {
	for _, name := range []string{"go.mod", "cmd", "internal"} {
		err := filepath.WalkDir(filepath.Join(root, name), func(_ string, _ fs.DirEntry, err error) error { return err })
		if err != nil {
			return err
		}
	}
	return nil
}

func goCommand(dir string, args ...string) (string, error) {
	var stderr strings.Builder
	cmd := exec.Command("go", args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w\n%s", strings.Join(args, " "), err, &stderr)
	}
	return strings.TrimSpace(string(out)), nil
}
