package secret_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"towline/internal/platform/process"
	"towline/internal/platform/secret"
	"towline/internal/testkit/testrepo"
)

func TestSecretsAreKnownByName(t *testing.T) {
	hider := secret.NewHider(process.Env{
		"INPUT_GITHUB-TOKEN=job-token-1", "NODE_AUTH_TOKEN=npm-value", "SSH_PRIVATE_KEY=line-one\nline-two",
		"USE_TOKEN=true", "INPUT_COMMENT-KEY=packages/ui", "POSTGRES_PASSWORD=postgres", "DB=postgresql://postgres:postgres@db.example",
	})
	got := hider.Hide("job-token-1 eC1hY2Nlc3MtdG9rZW46am9iLXRva2VuLTE= npm-value line-one line-two true packages/ui postgres")
	if want := "*** *** *** *** *** true packages/ui postgres"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestFind(t *testing.T) {
	var found []string
	for _, r := range secret.Find(process.Env{"INPUT_NPM-TOKEN=swordfish", "DB=pg://me:opensesame@db.example", "USE_AUTH=true", "AUTHOR=somebody"}) {
		found = append(found, r.From)
	}
	if diff := cmp.Diff([]string{"swordfish", "eC1hY2Nlc3MtdG9rZW46c3dvcmRmaXNo", "opensesame"}, found); diff != "" {
		t.Error(diff)
	}
}

func TestANewFieldIsHiddenButAnIdentifierIsNot(t *testing.T) {
	type inner struct {
		Dir   string `json:"dir"`
		Novel string `json:"novel"`
	}
	type result struct {
		inner
		Members []inner `json:"members"`
		Pointer *inner
		Absent  *inner
		ByName  map[string][]string
		Any     any
	}
	build := func(text string) result {
		one := inner{Dir: "swordfish", Novel: text}
		return result{inner: one, Members: []inner{one}, Pointer: new(one), ByName: map[string][]string{"a": {text}}, Any: one}
	}
	got := build("say swordfish")
	secret.NewHider(process.Env{"A_TOKEN=swordfish"}).HideIn(&got)
	if diff := cmp.Diff(build("say ***"), got, cmp.AllowUnexported(result{})); diff != "" {
		t.Error(diff)
	}
}

func TestReplacementsDoNotDependOnHowWritesAreCut(t *testing.T) {
	testrepo.Property(t, func(t *rapid.T) {
		text := rapid.StringMatching(`[abc]{0,40}`).Draw(t, "text")
		var got strings.Builder
		w := secret.NewWriter(&got, []secret.Replacement{{From: "ab", To: "1"}, {From: "abca", To: "2"}})
		for part := range slices.Chunk([]byte(text), rapid.IntRange(1, 9).Draw(t, "size")) {
			_, _ = w.Write(part)
		}
		if want := strings.NewReplacer("abca", "2", "ab", "1").Replace(text); w.Flush() != nil || got.String() != want {
			t.Errorf("got %s, want %s", got.String(), want)
		}
	})
}

func TestAPromptIsNotHeldBack(t *testing.T) {
	var got strings.Builder
	fmt.Fprint(secret.NewHider(process.Env{"A_TOKEN=swordfish"}).Writer(&got), "Continue? ")
	if got.String() != "Continue? " {
		t.Errorf("got %q", got.String())
	}
}
