package config_test

import (
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/platform/document"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace/check"
	"towline/internal/workspace/config"
)

func TestBadSettingsNameThePlaceAndTheRemedy(t *testing.T) {
	for text, want := range map[string]string{
		`{"ignores": []}`:                              `towline.json:1:2: "ignores" is not a setting. Did you mean "ignore"?`,
		`{"ignore": "docs"}`:                           `towline.json:1:12: "ignore" is a string, but must be a list`,
		`{"ignore": [], "ignore": []}`:                 `towline.json:1:16: "ignore" is set twice`,
		`{"global": ["ok", "[a"]}`:                     `towline.json:1:19:`,
		`{"rules": {"cycles": "off"}}`:                 `"cycles" is not a rule. Did you mean "cycle"?`,
		`{"rules": {"cycle": "warn"}}`:                 `Did you mean "warning"?`,
		`{"rules": {"cycle": {"member": {}}}}`:         `Did you mean "members"?`,
		`{"rules": {"cycle": {"members": []}}}`:        `"members" is a list, but must be an object`,
		`{"release": {"source": "commit"}}`:            `Did you mean "commits"?`,
		`{"release": {"prerelease": "a b"}}`:           `cannot be part of a version`,
		`{"cache": {"build": {"output": []}}}`:         `Did you mean "outputs"?`,
		`{"cache": {"build": true}}`:                   `must be an object`,
		`{"cache": ["build"]}`:                         `must be an object`,
		`{"cache": {"b": {"outputs": ["a/../../b"]}}}`: `1:30: the output "a/../../b" leaves the member`,
		`{"cache": {"b": {"outputs": ["/dist"]}}}`:     `leaves the member`,
		`{"cache": {"b": {"outputs": ["{a,../b}"]}}}`:  `leaves the member`,
		`{"cache": {"b": {"outputs": ["."]}}}`:         `own package.json`,
		`{"cache": {"b": {"env": ["$HOME"]}}}`:         `is not a variable's name`,
		`[]`:                                           `must be an object`,
	} {
		if _, err := config.Read(testrepo.Files{config.FileName: text}.FS(), check.RuleNames()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestSchemaHasEverySettingAndRule(t *testing.T) {
	schema, err := document.Read(os.DirFS("../../.."), "towline.schema.json")
	if err != nil {
		t.Fatal(err)
	}
	keys := func(path ...string) (names []string) {
		for _, field := range schema.Root.Get(path...).Fields() {
			names = append(names, field.Key)
		}
		return names
	}
	if diff := cmp.Diff(config.Keys, keys("properties")) + cmp.Diff(check.RuleNames(), keys("properties", "rules", "properties")) +
		cmp.Diff(config.TaskKeys, keys("properties", "tasks", "additionalProperties", "properties")) +
		cmp.Diff(config.CacheKeys, keys("properties", "cache", "additionalProperties", "properties")) +
		cmp.Diff(config.ReleaseKeys, keys("properties", "release", "properties")); diff != "" {
		t.Error(diff)
	}
}
