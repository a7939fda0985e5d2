package spec

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/Masterminds/semver/v3"
)

func FuzzVersionAgreesWithLibrary(f *testing.F) {
	f.Add("1.2.3-beta.0+build")
	f.Add(" v1.2.3")
	f.Fuzz(func(t *testing.T, text string) {
		got, err := ParseVersion(text)
		if err != nil {
			return
		}
		bare := strings.TrimLeft(strings.TrimSpace(text), "v= ")
		if want, err := semver.StrictNewVersion(bare); err != nil || got.String() != want.String() {
			t.Errorf("got %v, want %v, %v", got, want, err)
		}
	})
}

func FuzzValidNameStaysInItsFolder(f *testing.F) {
	for _, seed := range []string{"@a/b", "../a", "@a/..", `a\b`, "/a"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, name string) {
		if ValidName(name) && (filepath.ToSlash(filepath.Clean(name)) != name || strings.Count(name, "/") > 1 || strings.ContainsAny(name, `\:`) || strings.ContainsAny(name[:1], "./")) {
			t.Errorf("%q is accepted", name)
		}
	})
}
