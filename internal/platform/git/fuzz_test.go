package git

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

// Each target reads its input twice: as git's output, and as a user's text that has to come back from that output.

var someID = strings.Repeat("ab", 20)

func FuzzTreeObject(f *testing.F) {
	f.Add("a b\n")
	f.Add("40000 a\x00" + strings.Repeat("\x00", 20))
	folder := &node{tree: &Tree{idBytes: 20}}
	f.Fuzz(func(t *testing.T, text string) {
		if children, _ := folder.parseChildren([]byte(text)); len(children)*23 > len(text) {
			t.Errorf("%d entries come of %d bytes", len(children), len(text))
		}
		name, id := strings.ReplaceAll(text, "\x00", ""), (text + strings.Repeat("\x00", 20))[:20]
		children, err := folder.parseChildren([]byte("100644 " + name + "\x00" + id + "40000 z\x00" + id))
		if err != nil || len(children) != 2 || children[0].name != name || !children[1].mode.IsDir() {
			t.Errorf("got %v, %v", children, err)
		}
	})
}

func FuzzRawDiff(f *testing.F) {
	header := ":100644 000000 " + someID + " " + someID + " D\x00"
	f.Add(header + "a\x00")
	f.Add(" :a\n\"b")
	f.Fuzz(func(t *testing.T, text string) {
		_, _ = parseRaw("diff", []byte(text))
		name := strings.ReplaceAll(text, "\x00", "")
		entries, err := parseRaw("diff", []byte(strings.Repeat(header+name+"\x00", 2)))
		if name != "" && (err != nil || len(entries) != 2 || entries[1].difference() != Difference{Path: name, Before: true}) {
			t.Errorf("got %v, %v", entries, err)
		}
	})
}

func FuzzTags(f *testing.F) {
	f.Add("@a/refs/tags/b@1.0.0")
	f.Fuzz(func(t *testing.T, name string) {
		_ = parseTags([]byte(name))
		if strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r == '^' }) {
			return // git has no such tag.
		}
		got := parseTags([]byte(strings.Repeat("0", 40) + " refs/tags/" + name + "\n" + someID + "\trefs/tags/" + name + "^{}\n"))
		if !maps.Equal(got, map[string]string{name: someID}) {
			t.Errorf("got %v", got)
		}
	})
}

func readLog(output string, piece int) map[string]string {
	log := messageLog{messages: map[string]string{}}
	for part := range slices.Chunk([]byte(output), piece) {
		_, _ = log.Write(part)
	}
	return log.messages
}

func FuzzMessageLog(f *testing.F) {
	f.Add("\ncommit b\n\xff", uint8(2))
	f.Fuzz(func(t *testing.T, text string, piece uint8) {
		_ = readLog(text, int(piece)+1)
		message := strings.ReplaceAll(text, "\x00", "")
		got, want := readLog("commit a\n"+message+"\x00\ncommit b\n"+message+"\x00\n", int(piece)+1), strings.ToValidUTF8(message, "\uFFFD")
		if len(message) < messageEnd && !maps.Equal(got, map[string]string{"a": want, "b": want}) {
			t.Errorf("got %q", got)
		}
	})
}

func TestALongMessageKeepsItsSubjectAndFooter(t *testing.T) {
	got := readLog("commit a\nfix: b\n"+strings.Repeat("c\n", 5*messageEnd)+"BREAKING CHANGE: d\n\x00\n", 4096)["a"]
	if len(got) > 2*messageEnd || !strings.HasPrefix(got, "fix: b\n") || !strings.HasSuffix(got, "\nBREAKING CHANGE: d\n") {
		t.Errorf("got %d bytes: %.20q", len(got), got)
	}
}
