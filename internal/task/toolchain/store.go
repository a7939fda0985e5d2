package toolchain

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"towline/internal/js/npm"
	"towline/internal/js/pkgmanager"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/process"
)

// store keeps each fetched tool in a folder, which is either whole or absent.
type store struct {
	dir, root string
	env       process.Env
	onRetry   func(text string)
	opened    *npm.Client
}

// client starts the installed npm on first use.
func (s *store) client(ctx context.Context) (_ *npm.Client, err error) {
	if s.opened == nil {
		backoff := []time.Duration{time.Second, 4 * time.Second}
		s.opened, err = npm.Open(ctx, npm.Options{Dir: s.root, Env: s.env, Installing: true, OnRetry: s.onRetry, RetryPauses: backoff})
	}
	if missing, ok := errors.AsType[*process.MissingError](err); ok {
		return nil, fmt.Errorf("that takes Node.js and npm, and %s is not on PATH (actions/setup-node adds it)", missing.Name)
	}
	return s.opened, err
}

func (s *store) close() {
	if s.opened != nil {
		_ = s.opened.Close() // Only its scratch folder could be left.
	}
}

// folder returns where a version of a tool is kept. The name includes the hash, so
// that a copy which was never checked cannot pass for a checked one.
func (s *store) folder(t tool, version *spec.Version, hash checksum) string {
	return filepath.Join(s.dir, strings.TrimSuffix(fmt.Sprintf("%s-%s-%s", t.name, version, hash.short()), "-"))
}

func (s *store) has(t tool, version *spec.Version, hash checksum) bool {
	_, err := os.Stat(s.folder(t, version, hash))
	return err == nil
}

// fetch returns the folder of a tool's package. No script of it runs.
func (s *store) fetch(ctx context.Context, t tool, version *spec.Version, hash checksum) (string, error) {
	folder := s.folder(t, version, hash)
	return folder, createWhole(folder, func(scratch, dir string) error {
		client, err := s.client(ctx)
		if err != nil {
			return err
		}
		tarball := filepath.Join(scratch, "package.tgz")
		if err := client.Download(ctx, t.Package, version.String(), tarball, dir); err != nil {
			return err
		}
		hashed := []string{tarball}
		if t.HashedFile != "" {
			hashed = append(hashed, filepath.Join(dir, t.HashedFile))
		}
		if err := hash.check(hashed); err != nil {
			return err
		}
		if err := addBuild(ctx, client, t, scratch, dir); err != nil {
			return err
		}
		return s.checkRuns(ctx, t, dir)
	})
}

// addBuild does the work of the install script, for a package whose program comes in one for each platform.
func addBuild(ctx context.Context, client *npm.Client, t tool, scratch, dir string) error {
	manifest, err := document.Read(os.DirFS(dir), "package.json")
	if err != nil {
		return err
	}
	for _, build := range t.NativePackages {
		version := manifest.Root.Get("optionalDependencies", build).Scalar()
		if version == "" {
			continue
		}
		unpacked := filepath.Join(scratch, "build")
		if err := client.Download(ctx, build, version, unpacked+".tgz", unpacked); err != nil {
			return err
		}
		program := t.programIn(unpacked)
		if program == "" {
			return fmt.Errorf("%s@%s holds no %s", build, version, t.program())
		}
		return os.Rename(program, filepath.Join(dir, t.program()))
	}
	return nil
}

// checkRuns catches a program that is built for another system, before it is kept.
func (s *store) checkRuns(ctx context.Context, t tool, dir string) error {
	program := t.programIn(dir)
	if program == "" {
		manifest, err := document.Read(os.DirFS(dir), "package.json")
		if err == nil && bins(dir, manifest)[t.name] == "" {
			err = fmt.Errorf("that version of %s holds no %s for this system", t.Package, t.name)
		}
		return err
	}
	if err := os.Chmod(program, 0o755); err != nil {
		return err
	}
	env := append(s.env.WithoutPublishTokens(), pkgmanager.NoSwitchVariable)
	if _, err := process.Output(ctx, process.Command{Args: []string{program, "--version"}, Dir: dir, Env: env}); err != nil {
		return fmt.Errorf("it does not run on this system (%w)", err)
	}
	return nil
}

// createWhole creates a folder atomically, unless it exists: fill writes a temporary folder, which
// is then renamed. Another step of the workflow may be creating the same folder.
func createWhole(folder string, fill func(scratch, dir string) error) error {
	exists := func() bool {
		_, err := os.Stat(folder)
		return err == nil
	}
	if exists() {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(folder), 0o755); err != nil {
		return err
	}
	scratch, err := os.MkdirTemp(filepath.Dir(folder), ".partial-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	dir := filepath.Join(scratch, "folder")
	if err := os.Mkdir(dir, 0o755); err != nil {
		return err
	}
	if err := fill(scratch, dir); err != nil {
		return err
	}
	if err := os.Rename(dir, folder); err != nil && !exists() {
		return err
	}
	return nil
}
