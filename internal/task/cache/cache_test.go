package cache

import (
	"archive/tar"
	"bytes"
	"io"
	"os"
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
)

func outputsOf(t *testing.T, files testrepo.Files, globs ...string) (outputs, *testrepo.Repo) {
	t.Helper()
	repo := testrepo.Folder(t, testrepo.Workspace("a", "b").With(files))
	ws, err := workspace.OpenRoot(repo.Dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	return outputs{globs: newOutputGlobs(globs), ws: ws, member: ws.At("packages/a")}, repo
}

func TestGlobsSelectOutputs(t *testing.T) {
	files := testrepo.Files{}
	for _, name := range []string{"dist/a.js", "dist/cache/x", "src/b.js", "src/b.ts", "node_modules/p/c.js", "node_modules/.gen/d.js", "src/.git/e.js"} {
		files["packages/a/"+name] = ""
	}
	for globs, want := range map[string]string{
		"./dist/ !dist/cache":     "dist dist/a.js",
		"**/*.js":                 "dist/a.js src/b.js",
		"{dist/cache,nothing}/**": "dist/cache dist/cache/x",
		"node_modules/.gen":       "node_modules/.gen node_modules/.gen/d.js",
	} {
		o, _ := outputsOf(t, files, strings.Fields(globs)...)
		found, err := o.list()
		var names []string
		for _, file := range found {
			names = append(names, file.name)
		}
		if got := strings.Join(names, " "); err != nil || got != want {
			t.Errorf("%s: got %s, %v; want %s", globs, got, err, want)
		}
	}
}

func TestAnArchiveWritesOnlyOutputs(t *testing.T) {
	file := func(name string) tar.Header { return tar.Header{Name: name, Typeflag: tar.TypeReg} }
	link := func(kind byte, target string) tar.Header {
		return tar.Header{Name: "dist/link", Typeflag: kind, Linkname: target}
	}
	for name, headers := range map[string][]tar.Header{
		"upwards":           {file("dist/../../b/new")},
		"no output":         {file("new")},
		"an outward link":   {link(tar.TypeSymlink, "../../b")},
		"through its link":  {link(tar.TypeSymlink, ".."), file("dist/link/new")},
		"a hard link":       {link(tar.TypeLink, "package.json")},
		"through your link": {file("away/new")},
	} {
		o, repo := outputsOf(t, nil, "dist", "*/new")
		if err := os.Symlink("../b", repo.Path("packages/a/away")); err != nil {
			t.Fatal(err)
		}
		var data bytes.Buffer
		archive := tar.NewWriter(&data)
		for _, header := range headers {
			if err := archive.WriteHeader(&header); err != nil {
				t.Fatal(err)
			}
		}
		_ = archive.Close()
		if o.unpack(io.NewSectionReader(bytes.NewReader(data.Bytes()), 0, int64(data.Len()))) == nil {
			t.Errorf("%s: it was accepted", name)
		}
		for _, written := range []string{"packages/a/new", "packages/b/new"} {
			if _, err := os.Lstat(repo.Path(written)); err == nil {
				t.Errorf("%s: it wrote %s", name, written)
			}
		}
	}
}
