package main

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/platform/textfile"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// bench is what the jobs of one run share.
type bench struct {
	// dir is removed in the end. Generated repositories lie in data, which may outlive it.
	dir, data string
	// towline, turbo and sherif are paths of native programs.
	towline, turbo, sherif string
	// stops end the servers that the jobs started.
	stops []func()
	// env has the pinned managers on its PATH, and reaches no registry.
	env process.Env
}

func newBench(keep, towline string) (_ *bench, err error) {
	b := &bench{}
	defer func() {
		if err != nil {
			b.close()
		}
	}()
	if towline == "" {
		b.towline, err = testtools.Build("towline")
	} else {
		b.towline, err = filepath.Abs(towline)
	}
	if err != nil {
		return nil, err
	}
	if b.turbo, err = testtools.Turborepo.Native(); err != nil {
		return nil, err
	}
	if b.sherif, err = testtools.Sherif.Native(); err != nil {
		return nil, err
	}
	if b.dir, err = os.MkdirTemp("", "towline-benchmark-"); err != nil {
		return nil, err
	}
	if b.data, err = filepath.Abs(cmp.Or(keep, b.dir)); err != nil {
		return nil, err
	}
	if b.env, err = testtools.NewEnv(pkgmanager.PNPM, b.dir, b.path("home")); err != nil {
		return nil, err
	}
	b.env = append(b.env, "TURBO_TELEMETRY_DISABLED=1", "TURBO_NO_UPDATE_NOTIFIER=1",
		// Turborepo needs packageManager, about which pnpm would ask the registry.
		"pnpm_config_pm_on_fail=ignore",
		// Towline's `run` does not verify the install either.
		"pnpm_config_verify_deps_before_run=false")
	return b, nil
}

// startRegistry returns an empty registry that stops with the bench.
func (b *bench) startRegistry() (*testtools.Registry, error) {
	registry, err := testtools.StartVerdaccio()
	if err == nil {
		b.stops = append(b.stops, registry.Stop)
	}
	return registry, err
}

func (b *bench) close() {
	for _, stop := range b.stops {
		stop()
	}
	_ = os.RemoveAll(b.dir) // The system clears its temporary folder in the end.
}

func (b *bench) path(name string) string {
	return filepath.Join(b.dir, name)
}

func (b *bench) command(dir string, args ...string) process.Command {
	return process.Command{Args: args, Dir: dir, Env: b.env}
}

// do runs a command that is not timed.
func (b *bench) do(ctx context.Context, dir string, args ...string) error {
	_, err := process.Output(ctx, b.command(dir, args...))
	return err
}

func writeFiles(dir string, files testrepo.Files) error {
	var err error
	for name, text := range files {
		err = errors.Join(err, textfile.WriteAtomic(filepath.Join(dir, name), []byte(text), 0o644))
	}
	return err
}
