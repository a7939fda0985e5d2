package selection_test

import (
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
	"towline/internal/workspace/selection"
)

func selected(t *testing.T, req selection.Request) string {
	t.Helper()
	ws, err := workspace.Load(testrepo.Workspace("app -> ui log", "ui -> core", "core", "log").With(testrepo.Files{
		"package.json":           `{"name": "root", "workspaces": ["packages/*", "tools/*"], "devDependencies": {"core": "*"}}`,
		"tools/cli/package.json": testrepo.Manifest("@s/cli", "1.0.0"),
	}).FS(), nil)
	if err != nil {
		t.Fatal(err)
	}
	req.ChangedSince = func(ref string) (func(*workspace.Member) bool, error) {
		return func(m *workspace.Member) bool { return ref == "main" && m.Name == "ui" }, nil
	}
	set, err := selection.Select(ws, req)
	if err != nil {
		return err.Error()
	}
	var names []string
	for _, m := range ws.All() {
		if set.Has(m) {
			names = append(names, m.Name)
		}
	}
	return strings.Join(names, " ")
}

func TestFilters(t *testing.T) {
	for filters, want := range map[string]string{
		"":                     "app core log ui @s/cli",
		"@s/*":                 "@s/cli",
		"cli":                  "@s/cli",
		"./tools/*":            "@s/cli",
		"ui...":                "core ui",
		"app^...":              "core log ui",
		"...core":              "app core ui",
		"...^core":             "app ui",
		"...ui...":             "app core log ui",
		"!app !./tools/**":     "core log ui",
		"app... !ui":           "app core log",
		"[main]":               "ui",
		"...[main]":            "app ui",
		"{tools/*}[main]":      "",
		"...{packages/log}":    "app log",
		"{packages}[main]":     "ui",
		"{/packages/ui}":       "ui",
		"r*":                   "root",
		"*":                    "app core log ui @s/cli",
		"./packages/ui...":     "core ui",
		"!ui log":              "log",
		"app... !ui ui":        "app core log",
		"root":                 "root",
		"./nowhere":            `the filter "./nowhere" matches no member. To take the members below a folder, write "./nowhere/**". Run ` + "`towline list` to see the members",
		"ap":                   `the filter "ap" matches no member. Did you mean "app"? Run ` + "`towline list` to see the members",
		"...":                  `the filter "..." cannot be read. Write one such as @acme/*, ./apps/web, app..., ...lib, !docs or [main]`,
		"log !does-not-exist*": "log",
	} {
		if got := selected(t, selection.Request{Filters: strings.Fields(filters), StartDir: "."}); got != want {
			t.Errorf("%q: got %q, want %q", filters, got, want)
		}
	}
}

func TestNamesAndFolders(t *testing.T) {
	for want, req := range map[string]selection.Request{
		"ui @s/cli":                   {Workspaces: []string{"ui", "tools/"}},
		"log":                         {Workspaces: []string{"../log"}, StartDir: "packages/app"},
		"ui root":                     {Workspaces: []string{"ui"}, IncludeRoot: true},
		"app core log ui @s/cli root": {IncludeRoot: true},
		`no member has the name or folder "cor". Did you mean "core"? Run ` + "`towline list` to see the members": {Workspaces: []string{"cor"}},
	} {
		if got := selected(t, req); got != want {
			t.Errorf("%+v: got %q, want %q", req, got, want)
		}
	}
}
