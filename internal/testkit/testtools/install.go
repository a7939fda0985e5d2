package testtools

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"sync"

	"github.com/gofrs/flock"
)

// installOnce returns the folder of the installed tools.
var installOnce = sync.OnceValues(func() (string, error) {
	dir, err := install(tools, linkCommands)
	if err != nil {
		return "", fmt.Errorf("the test tools could not be installed. They need Node.js 20 or later, npm and its registry: %w", err)
	}
	return dir, nil
})

// install puts tools in the user's cache, and lets finish add to their folder. `go test` runs
// packages side by side, hence the lock.
func install(tools []tool, finish func(dir string) error) (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	key := sha256.Sum256(fmt.Append(nil, tools))
	dir := filepath.Join(cache, "towline", fmt.Sprintf("test-tools-%x", key[:6]))
	if err := os.MkdirAll(filepath.Dir(dir), 0o755); err != nil {
		return "", err
	}
	lock := flock.New(dir + ".lock")
	if err := lock.Lock(); err != nil {
		return "", err
	}
	defer lock.Close()
	if _, err := os.Stat(dir); err == nil {
		return dir, nil
	}

	partial := dir + ".partial"
	if err := os.RemoveAll(partial); err != nil {
		return "", err
	}
	defer os.RemoveAll(partial)
	if err := download(partial, tools); err != nil {
		return "", err
	}
	if err := finish(partial); err != nil {
		return "", err
	}
	return dir, os.Rename(partial, dir)
}

// download runs the machine's npm with the machine's configuration.
func download(dir string, tools []tool) error {
	dependencies := map[string]string{}
	for _, tool := range tools {
		dependencies[tool.command] = "npm:" + tool.pkg + "@" + tool.version
	}
	manifest, err := json.Marshal(map[string]any{"private": true, "dependencies": dependencies})
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(dir, "package.json"), manifest, 0o644); err != nil {
		return err
	}
	npm := exec.Command("npm", "install", "--ignore-scripts", "--include=optional", "--no-bin-links",
		"--no-engine-strict", "--no-audit", "--no-fund", "--prefer-offline")
	npm.Dir = dir
	if out, err := npm.CombinedOutput(); err != nil {
		return fmt.Errorf("npm install: %w\n%s", err, out)
	}
	return nil
}

// linkCommands fills bin/ with every command, and yarn4/ with a `yarn` that is Yarn 4.
func linkCommands(dir string) error {
	links := map[string]string{"yarn4/yarn": pin("yarn4").file, "bin/npx": "npm/bin/npx-cli.js"}
	for _, tool := range tools {
		links["bin/"+tool.command] = tool.file
	}
	for name, pattern := range links {
		if err := link(dir, name, "node_modules/"+pattern); err != nil {
			return err
		}
	}
	return nil
}

func link(dir, name, pattern string) error {
	// The matches are sorted, which puts a platform's plain build before its variants, such as -musl.
	matches, err := fs.Glob(os.DirFS(dir), pattern)
	if err != nil {
		return err
	}
	if len(matches) == 0 {
		return fmt.Errorf("npm installed nothing at %s", pattern)
	}
	if err := os.Chmod(filepath.Join(dir, matches[0]), 0o755); err != nil {
		return err
	}
	path := filepath.Join(dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return os.Symlink(filepath.Join("..", matches[0]), path)
}
