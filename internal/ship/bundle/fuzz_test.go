package bundle

import (
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
)

func FuzzNpmrcLetsNoTokenThrough(f *testing.F) {
	f.Add("registry=https://a:b@registry.example/\n; c", "\n", "[d]\ne = f")
	f.Add("a=b", "\r", "")
	repo := testrepo.Folder(f, nil)
	f.Fuzz(func(t *testing.T, before, newline, after string) {
		const token = "s3cr3t"
		if newline == "" || strings.Trim(newline, "\r\n") != "" || strings.Contains(before+after, token) {
			return
		}
		testrepo.At(t, repo.Dir).Write(testrepo.Files{".npmrc": before + newline + "//registry.example/:_authToken=" + token + newline + after})
		lines, _ := (&listing{top: repo.Dir}).readNpmrc(repo.Path(".npmrc"))
		if strings.Contains(strings.Join(lines, "\n"), token) {
			t.Errorf("got %q", lines)
		}
	})
}
