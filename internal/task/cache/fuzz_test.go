package cache

import (
	"archive/tar"
	"bytes"
	"io"
	"io/fs"
	"os"
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
)

// The archive has a symlink, and a file that may be written through it.
func FuzzUnpackWritesOnlyOutputs(f *testing.F) {
	f.Add("dist/link", "a", "dist/a")
	f.Add("dist/link", "..", "dist/link/package.json")
	f.Add("dist", "../b", "dist/a")
	f.Add("dist/link", "a", "dist/../../b/a")
	f.Add("dist/link", "a", `dist\..\..\a`)
	files := testrepo.Workspace("a", "b")
	repo := testrepo.Folder(f, files)
	ws, err := workspace.OpenRoot(repo.Dir, nil)
	if err != nil {
		f.Fatal(err)
	}
	o := outputs{globs: newOutputGlobs([]string{"dist"}), ws: ws, member: ws.At("packages/a")}
	f.Fuzz(func(t *testing.T, link, target, name string) {
		var data bytes.Buffer
		archive := tar.NewWriter(&data)
		if archive.WriteHeader(&tar.Header{Typeflag: tar.TypeSymlink, Name: link, Linkname: target}) != nil ||
			archive.WriteHeader(&tar.Header{Typeflag: tar.TypeReg, Name: name, Mode: 0o644}) != nil || archive.Close() != nil {
			return
		}
		_ = o.unpack(io.NewSectionReader(bytes.NewReader(data.Bytes()), 0, int64(data.Len())))
		if err := os.RemoveAll(o.path("dist")); err != nil {
			t.Fatal(err)
		}
		seen := 0
		err := fs.WalkDir(os.DirFS(repo.Dir), ".", func(name string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				if seen++; files[name] == "" || testrepo.At(t, repo.Dir).Read(name) != files[name] {
					t.Errorf("%s was written", name)
				}
			}
			return err
		})
		if err != nil || seen != len(files) {
			t.Errorf("%d files are left: %v", seen, err)
		}
	})
}

// Only whoever knows the key can write an entry, and its parts then lie inside the file.
func FuzzEntry(f *testing.F) {
	f.Add("log and archive", int64(3), uint16(0))
	f.Add("", int64(-1), uint16(9))
	s := store{dir: f.TempDir(), limit: 1 << 30}
	f.Fuzz(func(t *testing.T, body string, logBytes int64, damageAt uint16) {
		var key digest
		d, err := s.newDraft(key)
		if err != nil {
			t.Fatal(err)
		}
		_, _ = d.Write([]byte(body))
		if err := d.finish(logBytes, digest{}); err != nil || os.Rename(d.file.Name(), s.path(key)) != nil {
			t.Fatal("the entry was not stored: ", err)
		}
		found := s.find(key)
		if isSound := logBytes >= 0 && logBytes <= int64(len(body)); isSound != (found != nil) {
			t.Fatalf("got %v", found)
		}
		if found != nil {
			var got strings.Builder
			_, _ = io.Copy(&got, io.MultiReader(found.log, found.archive))
			if found.Close() != nil || got.String() != body {
				t.Errorf("got %q", got.String())
			}
		}
		data, _ := os.ReadFile(s.path(key))
		data[int(damageAt)%len(data)]++
		if os.WriteFile(s.path(key), data, 0o644) != nil || s.find(key) != nil {
			t.Error("a damaged entry is a hit")
		}
	})
}
