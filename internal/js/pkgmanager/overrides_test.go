package pkgmanager

import (
	"fmt"
	"strings"
	"testing"
)

func TestOverrides(t *testing.T) {
	everywhere := files{
		"package.json":        `{"resolutions": {"r": "1"}, "overrides": {"o": "1"}, "pnpm": {"overrides": {"p": "1"}}}`,
		"pnpm-workspace.yaml": "overrides: {w: '1'}",
	}
	for name, c := range map[string]struct {
		manager Manager
		files   files
		// want has each override as parent>name@range=replacement.
		want string
	}{
		"npm's field":            {Manager{Kind: NPM}, everywhere, ">o@=1"},
		"Yarn's field":           {Manager{Kind: Yarn1}, everywhere, ">r@=1"},
		"Bun prefers overrides":  {Manager{Kind: Bun}, everywhere, ">o@=1"},
		"Bun takes resolutions":  {Manager{Kind: Bun}, files{"package.json": `{"resolutions": {"r": "1"}}`}, ">r@=1"},
		"pnpm 10, weakest first": {Manager{Kind: PNPM, Version: "10.0.0"}, everywhere, ">r@=1 >p@=1 >w@=1"},
		"pnpm 11":                {Manager{Kind: PNPM, Version: "11.0.0"}, everywhere, ">w@=1"},
		"npm's nesting": {
			Manager{Kind: NPM}, files{"package.json": `{"overrides": {"a@^1": {".": "2", "b": "$b"}}}`}, "a>b@=$b >a@^1=2",
		},
		"pnpm's selectors": {
			Manager{Kind: PNPM}, files{"pnpm-workspace.yaml": "overrides: {'a@1>@s/b': '2', 'c@>=1 <2': '-'}"}, "a>@s/b@=2 >c@>=1 <2=-",
		},
		"Yarn's selectors": {
			Manager{Kind: Yarn4}, files{"package.json": `{"resolutions": {"@s/a/**/@s/b": "1", "**/c": "2", "d@npm:^1": "3"}}`}, "@s/a>@s/b@=1 >c@=2 >d@^1=3",
		},
	} {
		var got []string
		for _, o := range c.manager.Overrides(settingsOf(t, c.files)) {
			got = append(got, fmt.Sprintf("%s>%s@%s=%s", o.Parent, o.Name, o.Range, o.Node.Text))
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
