package pkgmanager

import (
	"os"
	"path/filepath"
	"testing"
)

func TestVersionInHeader(t *testing.T) {
	t.Parallel()
	prefix := t.TempDir()
	program := filepath.Join(prefix, "bin", "node")
	if got := versionInHeader(program); got != "" {
		t.Errorf("with no header, got %q", got)
	}
	folder := filepath.Join(prefix, "include", "node")
	header := "#define NODE_MAJOR_VERSION 24\n#define NODE_MINOR_VERSION 11\r\n#define NODE_PATCH_VERSION 0\n"
	if err := os.MkdirAll(folder, 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(folder, "node_version.h"), []byte(header), 0o644); err != nil {
		t.Fatal(err)
	}
	if got := versionInHeader(program); got != "v24.11.0" {
		t.Errorf("got %q", got)
	}
}
