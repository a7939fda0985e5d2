package glob

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
)

func FuzzBracesAgreeWithRegexp(f *testing.F) {
	f.Add("a{b,{c,}d}{,e}", "acde")
	f.Fuzz(func(t *testing.T, pattern, name string) {
		expanded, err := expandBraces(pattern)
		// A group of one choice keeps its braces, and a comma outside any group is text.
		if err != nil || strings.Trim(pattern, "abcde{,}") != "" || strings.Trim(strings.Join(expanded, ""), "abcde") != "" {
			return
		}
		oracle := regexp.MustCompile("^" + strings.NewReplacer("{", "(?:", ",", "|", "}", ")").Replace(pattern) + "$")
		if slices.Contains(expanded, name) != oracle.MatchString(name) || slices.ContainsFunc(expanded, func(text string) bool { return !oracle.MatchString(text) }) {
			t.Errorf("got %q", expanded)
		}
	})
}

func FuzzExtglobAgreesWithRegexp(f *testing.F) {
	f.Add("a*(b|?(a)b)+(a)*", "abaab")
	f.Add(strings.Repeat("*(*)", 14)+"b", strings.Repeat("a", 20))
	f.Fuzz(func(t *testing.T, pattern, name string) {
		g, err := parseNameGlob(pattern)
		if err != nil || len(pattern) > 64 || len(name) > 20 || strings.Trim(pattern, "ab?*+@(|)") != "" || strings.Trim(name, "ab") != "" {
			return
		}
		expression, closers := "", []string{}
		for i := 0; i < len(pattern); i++ {
			switch c := pattern[i : i+1]; {
			case strings.ContainsAny(c, "?*+@") && strings.HasPrefix(pattern[i+1:], "("):
				expression, closers, i = expression+"(?:", append(closers, ")"+strings.Trim(c, "@")), i+1
			case c == ")" && len(closers) > 0:
				expression, closers = expression+closers[len(closers)-1], closers[:len(closers)-1]
			case c == "(":
				return
			case c == "|" && len(closers) > 0:
				expression += c
			default:
				expression += strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(c))
			}
		}
		if want := regexp.MustCompile("^" + expression + "$").MatchString(name); g.matches(name) != want {
			t.Errorf("want %v, as from %s", want, expression)
		}
	})
}

func FuzzFoldersStayBelowTheRoot(f *testing.F) {
	for i, seed := range []string{"p/*", "**", "p/{a,b}/**", `p\[a-c]`, "p/a/../b", `\.\./*`, `p/\.`} {
		f.Add(seed, "!**/b", uint8(i))
	}
	tree := treeOf("p/a/x/file p/b/file p/.c/file node_modules/d/file")
	f.Fuzz(func(t *testing.T, first, second string, pick uint8) {
		kinds := []pkgmanager.Kind{pkgmanager.NPM, pkgmanager.PNPM, pkgmanager.Yarn1, pkgmanager.Yarn4, pkgmanager.Bun, pkgmanager.Deno}
		found, _ := Folders(tree, []string{first, second}, kinds[int(pick)%len(kinds)])
		for _, dir := range found {
			if info, err := fs.Stat(tree, dir); err != nil || !info.IsDir() || dir != path.Clean(dir) || dir == "." || strings.Contains(dir, "node_modules") {
				t.Errorf("found %q", dir)
			}
		}
	})
}

func FuzzMatcherTakesAllBelowAFolder(f *testing.F) {
	f.Add("**/{a,b}*", "x/ab")
	f.Add(strings.Repeat("{,}", 40)+"b", "a")
	f.Fuzz(func(t *testing.T, pattern, dir string) {
		m, err := NewMatcher([]string{pattern})
		if err != nil || strings.HasPrefix(pattern, "!") || !fs.ValidPath(dir) {
			return
		}
		allBut, err := NewMatcher([]string{"**", "!" + pattern})
		if err != nil || m.Match(dir) && !m.Match(dir+"/file") || m.Match(dir) == allBut.Match(dir) {
			t.Errorf("matches %v, and its exception %v, %v", m.Match(dir), allBut.Match(dir), err)
		}
	})
}
