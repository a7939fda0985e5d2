package main

import (
	"errors"
	"os"
	"path/filepath"

	"towline/internal/manager"
	"towline/internal/process"
	"towline/internal/testrepo"
	"towline/internal/testtools"
	"towline/internal/textfile"
)

// bench is what a job works with. Nothing in it outlives the job.
type bench struct {
	dir string
	// towline is the path of the built command.
	towline  string
	registry *testtools.Registry
	// env has the pinned tools on its PATH, and reaches only the registry.
	env process.Env
}

func newBench() (_ *bench, err error) {
	b := &bench{}
	defer func() {
		if err != nil {
			b.close()
		}
	}()
	if b.towline, err = testtools.Build("towline"); err != nil {
		return nil, err
	}
	if b.dir, err = os.MkdirTemp("", "towline-benchmark-"); err != nil {
		return nil, err
	}
	if b.registry, err = testtools.StartVerdaccio(); err != nil {
		return nil, err
	}
	if b.env, err = testtools.NewEnv(manager.PNPM, b.dir, b.path("home")); err != nil {
		return nil, err
	}
	b.env = b.registry.Use(b.env)
	return b, nil
}

func (b *bench) close() {
	if b.registry != nil {
		b.registry.Stop()
	}
	_ = os.RemoveAll(b.dir) // The system clears its temporary folder in the end.
}

func (b *bench) path(name string) string {
	return filepath.Join(b.dir, name)
}

func (b *bench) command(dir string, args ...string) process.Command {
	return process.Command{Args: args, Dir: dir, Env: b.env}
}

func writeFiles(dir string, files testrepo.Files) error {
	var err error
	for name, text := range files {
		err = errors.Join(err, textfile.WriteAtomic(filepath.Join(dir, name), []byte(text), 0o644))
	}
	return err
}
