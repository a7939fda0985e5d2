package pack

import (
	"archive/tar"
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
	"time"
)

// partialPattern names a tarball until it is whole.
const partialPattern = ".towline-*.tmp"

// packTime is the time that npm gives every file.
var packTime = time.Date(1985, time.October, 26, 8, 15, 0, 0, time.UTC)

// compressors are reused, since making one takes longer than packing a small member.
var compressors = sync.Pool{New: func() any { return gzip.NewWriter(nil) }}

// writeTarball writes the file whole or not at all. Its bytes depend on nothing but the entries'
// names and contents, and whether each is executable.
func writeTarball(ctx context.Context, name string, entries []entry) error {
	if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(name), partialPattern)
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(archive(ctx, file, entries), file.Chmod(0o644), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), name)
}

func archive(ctx context.Context, to io.Writer, entries []entry) error {
	buffered := bufio.NewWriter(to)
	compressor := compressors.Get().(*gzip.Writer)
	defer compressors.Put(compressor)
	compressor.Reset(buffered)
	writer := tar.NewWriter(compressor)
	for _, e := range entries {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := e.write(writer); err != nil {
			return fmt.Errorf("%s: %w", e.name, err)
		}
	}
	return errors.Join(writer.Close(), compressor.Close(), buffered.Flush())
}

func (e entry) write(to *tar.Writer) error {
	header := &tar.Header{Typeflag: tar.TypeReg, Name: "package/" + e.name, Mode: 0o644, ModTime: packTime, Size: int64(len(e.data))}
	var content io.Reader = bytes.NewReader(e.data)
	if e.source != "" {
		file, err := os.Open(e.source)
		if err != nil {
			return err
		}
		defer file.Close()
		info, err := file.Stat()
		if err != nil {
			return err
		}
		content, header.Size = file, info.Size()
		e.executable = e.executable || info.Mode()&0o100 != 0
	}
	if e.executable {
		header.Mode = 0o755
	}
	if err := to.WriteHeader(header); err != nil {
		return err
	}
	_, err := io.CopyN(to, content, header.Size)
	return err
}
