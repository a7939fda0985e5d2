package spec

import (
	"encoding/json"
	"os"
	"slices"
	"testing"
)

func mustVersion(t testing.TB, text string) *Version {
	t.Helper()
	v, err := ParseVersion(text)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestRangesAgreeWithNPM(t *testing.T) {
	var oracle struct {
		Versions []string
		Ranges   []struct {
			Range       string
			Valid       bool
			SatisfiedBy []string
		}
	}
	data, err := os.ReadFile("testdata/npm-ranges.json")
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(data, &oracle); err != nil || len(oracle.Ranges) == 0 {
		t.Fatalf("no ranges read: %v", err)
	}
	for _, c := range oracle.Ranges {
		r, err := ParseRange(c.Range)
		if (err == nil) != c.Valid {
			t.Errorf("%q: error %v, but npm says valid is %t", c.Range, err, c.Valid)
		}
		for _, v := range oracle.Versions {
			if got := r.Contains(mustVersion(t, v)); got != slices.Contains(c.SatisfiedBy, v) {
				t.Errorf("%q contains %s: %t, unlike npm", c.Range, v, got)
			}
		}
	}
}

func TestLooseRangesAndPrereleases(t *testing.T) {
	for _, c := range []struct {
		text, version     string
		plain, prerelease bool
	}{
		{"^01.2.3", "1.3.0", true, true},
		{"1.2.3beta", "1.2.3-beta", true, true},
		{"junk ^1 || more", "1.1.0", true, true},
		{"*", "2.0.0-rc.1", false, true},
		{"* || 2.0.0-rc.1", "2.0.0-rc.1", false, true},
		{"1.x", "1.0.0-rc.1", false, true},
		{"^1.0.0", "1.0.0-rc.1", false, false},
		{"^1.0.0", "2.0.0-rc.1", false, false},
		{"1.0.0 - 2.0.0", "1.0.0-rc.1", false, true},
	} {
		r, err := ParseLooseRange(c.text)
		v := mustVersion(t, c.version)
		if err != nil || r.Contains(v) != c.plain || r.ContainsPrerelease(v) != c.prerelease {
			t.Errorf("%+v: got %t, %t, %v", c, r.Contains(v), r.ContainsPrerelease(v), err)
		}
	}
}

func TestParseVersion(t *testing.T) {
	for want, text := range map[string]string{"1.2.3": " v1.2.3 ", "1.2.3-a.0+b.01": "=1.2.3-a.0+b.01"} {
		if got := mustVersion(t, text).String(); got != want {
			t.Errorf("%q reads as %s", text, got)
		}
	}
	for _, text := range []string{"", "1.2", "1.2.x", "01.2.3", "1.2.3-01", "1.2.3-", "1.2.3+", "1.2.3.4", "9007199254740992.0.0"} {
		if _, err := ParseVersion(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func FuzzRange(f *testing.F) {
	f.Add(">= 1.2 <3 || ~> 4.x", "1.2.3")
	f.Add("1.2.3-a+b - 2", "v1.2.3-b.1+c")
	f.Fuzz(func(t *testing.T, text, version string) {
		_, strictErr := ParseRange(text)
		r, err := ParseLooseRange(text)
		if strictErr == nil && err != nil {
			t.Errorf("%q is valid only when read strictly", text)
		}
		v, err := ParseVersion(version)
		if err != nil {
			return
		}
		if r.Contains(v) && v.Prerelease() == "" && !r.ContainsPrerelease(v) {
			t.Errorf("including prereleases takes %s out of %q", v, text)
		}
		if exact, err := ParseRange(v.String()); err != nil || !exact.Contains(v) {
			t.Errorf("%s does not contain itself: %v", v, err)
		}
	})
}

func BenchmarkLooseRange(b *testing.B) {
	v := mustVersion(b, "1.4.0")
	for b.Loop() {
		if r, _ := ParseLooseRange(Parse("^1.2.3").Range); !r.Contains(v) {
			b.Fatal("no match")
		}
	}
}
