package workspace_test

import (
	"strings"
	"testing"
	"testing/fstest"

	"towline/internal/platform/warning"
	"towline/internal/workspace"
)

func TestTrailingCommaFollowsTheManager(t *testing.T) {
	t.Parallel()
	for manager, refused := range map[string]bool{"npm@11.0.0": true, "pnpm@10.0.0": true, "yarn@4.0.0": true, "bun@1.2.0": false} {
		_, err := workspace.Load(fstest.MapFS{
			"package.json":   {Data: []byte(`{"packageManager": "` + manager + `", "workspaces": ["a"]}`)},
			"a/package.json": {Data: []byte("{\n  \"name\": \"a\",\n}")},
		}, nil)
		if (err != nil) != refused || refused && !strings.HasPrefix(err.Error(), "a/package.json:3:1: not valid JSON") {
			t.Errorf("%s: got %v, want refused = %t", manager, err, refused)
		}
	}
}

func TestMissingDenoMemberIsNamed(t *testing.T) {
	t.Parallel()
	var list warning.List
	_, err := workspace.Load(fstest.MapFS{
		"deno.json":   {Data: []byte(`{"workspace": ["./a", "./gone", "./none/*"]}`)},
		"a/deno.json": {Data: []byte(`{}`)},
	}, &list)
	if err != nil {
		t.Fatal(err)
	}
	if warnings := list.All(); len(warnings) != 1 || !strings.HasPrefix(warnings[0], `deno.json:1:23: the member "./gone" does not exist`) {
		t.Errorf("warnings = %q", warnings)
	}
}
