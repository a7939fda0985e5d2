package workspace

import (
	"slices"
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
)

// A file that git does not ignore is never passed over, since its imports would be missed.
func FuzzIgnoreRulesHideNothingThatGitShows(f *testing.F) {
	for _, seed := range []string{"*.js\n!a/*.js\n", "/a/**\n!b/\n", "**/b\n[a-c].js \n", "{a,b}\n\\#c\n", "*.js\n![[:lower:]].js"} {
		f.Add(seed)
	}
	files := testrepo.Files{"a.js": "", "a/a.js": "", "a/b/c.js": "", "b/a/b.js": "", "#c/{a,b}": "", "ab/B.js": "", "c/a b": ""}
	repo := testrepo.Folder(f, files)
	repo.Git("init", "-q")
	f.Fuzz(func(t *testing.T, rules string) {
		if strings.ContainsFunc(rules, func(r rune) bool { return r != '\n' && (r < ' ' || r > '~') }) {
			return
		}
		repo, all := testrepo.At(t, repo.Dir), files.With(testrepo.Files{".gitignore": rules})
		repo.Write(testrepo.Files{".gitignore": "\n" + rules})
		got, err := (&Workspace{FS: all.FS()}).listFiles(&Member{RealDir: "."}, func(string) bool { return true })
		for name := range strings.SplitSeq(repo.Git("ls-files", "-z", "--others", "--exclude-per-directory=.gitignore"), "\x00") {
			if err != nil || name != "" && !slices.Contains(got, name) {
				t.Errorf("%s is missing from %q: %v", name, got, err)
			}
		}
	})
}
