package pkgmanager

import "testing"

func TestWhenAPlainRangeLinks(t *testing.T) {
	npmrc := files{".npmrc": "link-workspace-packages = true # why\n"}
	for name, c := range map[string]struct {
		manager Manager
		files   files
		want    bool
	}{
		"npm":                     {Manager{Kind: NPM}, nil, true},
		"pnpm":                    {Manager{Kind: PNPM}, nil, false},
		"pnpm 8, by its pin":      {Manager{Kind: PNPM, Version: "8.15.0"}, nil, true},
		"pnpm 8, by its lockfile": {Manager{Kind: PNPM}, files{"pnpm-lock.yaml": "lockfileVersion: '6.0'"}, true},
		"pnpm 8, switched off":    {Manager{Kind: PNPM, Version: "8.15.0"}, files{".npmrc": "link-workspace-packages=false"}, false},
		"pnpm, switched on":       {Manager{Kind: PNPM}, files{"pnpm-workspace.yaml": "linkWorkspacePackages: deep"}, true},
		"pnpm 10 reads .npmrc":    {Manager{Kind: PNPM, Version: "10.0.0"}, npmrc, true},
		"pnpm 11 ignores .npmrc":  {Manager{Kind: PNPM, Version: "11.0.0"}, npmrc, false},
		"Yarn":                    {Manager{Kind: Yarn4}, nil, true},
		"Yarn, switched off":      {Manager{Kind: Yarn4}, files{".yarnrc.yml": "enableTransparentWorkspaces: false"}, false},
		"Bun":                     {Manager{Kind: Bun}, nil, true},
		"Bun, switched off":       {Manager{Kind: Bun}, files{"bunfig.toml": "[install]\nlinkWorkspacePackages = false"}, false},
	} {
		if got := c.manager.LinkRules(c.files.FS(), settingsOf(t, c.files)).Ranges; got != c.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}

func TestWhoTakesTheWorkspaceProtocol(t *testing.T) {
	for manager, want := range map[Manager]bool{
		{Kind: NPM}: false, {Kind: Yarn1}: false,
		{Kind: NPM, Assumed: true}: true, {Kind: PNPM}: true, {Kind: Yarn4}: true, {Kind: Bun}: true, {Kind: Deno}: true,
	} {
		if got := manager.LinkRules(files{}.FS(), Settings{}).WorkspaceProtocol; got != want {
			t.Errorf("%+v: got %t", manager, got)
		}
	}
}
