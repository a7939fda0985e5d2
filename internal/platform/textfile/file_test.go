package textfile_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"towline/internal/platform/textfile"
)

func TestEditKeepsTheEncoding(t *testing.T) {
	for name, c := range map[string]struct{ saved, text, edited string }{
		"UTF-8":             {"é=1", "é=1", "é=2"},
		"byte order mark":   {"\xef\xbb\xbfé=1", "é=1", "\xef\xbb\xbfé=2"},
		"UTF-16 LE":         {"\xff\xfe\xe9\x00=\x001\x00", "é=1", "\xff\xfe\xe9\x00=\x002\x00"},
		"UTF-16 BE":         {"\xfe\xff\x00\xe9\x00=\x001", "é=1", "\xfe\xff\x00\xe9\x00=\x002"},
		"UTF-16, no mark":   {"a\x00=\x001\x00", "a=1", "a\x00=\x002\x00"},
		"Windows-1252":      {"\x80\xe9=1", "€é=1", "\x80\xe9=2"},
		"another code page": {"\x81\xe9=1", "üÚ=1", "\x81\xe9=2"},
	} {
		file, err := textfile.Decode("f", []byte(c.saved))
		if err != nil || string(file.Text) != c.text {
			t.Fatalf("%s: decoded %+v, %v", name, file, err)
		}
		edited, err := file.Edited(textfile.Edit{Start: len(c.text) - 1, End: len(c.text), Text: "2"})
		if err != nil {
			t.Fatal(err)
		}
		if got, err := edited.Bytes(); err != nil || string(got) != c.edited {
			t.Errorf("%s: saved %q, %v; want %q", name, got, err, c.edited)
		}
	}
}

func TestPositionCountsCharacters(t *testing.T) {
	file, _ := textfile.Decode("f", []byte("\xef\xbb\xbfa\r\néé!"))
	if got := file.Position(strings.Index(string(file.Text), "!")).String(); got != "f:2:3" {
		t.Errorf("got %s", got)
	}
}

func TestOversizedFileIsRefusedByName(t *testing.T) {
	_, err := textfile.ReadUpTo(fstest.MapFS{"big.json": {Data: make([]byte, 2<<20)}}, "big.json", 1<<20)
	if err == nil || !strings.Contains(err.Error(), "big.json: the file has 2 MiB, over the limit of 1 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestWriteAtomicKeepsModeAndSymlink(t *testing.T) {
	dir := t.TempDir()
	target, link := filepath.Join(dir, "target"), filepath.Join(dir, "link")
	if err := os.WriteFile(target, []byte("old"), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.Symlink("target", link); err != nil {
		t.Fatal(err)
	}
	if err := textfile.WriteAtomic(link, []byte("new"), 0o600); err != nil {
		t.Fatal(err)
	}
	data, _ := os.ReadFile(target)
	info, _ := os.Stat(target)
	entries, _ := os.ReadDir(dir)
	if string(data) != "new" || info.Mode().Perm() != 0o755 || len(entries) != 2 {
		t.Errorf("got %q, mode %v, %d files", data, info.Mode(), len(entries))
	}
}
