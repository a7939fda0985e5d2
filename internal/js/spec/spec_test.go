package spec

import (
	"io/fs"
	"testing"
)

var specs = map[string]Spec{
	"":                       {Kind: Plain},
	">=1 <2":                 {Kind: Plain, Range: ">=1 <2"},
	"latest":                 {Kind: Tag, Range: "latest"},
	"^^1":                    {},
	"workspace:":             {Kind: Workspace},
	"workspace:^":            {Kind: Workspace, Range: "^"},
	"workspace:@s/n@*":       {Kind: Workspace, Name: "@s/n", Range: "*"},
	"workspace:../a":         {Kind: Workspace, Path: "../a"},
	"catalog:":               {Kind: Catalog, Name: "default"},
	"catalog:old":            {Kind: Catalog, Name: "old"},
	"npm:":                   {},
	"npm:a":                  {Kind: Alias, Name: "a"},
	"npm:^1.0.0":             {Kind: Alias, Range: "^1.0.0"},
	"npm:@s/n@next":          {Kind: Alias, Name: "@s/n", Range: "next"},
	"npm:/a@1/sub/path":      {Kind: Alias, Name: "a", Range: "1"},
	"jsr:/@s/p@1/":           {Kind: JSR, Name: "@s/p", Range: "1"},
	"jsr:@s/p/sub":           {Kind: JSR, Name: "@s/p"},
	"jsr:^1":                 {Kind: JSR, Range: "^1"},
	"portal:../a":            {Kind: Path, Protocol: "portal", Path: "../a"},
	"~/a":                    {Kind: Path, Path: "~/a"},
	"patch:a@npm%3A1#./p::x": {Kind: Patch, Name: "a", Range: "npm:1", Path: "./p"},
	"owner/repo#semver:^1":   {Kind: Remote},
	"owner/repo#a/b":         {Kind: Remote},
	"git@git.example:a/b":    {Kind: Remote},
}

func TestParse(t *testing.T) {
	for text, want := range specs {
		if got := Parse(text); got != want {
			t.Errorf("Parse(%q) = %+v, want %+v", text, got, want)
		}
	}
}

func TestNamesAndTags(t *testing.T) {
	for name, want := range map[string]bool{"a": true, "JSONStream": true, "@s/n": true, "": false, "@s": false, "@s/..": false, ".a": false, "a/b": false, `a\b`: false} {
		if ValidName(name) != want {
			t.Errorf("ValidName(%q) is not %t", name, want)
		}
	}
	for tag, want := range map[string]bool{"next": true, "v1-lts": true, "v1": false, "x": false, "": false, "a b": false} {
		if ValidTag(tag) != want {
			t.Errorf("ValidTag(%q) is not %t", tag, want)
		}
	}
	for specifier, want := range map[string]string{"a": "a", "a/b": "a", "@s/n": "@s/n", "@s/n/x/y": "@s/n"} {
		if got := PackageName(specifier); got != want {
			t.Errorf("PackageName(%q) = %q", specifier, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range specs {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if s := Parse(text); s.Kind == Plain {
			if _, err := ParseLooseRange(s.Range); err != nil {
				t.Error(err)
			}
		}
		if ValidName(text) && !fs.ValidPath(text) {
			t.Errorf("%q is not safe as a folder", text)
		}
	})
}
