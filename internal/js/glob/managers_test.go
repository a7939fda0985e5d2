package glob

import (
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

func TestFoldersAgreeWithEachManager(t *testing.T) {
	patterns := []string{"./p/*", "!p/o*", "./p/old", "deep/**", "!**/test/**", "tools/", "q/{a,b}"}
	dirs := "p/a p/old p/older p/.dot p/bower_components deep deep/x/y deep/test deep/x/test/f deep/x/node_modules/n tools q/a q/c linked"
	listings := map[pkgmanager.Kind]string{
		pkgmanager.NPM:   "npm pkg get name --workspaces",
		pkgmanager.PNPM:  "pnpm ls -r --depth -1 --json",
		pkgmanager.Yarn1: "yarn workspaces info",
		pkgmanager.Yarn4: "yarn workspaces list --json",
		pkgmanager.Bun:   "bun install --lockfile-only",
		pkgmanager.Deno:  "deno task -r hello",
	}
	memberNames := func(text string) []string {
		return slices.Compact(slices.Sorted(slices.Values(regexp.MustCompile(`member-\d+`).FindAllString(text, -1))))
	}
	for kind, listing := range listings {
		t.Run(kind.String(), func(t *testing.T) {
			t.Parallel()
			files := testtools.Declare(kind, patterns...)
			for i, dir := range strings.Fields(dirs) {
				files[dir+"/package.json"] = fmt.Sprintf(`{"name": "member-%d", "version": "1.0.0", "scripts": {"hello": "echo member-%[1]d"}}`, i)
			}
			if kind == pkgmanager.Yarn4 {
				files["yarn.lock"] = ""
			}
			repo := testrepo.Folder(t, files)
			if err := os.Symlink("../linked", repo.Path("p/link")); err != nil {
				t.Fatal(err)
			}
			fsys := os.DirFS(repo.Dir)
			folders, err := Folders(fsys, patterns, kind)
			if err != nil {
				t.Fatal(err)
			}
			var manifests []byte
			for _, dir := range folders {
				if data, err := fs.ReadFile(fsys, dir+"/package.json"); err == nil {
					manifests = append(manifests, data...)
				}
			}

			command := strings.Fields(listing)
			answer := testtools.Run(t, testtools.Env(t, kind), repo.Dir, command[0], command[1:]...)
			if kind == pkgmanager.Bun {
				answer = repo.Read("bun.lock")
			}
			if got, want := memberNames(string(manifests)), memberNames(answer); len(want) == 0 || !slices.Equal(got, want) {
				t.Errorf("%v hold %v, but the manager has %v", folders, got, want)
			}
		})
	}
}
