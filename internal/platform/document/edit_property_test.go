package document

import (
	"fmt"
	"testing"
	"unicode/utf16"

	"pgregory.net/rapid"

	"towline/internal/platform/textfile"
	"towline/internal/testkit/testrepo"
)

func TestAnEditChangesOnlyItsOwnBytes(t *testing.T) {
	encodings := []func(string) string{
		func(text string) string { return text },
		func(text string) string { return "\ufeff" + text },
		func(text string) string {
			var raw []byte
			for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
				raw = append(raw, byte(unit), byte(unit>>8))
			}
			return string(raw)
		},
	}
	testrepo.Property(t, func(t *rapid.T) {
		pick := func(label string, choices ...string) string { return rapid.SampledFrom(choices).Draw(t, label) }
		name, newline := pick("name", "a.json", "a.json5", "a.yaml"), pick("newline", "\n", "\r\n")
		opener, comma, comment, closer, quotes := "{", ",", " // é 1.0.0", "}", []string{`"`}
		switch name {
		case "a.json5":
			quotes = []string{`"`, "'"}
		case "a.yaml":
			opener, comma, comment, closer, quotes = "", "", " # é 1.0.0", "", []string{`"`, "'", ""}
		}
		before, after := opener+newline, opener+newline
		edited := map[string]string{}
		for i := range rapid.IntRange(1, 6).Draw(t, "fields") {
			key, value, quote := fmt.Sprint(pick("key", "k", "é", "😀", "1.0.0-"), i), "1.0.0", pick("quote", quotes...)
			if rapid.Bool().Draw(t, "edited") {
				value = pick("value", "2.0.0", "^10.0.0-beta.1", "workspace:^")
				edited[key] = value
			}
			start, end := `  "`+key+`"`+pick("colon", ": ", " :   ")+quote, quote+comma+pick("end", "", " ", comment, newline)+newline
			before, after = before+start+"1.0.0"+end, after+start+value+end
		}
		encode := rapid.SampledFrom(encodings).Draw(t, "encoding")
		must := func(err error) {
			if err != nil {
				t.Fatal(err)
			}
		}
		file, err := textfile.Decode(name, []byte(encode(before+closer)))
		must(err)
		doc, err := Parse(file)
		must(err)
		var edits []textfile.Edit
		for key, value := range edited {
			edit, err := doc.Replace(doc.Root.Get(key), value)
			must(err)
			edits = append(edits, edit)
		}
		file, err = file.Edited(edits...)
		must(err)
		if got, err := file.Bytes(); err != nil || string(got) != encode(after+closer) {
			t.Fatalf("got %q, %v, want %q", got, err, encode(after+closer))
		}
	})
}
