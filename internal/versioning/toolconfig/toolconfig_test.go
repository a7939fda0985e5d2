package toolconfig_test

import (
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/toolconfig"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
)

func TestBadSettingsAreErrorsThatNameTheFile(t *testing.T) {
	const please = "release-please-config.json"
	for _, c := range []struct{ file, text, want string }{
		{please, `[]`, "must be an object"},
		{please, `{}`, `"packages" is missing`},
		{please, `{"packages": {"packages/a": {"release-as": "next"}}}`, "is not a version"},
		{please, `{"packages": {"packages/a": {"component": "a b"}}}`, "git does not take"},
		{please, `{"packages": {"packages/a": {"extra-files": ["../../../x"]}}}`, "outside the workspace"},
		{please, `{"packages": {"packages/a": {"extra-files": [7]}}}`, "must be a path"},
		{"lerna.json", `{"version": "one", "conventionalCommits": true}`, "is not a version"},
		{"lerna.json", `{"version": "1.0.0", "tagVersionPrefix": "-"}`, "git does not take"},
		{"towline.json", `{"release": {"tagFormat": "{version}-{name}"}}`, "must end with {version}"},
		{"towline.json", `{"release": {"tagFormat": "{name}..{version}"}}`, "git does not take"},
	} {
		ws, err := workspace.Load(testrepo.Workspace("a").With(testrepo.Files{c.file: c.text}).FS(), nil)
		if err != nil {
			t.Fatal(err)
		}
		own, err := config.Read(ws.FS, nil)
		if err != nil {
			t.Fatal(err)
		}
		var settings bump.Settings
		if tool := toolconfig.Find(ws); tool != nil {
			err = tool.Apply(ws, own.Release, &settings, nil)
		} else {
			err = toolconfig.ApplyTagFormat(ws, own.Release, &settings)
		}
		if err == nil || !strings.HasPrefix(err.Error(), c.file) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want an error with %q", c.text, err, c.want)
		}
	}
}
