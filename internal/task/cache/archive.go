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

	"towline/internal/platform/secret"
)

// pack writes outputs as a tar archive. It refuses a file that holds one of the secrets.
func (o outputs) pack(to io.Writer, files []output, secrets []secret.Replacement) error {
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

// header returns the tar header of an output, or an error if the output may not be stored.
func (o outputs) header(file output) (*tar.Header, error) {
	header := &tar.Header{Name: file.name, Mode: int64(file.Mode().Perm())}
	switch {
	case file.Mode().IsRegular():
		header.Typeflag = tar.TypeReg
		header.Size = file.Size()
	case file.IsDir():
		header.Typeflag = tar.TypeDir
	case file.Mode().Type() == fs.ModeSymlink:
		target, err := os.Readlink(o.path(file.name))
		if err != nil {
			return nil, err
		}
		header.Typeflag = tar.TypeSymlink
		header.Linkname = filepath.ToSlash(target)
	}
	return header, o.checkHeader(header)
}

// packFile copies a file's content to the archive, and returns an error if it holds a secret.
func (o outputs) packFile(to io.Writer, name string, secrets []secret.Replacement) error {
	file, err := os.Open(o.path(name))
	if err != nil {
		return err
	}
	defer file.Close()
	search := secret.NewWriter(io.Discard, secrets)
	if err := cmp.Or(stream(io.MultiWriter(to, search), file), search.Flush()); err != nil {
		return err
	}
	if search.LastVariable() != "" {
		return fmt.Errorf("%s holds the value of %s", name, search.LastVariable())
	}
	return nil
}

// checkHeader returns an error unless a header describes one of the script's outputs, as a file,
// a folder, or a symlink that stays in the member. It guards both packing and unpacking.
func (o outputs) checkHeader(header *tar.Header) error {
	name := header.Name
	isCleanLocalPath := name == path.Clean(name) && filepath.IsLocal(name) && name == filepath.ToSlash(name)
	if !isCleanLocalPath || !o.has(name) {
		return fmt.Errorf("%s is not an output", name)
	}
	switch header.Typeflag {
	case tar.TypeReg, tar.TypeDir:
		return nil
	case tar.TypeSymlink:
		target := header.Linkname
		isAbsolute := strings.HasPrefix(target, "/") || filepath.IsAbs(target)
		if isAbsolute || !filepath.IsLocal(path.Join(path.Dir(name), target)) {
			return fmt.Errorf("the symlink %s is absolute or leaves the member", name)
		}
		return nil
	default:
		return fmt.Errorf("%s is not a file, folder or symlink", name)
	}
}

// unpack replaces the outputs on disk with the outputs in an archive.
// It checks every header first, so that a bad archive changes nothing.
func (o outputs) unpack(archive *io.SectionReader) error {
	isSymlink := map[string]bool{}
	err := forEachArchived(archive, func(header *tar.Header, _ io.Reader) error {
		if err := o.checkHeader(header); err != nil {
			return err
		}
		for name := header.Name; name != "."; name = path.Dir(name) {
			if isSymlink[name] {
				return fmt.Errorf("%s lies behind a symlink", header.Name)
			}
		}
		isSymlink[header.Name] = header.Typeflag == tar.TypeSymlink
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
	return forEachArchived(archive, func(header *tar.Header, content io.Reader) error { return extract(root, header, content) })
}

// forEachArchived calls visit for each file of a tar archive. It starts from the beginning at every call.
func forEachArchived(archive *io.SectionReader, visit func(*tar.Header, io.Reader) error) error {
	files := tar.NewReader(io.NewSectionReader(archive, 0, archive.Size()))
	for {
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

// extract creates one file, folder or symlink from an archive. root keeps it inside the member.
func extract(root *os.Root, header *tar.Header, content io.Reader) error {
	mode := fs.FileMode(header.Mode).Perm()
	if header.Typeflag == tar.TypeDir {
		// The owner keeps all rights, or the folder's files could not be extracted.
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
