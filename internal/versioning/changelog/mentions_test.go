package changelog

import (
	"strings"
	"testing"
)

func TestMentionsBecomeCode(t *testing.T) {
	for markdown, want := range map[string]string{
		"- Updated dependencies\n  - @s/lib@1.3.0\n  - lib@1.3.0": "- Updated dependencies\n  - `@s/lib@1.3.0`\n  - lib@1.3.0",
		"@Input, **@a_b** and (\\@c).":                            "`@Input`, **`@a_b`** and (`@c`).",
	} {
		if got := WithoutMentions(markdown); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	const kept = "Thanks [@a](https://x.example/a), a@b.example, `a @b`, https://x.example/?q=@s/p\n\n```ts\n@Input() a\n```\n\n    @media"
	if got := WithoutMentions(kept); got != kept {
		t.Errorf("got %q", got)
	}
}

func TestScopedDependenciesAreCode(t *testing.T) {
	got := Entry{Version: "1.0.0", Dependencies: []string{"@s/lib@1.3.0", "lib@1.3.0"}}.markdown()
	if !strings.HasSuffix(got, "- Updated dependencies\n  - `@s/lib@1.3.0`\n  - lib@1.3.0\n") {
		t.Errorf("got %q", got)
	}
}
