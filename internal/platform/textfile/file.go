// Package textfile reads, edits and writes text files as people save them.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"unicode/utf8"
)

// MaxSize is the largest file that Read accepts.
const MaxSize = 16 << 20

// File is a decoded text file.
type File struct {
	// Path names the file in messages.
	Path string
	// Text is UTF-8 without a byte order mark. LF and CRLF are as they were saved;
	// in a file whose lines all end with CR alone, LF stands for it.
	Text     []byte
	encoding encoding
	onlyCR   bool
}

// Read decodes a file of at most MaxSize bytes. A missing file gives fs.ErrNotExist.
func Read(fsys fs.FS, path string) (*File, error) {
	return ReadUpTo(fsys, path, MaxSize)
}

// ReadUpTo is Read with another limit.
func ReadUpTo(fsys fs.FS, path string, limit int64) (*File, error) {
	if disk, ok := fsys.(folder); ok && fs.ValidPath(path) {
		if raw, err := disk.readSmall(path); err != nil {
			return nil, err
		} else if raw != nil && int64(len(raw)) <= limit {
			return Decode(path, raw)
		}
	}
	// Opening a pipe would wait for a writer.
	info, err := fs.Stat(fsys, path)
	switch {
	case err != nil:
		return nil, unreadable(path, err)
	case info.IsDir():
		return nil, &fs.PathError{Op: "read", Path: path, Err: fs.ErrNotExist}
	case !info.Mode().IsRegular() && !isNullDevice(info):
		return nil, &Error{Position{File: path}, "is a pipe, a socket or a device. Replace it with a file."}
	}
	file, err := fsys.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer file.Close()
	raw, size, err := contentUpTo(file, limit)
	switch {
	case err != nil:
		return nil, unreadable(path, err)
	case size > limit:
		return nil, &LimitError{&Error{Position{File: path}, fmt.Sprintf(
			"the file has %d MiB, over the limit of %d MiB. Check that it is the file you meant to commit.", (size+1<<20-1)>>20, limit>>20)}}
	}
	return Decode(path, raw)
}

// isNullDevice is true for what people name in place of an empty file of settings.
func isNullDevice(info fs.FileInfo) bool {
	null, err := os.Stat(os.DevNull)
	return err == nil && os.SameFile(info, null)
}

// contentUpTo returns only the size of a file that is over the limit.
func contentUpTo(file fs.File, limit int64) (raw []byte, size int64, err error) {
	// A file in a commit gives its size and its content in one step.
	if committed, ok := file.(interface {
		ContentUpTo(limit int64) ([]byte, int64, error)
	}); ok {
		return committed.ContentUpTo(limit)
	}
	info, err := file.Stat()
	if err != nil {
		return nil, 0, err
	}
	if info.Size() <= limit {
		raw = make([]byte, info.Size())
		_, err = io.ReadFull(file, raw)
	}
	return raw, info.Size(), err
}

// Position returns the line and column, in characters, of a byte offset in Text.
func (f *File) Position(offset int) Position {
	before := f.Text[:max(0, min(offset, len(f.Text)))]
	lineStart := bytes.LastIndexByte(before, '\n') + 1
	return Position{f.Path, bytes.Count(before, []byte{'\n'}) + 1, utf8.RuneCount(before[lineStart:]) + 1}
}

// Errorf returns an Error that points at a byte offset in Text.
func (f *File) Errorf(offset int, format string, args ...any) error {
	return &Error{f.Position(offset), fmt.Sprintf(format, args...)}
}

// Newline returns the line end that the file uses.
func (f *File) Newline() string {
	if i := bytes.IndexByte(f.Text, '\n'); i > 0 && f.Text[i-1] == '\r' {
		return "\r\n"
	}
	return "\n"
}

// Lines returns the lines that are not empty. As in an .npmrc, any CR or LF ends one.
func (f *File) Lines() []string {
	return strings.FieldsFunc(string(f.Text), func(r rune) bool { return r == '\r' || r == '\n' })
}

// Conflict returns an error for the first merge conflict marker, or nil. A closing one
// counts alone too: it is the one that people forget to delete.
func (f *File) Conflict() error {
	offset := 0
	for line := range bytes.Lines(f.Text) {
		if bytes.HasPrefix(line, []byte("<<<<<<<")) || bytes.HasPrefix(line, []byte(">>>>>>> ")) {
			return f.Errorf(offset, "the file holds merge conflict markers. Resolve the conflict and commit the result.")
		}
		offset += len(line)
	}
	return nil
}

// Edit replaces the bytes from Start up to End of a file's Text.
type Edit struct {
	Start, End int
	Text       string
}

// Edited returns a copy of the file with the edits made. They must not overlap.
func (f *File) Edited(edits ...Edit) (*File, error) {
	edits = slices.Clone(edits)
	slices.SortStableFunc(edits, func(a, b Edit) int { return a.Start - b.Start })
	var text []byte
	done := 0
	for _, edit := range edits {
		if edit.Start < done || edit.End < edit.Start || edit.End > len(f.Text) {
			return nil, f.Errorf(edit.Start, "two edits need the same place. Make one of them by hand.")
		}
		text = append(append(text, f.Text[done:edit.Start]...), edit.Text...)
		done = edit.End
	}
	return &File{f.Path, append(text, f.Text[done:]...), f.encoding, f.onlyCR}, nil
}

func unreadable(path string, err error) error {
	if IsMissing(err) {
		return &fs.PathError{Op: "open", Path: path, Err: fs.ErrNotExist}
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return &Error{Position{File: path}, fmt.Sprintf("cannot be read: %v. Check the file and its permissions.", err)}
}
