package pack

import (
	"archive/tar"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/platform/process"
)

var (
	ignoreFiles = []string{".gitignore", ".npmignore", ".yarnignore"}
	// selectingFields are the fields of a manifest that have a say in which files are packed.
	selectingFields = []string{"files", "main", "bin", "directories"}
)

// filesOfStandIn returns the files that Yarn 1 or Bun would pack. They can only list files by packing, so
// they pack a stand-in for dir: its files are empty, and its manifest has no script to run and no spec to resolve.
func (p *packing) filesOfStandIn(ctx context.Context, dir string, pkg *manifest.Package) ([]string, error) {
	manager, err := p.managerCommand()
	if err != nil {
		return nil, err
	}
	scratch, err := os.MkdirTemp("", "towline-pack-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	standIn := filepath.Join(scratch, "package")
	tarball := filepath.Join(scratch, "package.tgz")
	if err := writeStandIn(standIn, dir, pkg); err != nil {
		return nil, err
	}
	command := process.Command{Args: slices.Concat(manager, []string{"pm", "pack", "--filename", tarball}), Dir: standIn, Env: p.Runner.Env}
	if p.ws.Manager.Kind == pkgmanager.Yarn1 {
		// It starts in the root, where Corepack finds the version.
		command.Dir = p.ws.Dir
		command.Args = slices.Concat(manager, []string{"--no-default-rc", "--cwd", standIn, "pack", "--filename", tarball})
	}
	if err := runQuietly(ctx, command); err != nil {
		return nil, fmt.Errorf(`%s could not say what it would pack: %w. Check "files" and the ignore files.`, p.ws.Manager.Kind, err)
	}
	return namesIn(tarball)
}

func writeStandIn(standIn, dir string, pkg *manifest.Package) error {
	source := os.DirFS(dir)
	err := fs.WalkDir(source, ".", func(name string, file fs.DirEntry, err error) error {
		copied := filepath.Join(standIn, filepath.FromSlash(name))
		var text []byte
		switch {
		case err != nil:
			return err
		case file.IsDir() && (file.Name() == "node_modules" || file.Name() == ".git"):
			return fs.SkipDir
		case file.IsDir():
			return os.Mkdir(copied, 0o700)
		case slices.Contains(ignoreFiles, file.Name()):
			if text, err = fs.ReadFile(source, name); err != nil {
				return err
			}
		}
		return os.WriteFile(copied, text, 0o600)
	})
	if err != nil {
		return err
	}
	root := document.Node{Kind: document.Object}
	root.Set("name", document.NewString("stand-in"))
	root.Set("version", document.NewString("1.0.0"))
	for _, field := range pkg.Root.Fields() {
		if slices.Contains(selectingFields, field.Key) {
			root.Set(field.Key, field)
		}
	}
	return os.WriteFile(filepath.Join(standIn, manifestName), root.JSON("  "), 0o600)
}

// namesIn lists the files of a tarball, without the "package/" prefix.
func namesIn(tarball string) ([]string, error) {
	file, err := os.Open(tarball)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	plain, err := gzip.NewReader(file)
	if err != nil {
		return nil, err
	}
	var names []string
	reader := tar.NewReader(plain)
	for {
		header, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return names, nil
		}
		if err != nil {
			return nil, err
		}
		if header.Typeflag == tar.TypeReg {
			names = append(names, strings.TrimPrefix(header.Name, "package/"))
		}
	}
}
