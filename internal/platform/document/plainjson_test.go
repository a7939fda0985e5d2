package document

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/tailscale/hujson"
)

func FuzzPlainJSONAgreesWithHujson(f *testing.F) {
	for _, seed := range []string{
		`{"a": [1, -2.5e3, true, null, {}], "b\n": {"c": "\u00e9\\"}}`, `[1,]`, `{"a" 1}`, `{,}`, `"\x"`, `01`, "[]\x00", `{"a": 1} x`, `[1/**/]`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, ok := parsePlainJSON(text)
		if !ok {
			return
		}
		value, err := hujson.Parse([]byte(text))
		if err != nil {
			t.Fatalf("accepted what hujson refuses: %v", err)
		}
		if diff := cmp.Diff(fromJSON(&value, text), *got, cmpopts.EquateEmpty()); diff != "" {
			t.Error(diff)
		}
	})
}
