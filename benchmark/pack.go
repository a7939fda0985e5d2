package main

import (
	"archive/tar"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
)

// packJob compares the paths in the tarballs. Their manifests differ, as npm leaves `workspace:` specs in.
func packJob(ctx context.Context, b *bench) ([]comparison, error) {
	m, err := b.monorepo(ctx, toRun, usualTasks)
	if err != nil {
		return nil, err
	}
	out := b.path("tarballs")
	packer := func(args ...string) contender {
		return contender{
			command: b.command(m.dir, args...),
			reset:   func() error { return errors.Join(os.RemoveAll(out), os.Mkdir(out, 0o755)) },
			answer:  func(string) ([]string, error) { return packedPaths(out) },
		}
	}
	npm := []string{"npm", "pack", "--pack-destination", out}
	for _, member := range m.members() {
		npm = append(npm, "./packages/"+member)
	}
	return []comparison{{"`pack`, " + m.size(), packer(b.towline, "pack", "--out", out).as("Towline"), []contender{
		packer(npm...).as("One npm call", target{must, ofTime, 1.2}),
		packer("pnpm", "--filter", "./packages/*", "pack", "--pack-destination", out).as("pnpm", target{aim, ofTime, 1}),
	}}}, nil
}

func packedPaths(dir string) ([]string, error) {
	tarballs, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var all []string
	for _, tarball := range tarballs {
		paths, err := tarballPaths(filepath.Join(dir, tarball.Name()))
		if err != nil {
			return nil, err
		}
		all = append(all, paths...)
	}
	return all, nil
}

func tarballPaths(name string) ([]string, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		return nil, err
	}
	var paths []string
	for archive := tar.NewReader(unzipped); ; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return paths, nil
		} else if err != nil {
			return nil, err
		}
		paths = append(paths, filepath.Base(name)+":"+header.Name)
	}
}
