package document

import (
	"testing"

	"towline/internal/platform/textfile"
)

func TestEditedCopyEncodesAsJSON(t *testing.T) {
	t.Parallel()
	doc, err := Parse(&textfile.File{Path: "a.json", Text: []byte("{\n\t\"z\": 1, // note\n\"gone\": 0, \"a\": [{}, [], 1.50, null, \"<é>\"], \"z\": true}")})
	if err != nil {
		t.Fatal(err)
	}
	clone := doc.Root.Clone()
	clone.Delete("gone")
	clone.Set("new", NewString("\n"))
	want := "{\n\t\"z\": true,\n\t\"a\": [\n\t\t{},\n\t\t[],\n\t\t1.50,\n\t\tnull,\n\t\t\"<é>\"\n\t],\n\t\"new\": \"\\n\"\n}"
	if got := string(clone.JSON(doc.Indent())); got != want {
		t.Errorf("got %s", got)
	}
	if doc.Root.Get("gone") == nil || doc.Root.Get("new") != nil {
		t.Error("the original changed")
	}
}

func TestYAMLNumbersBecomeJSON(t *testing.T) {
	t.Parallel()
	doc, err := Parse(&textfile.File{Path: "a.yaml", Text: []byte("a: [0x1F, +1, .5, .inf, 12345678901234567890]\nb: ~")})
	if err != nil {
		t.Fatal(err)
	}
	if got := string(doc.Root.JSON("")); got != `{"a":[31,1,0.5,null,12345678901234567890],"b":null}` {
		t.Errorf("got %s", got)
	}
}
