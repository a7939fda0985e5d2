package plan

import (
	"fmt"
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
)

func TestSplitChain(t *testing.T) {
	t.Parallel()
	files := testrepo.Files{"packages/a/x": "", "packages/b/x": "", "packages/.hidden/x": ""}.FS()
	// A part that is read shows its variables and words. Any other shows its line after "!".
	for script, want := range map[string]string{
		`A=1 B="x y" run 'a b' c\ d "e\"f" && next;`:    `["A=1" "B=x y"]["run" "a b" "c d" "e\"f"] | []["next"]`,
		`run ./packages/* --in=packages/* 'packages/*'`: `[]["run" "./packages/a" "./packages/b" "--in=packages/*" "packages/*"]`,
		`a || b && c`:               `!a || b | []["c"]`,
		`a && b || c`:               `!a && b || c`,
		`a && b &`:                  `!a && b &`,
		`a; b`:                      `!a; b`,
		`a > log && b $X && ! c`:    `!a > log | !b $X | !! c`,
		`(cd x && a) && b`:          `!(cd x && a) | []["b"]`,
		`a && export X=1 && b && c`: `[]["a"] | !export X=1 && b && c`,
		`X=1 && a`:                  `!X=1 && a`,
		`{ cd x || exit; } && a`:    `!{ cd x || exit; } && a`,
		`a "unclosed && b`:          `!a "unclosed && b`,
		`a && b # and && not this`:  `[]["a"] | []["b"]`,
	} {
		var parts []string
		for _, p := range splitChain(script, files) {
			if p.unreadable != "" {
				parts = append(parts, "!"+p.line)
			} else {
				parts = append(parts, fmt.Sprintf("%q%q", p.env, p.words))
			}
		}
		if got := strings.Join(parts, " | "); got != want {
			t.Errorf("%s\n got %s\nwant %s", script, got, want)
		}
	}
}
