package cache

import (
	"archive/tar"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
)

// pack writes outputs as a tar archive. It refuses a file that holds one of the secrets.
func (o outputs) pack(to io.Writer, files []output, secrets []swap) error {
	archive := tar.NewWriter(to)
	for _, file := range files {
		header, err := o.header(file)
		if err != nil {
			return err
		}
		if err := archive.WriteHeader(header); err != nil {
			return err
		}
		if header.Typeflag == tar.TypeReg {
			if err := o.packFile(archive, file.name, secrets); err != nil {
				return err
			}
		}
	}
	return archive.Close()
}

func (o outputs) header(file output) (*tar.Header, error) {
	header := &tar.Header{Name: file.name, Mode: int64(file.Mode().Perm())}
	switch {
	case file.Mode().IsRegular():
		header.Typeflag, header.Size = tar.TypeReg, file.Size()
	case file.IsDir():
		header.Typeflag = tar.TypeDir
	case file.Mode().Type() == fs.ModeSymlink:
		target, err := os.Readlink(o.path(file.name))
		if err != nil {
			return nil, err
		}
		header.Typeflag, header.Linkname = tar.TypeSymlink, filepath.ToSlash(target)
	}
	return header, o.check(header)
}

func (o outputs) packFile(to io.Writer, name string, secrets []swap) error {
	file, err := os.Open(o.path(name))
	if err != nil {
		return err
	}
	defer file.Close()
	search := newSwapper(io.Discard, secrets)
	if err := cmp.Or(stream(io.MultiWriter(to, search), file), search.flush()); err != nil {
		return err
	}
	if search.met != "" {
		return fmt.Errorf("%s holds the value of %s", name, search.met)
	}
	return nil
}

// check accepts only what the script's outputs may hold.
func (o outputs) check(header *tar.Header) error {
	name, target := header.Name, header.Linkname
	switch {
	case name != path.Clean(name) || !filepath.IsLocal(name) || filepath.ToSlash(name) != name || !o.has(name):
		return fmt.Errorf("%s is no output", name)
	case header.Typeflag == tar.TypeSymlink:
		if strings.HasPrefix(target, "/") || filepath.IsAbs(target) || !filepath.IsLocal(path.Join(path.Dir(name), target)) {
			return fmt.Errorf("the symlink %s is absolute or leaves the member", name)
		}
	case header.Typeflag != tar.TypeReg && header.Typeflag != tar.TypeDir:
		return fmt.Errorf("%s is no file, folder or symlink", name)
	}
	return nil
}

// unpack replaces the outputs with those of an archive. Nothing changes unless all its names are fit.
func (o outputs) unpack(archive *io.SectionReader) error {
	links := map[string]bool{}
	err := eachFile(archive, func(header *tar.Header, _ io.Reader) error {
		if err := o.check(header); err != nil {
			return err
		}
		for name := header.Name; name != "."; name = path.Dir(name) {
			if links[name] {
				return fmt.Errorf("%s lies behind a symlink", header.Name)
			}
		}
		links[header.Name] = header.Typeflag == tar.TypeSymlink
		return nil
	})
	if err != nil {
		return err
	}
	root, err := os.OpenRoot(o.path("."))
	if err != nil {
		return err
	}
	defer root.Close()
	if err := o.remove(root); err != nil {
		return err
	}
	return eachFile(archive, func(header *tar.Header, content io.Reader) error { return create(root, header, content) })
}

func eachFile(archive *io.SectionReader, visit func(*tar.Header, io.Reader) error) error {
	for files := tar.NewReader(io.NewSectionReader(archive, 0, archive.Size())); ; {
		header, err := files.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = visit(header, files)
		}
		if err != nil {
			return err
		}
	}
}

func create(root *os.Root, header *tar.Header, content io.Reader) error {
	mode := fs.FileMode(header.Mode).Perm()
	if header.Typeflag == tar.TypeDir {
		// Its owner must be able to fill it.
		return cmp.Or(root.MkdirAll(header.Name, 0o755), root.Chmod(header.Name, mode|0o700))
	}
	if err := root.MkdirAll(path.Dir(header.Name), 0o755); err != nil {
		return err
	}
	if header.Typeflag == tar.TypeSymlink {
		return root.Symlink(filepath.FromSlash(header.Linkname), header.Name)
	}
	file, err := root.OpenFile(header.Name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	return cmp.Or(stream(file, content), file.Chmod(mode), file.Close())
}
