package glob

import (
	"errors"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"towline/internal/js/pkgmanager"
)

// treeOf makes folders, and a symlink for each "link>target".
func treeOf(entries string) fstest.MapFS {
	fsys := fstest.MapFS{}
	for entry := range strings.FieldsSeq(entries) {
		if link, target, ok := strings.Cut(entry, ">"); ok {
			fsys[link] = &fstest.MapFile{Mode: fs.ModeSymlink, Data: []byte(target)}
		} else {
			fsys[entry+"/package.json"] = &fstest.MapFile{}
		}
	}
	return fsys
}

func TestFolders(t *testing.T) {
	type except = map[pkgmanager.Kind]string
	const npm, pnpm, yarn1, yarn4, bun, deno = pkgmanager.NPM, pkgmanager.PNPM, pkgmanager.Yarn1, pkgmanager.Yarn4, pkgmanager.Bun, pkgmanager.Deno
	for _, c := range []struct {
		tree, patterns, want string
		except               except
	}{
		{"apps/a tools", "./apps/* tools/", "apps/a tools", nil},
		{"p/a", "./ p/* p/a missing/* p/a/package.json", "p/a", nil},
		{"p/a/node_modules/x p/g/deep p/.dot", "p/**", "p p/a p/g p/g/deep", except{yarn4: "p/a p/g p/g/deep"}},
		{"p/a p/old p/older", "p/!(old)", "p/a p/older", except{deno: ""}},
		{"p/a p/ab p/c", "p/+(a|b)", "p/a p/ab", except{deno: ""}},
		{"p/a p/b q/n2", "{p/[a],q/n{1..2}}", "p/a q/n2", except{deno: ""}},
		{"p/a", `p\a`, "p/a", except{pnpm: "", yarn1: "", yarn4: ""}},
		{"p/bower_components", "p/*", "p/bower_components", except{pnpm: ""}},
		{"p/old p/older", "p/* !p/o* p/old", "p/old", except{npm: "p/old p/older", yarn1: "p/old p/older", pnpm: "", yarn4: ""}},
		{"p/a p/test/f", "p/*/** !**/test/**", "p/a", except{yarn1: "p/a p/test p/test/f"}},
		{"p/a/b", "p/*/* !p/a", "p/a/b", except{yarn4: ""}},
		{"x/sub p/l>../x", "p/*", "p/l", except{deno: ""}},
		{"x/sub p/l>../x", "p/**", "p p/l", except{pnpm: "p p/l p/l/sub", yarn4: "p/l p/l/sub", bun: "p", deno: "p"}},
		{"p/a p/a/up>.. p/self>self p/broken>none", "p/**", "p p/a", except{yarn4: "p/a"}},
	} {
		for _, kind := range pkgmanager.Kinds {
			want, differs := c.except[kind]
			if !differs {
				want = c.want
			}
			got, err := Folders(treeOf(c.tree), strings.Fields(c.patterns), kind)
			if err != nil || strings.Join(got, " ") != want {
				t.Errorf("%v, %s: got %v, %v; want %s", kind, c.patterns, got, err, want)
			}
		}
	}
}

func TestUnusablePatterns(t *testing.T) {
	for pattern, cause := range map[string]error{
		"p/[a": errMalformed, "p/{a": errMalformed, "p/+(a": errMalformed, "p/../../x": errOutside, "{1..999999999}": errTooWide,
	} {
		_, err := Folders(treeOf("p/a"), []string{pattern}, pkgmanager.NPM)
		if bad, ok := errors.AsType[*PatternError](err); !ok || bad.Pattern != pattern || !errors.Is(err, cause) {
			t.Errorf("%s: %v", pattern, err)
		}
	}
}

type listingLog struct {
	fstest.MapFS
	listed []string
}

func (l *listingLog) ReadDir(name string) ([]fs.DirEntry, error) {
	l.listed = append(l.listed, name)
	return l.MapFS.ReadDir(name)
}

func TestListsOnlyWhatAWildcardNeeds(t *testing.T) {
	log := &listingLog{MapFS: treeOf("p/a/src p/b other/c")}
	if _, err := Folders(log, []string{"p/*", "p/a*"}, pkgmanager.PNPM); err != nil || !slices.Equal(log.listed, []string{"p"}) {
		t.Errorf("listed %v, %v", log.listed, err)
	}
}

func TestMatcher(t *testing.T) {
	m, err := NewMatcher([]string{"./docs/", "!docs/api", "/**/*.md"})
	if err != nil {
		t.Fatal(err)
	}
	for file, want := range map[string]bool{"docs/a/b.png": true, "docs/api/x.ts": false, "docs/api/x.md": true, "docs2/x": false} {
		if m.Match(file) != want || (Matcher{}).Match(file) {
			t.Errorf("%s: want %t", file, want)
		}
	}
	if _, err := NewMatcher([]string{"[a"}); !errors.Is(err, errMalformed) {
		t.Errorf("a malformed glob gave %v", err)
	}
}
