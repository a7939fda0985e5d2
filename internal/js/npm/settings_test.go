package npm

import (
	"strings"
	"testing"

	"github.com/Masterminds/semver/v3"

	"towline/internal/platform/document"
	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
)

func TestRegistryPrecedence(t *testing.T) {
	t.Parallel()
	const npmrc = "registry=https://root.example\n@acme:registry=https://scope.example/npm\n"
	const own = `{"registry": "https://own.example"}`
	type query struct{ name, publishConfig, want string }
	for name, test := range map[string]struct {
		files    testrepo.Files
		env      []string
		explicit string
		queries  []query
	}{
		"npmrc": {files: testrepo.Files{".npmrc": npmrc}, queries: []query{
			{"a", "{}", "root.example/"}, {"@other/a", own, "own.example/"}, {"@acme/a", own, "scope.example/npm/"},
			{"@acme/a", `{"@acme:registry": "https://user:secret@Own.example:443"}`, "own.example/"},
		}},
		"explicit": {files: testrepo.Files{".npmrc": npmrc}, explicit: "https://flag.example", queries: []query{
			{"a", own, "flag.example/"}, {"@acme/a", `{"@acme:registry": "https://own.example"}`, "flag.example/"},
		}},
		"variables and setup-node": {
			files:   testrepo.Files{".npmrc": "registry=https://root.example\n", "user": "@acme:registry=https://user.example\n"},
			env:     []string{"NPM_CONFIG_USERCONFIG=user", "npm_config_registry=https://env.example"},
			queries: []query{{"a", "{}", "env.example/"}, {"@acme/a", "{}", "user.example/"}},
		},
		"Yarn 4": {
			files:   testrepo.Files{".yarnrc.yml": "npmRegistryServer: ${SERVER:-https://yarn.example}\nnpmScopes:\n  acme:\n    npmRegistryServer: https://read.example\n    npmPublishRegistry: https://write.example\n"},
			queries: []query{{"a", "{}", "yarn.example/"}, {"@acme/a", "{}", "write.example/"}, {"@acme/a", own, "own.example/"}},
		},
		"Yarn 1": {
			files:   testrepo.Files{".yarnrc": `"@acme:registry" "https://yarn.example"`},
			queries: []query{{"@acme/a", "{}", "yarn.example/"}},
		},
		"pnpm": {
			files:   testrepo.Files{"pnpm-workspace.yaml": "registries:\n  default: https://pnpm.example\n  '@acme': https://scope.example\n"},
			queries: []query{{"a", "{}", "pnpm.example/"}, {"@acme/a", "{}", "scope.example/"}},
		},
		"Bun": {
			files:   testrepo.Files{"bunfig.toml": "[install]\nregistry = 'https://bun.example'\n[install.scopes]\nacme = { url = 'https://scope.example', token = '$T' }\n"},
			queries: []query{{"a", "{}", "bun.example/"}, {"@acme/a", "{}", "scope.example/"}},
		},
		"Lerna": {
			files:   testrepo.Files{"lerna.json": `{"command": {"publish": {"registry": "https://lerna.example"}}}`, ".npmrc": npmrc},
			queries: []query{{"a", "{}", "lerna.example/"}, {"a", own, "own.example/"}},
		},
		"pnpm 10 hands over to npm": {
			files:   testrepo.Files{"package.json": `{"packageManager": "pnpm@10.34.0"}`, ".npmrc": npmrc},
			queries: []query{{"@acme/a", own, "scope.example/npm/"}},
		},
		"Changesets hands over to npm under Yarn 1": {
			files:   testrepo.Files{"yarn.lock": "", ".changeset/config.json": "{}", ".npmrc": npmrc},
			queries: []query{{"@acme/a", own, "scope.example/npm/"}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := open(t, Options{Dir: testrepo.Folder(t, test.files).Dir, Env: append(testEnv(t), test.env...), Registry: test.explicit})
			for _, q := range test.queries {
				doc, err := document.Read(testrepo.Files{"a.json": q.publishConfig}.FS(), "a.json")
				if err != nil {
					t.Fatal(err)
				}
				if got := c.Registry(q.name, doc.Root); got != "https://"+q.want {
					t.Errorf("%s with %s goes to %s, want %s", q.name, q.publishConfig, got, q.want)
				}
			}
		})
	}
}

func TestRunTokenReachesOneOtherRegistryAtMost(t *testing.T) {
	t.Parallel()
	repo := testrepo.Folder(t, testrepo.Files{".npmrc": "registry=https://main.example\n//main.example/:_authToken=old\n//own.example/:_authToken=own\n"})
	c := open(t, Options{Dir: repo.Dir, Env: testEnv(t), Token: "given"})
	for _, step := range [][2]string{{"own.example/a", "own"}, {"first.example", "given"}, {"second.example", ""}, {"main.example", "given"}} {
		if got := c.credential("https://" + step[0] + "/")["_authToken"]; got != step[1] {
			t.Errorf("%s gets %q, want %q", step[0], got, step[1])
		}
	}
	wantError(t, c.Ready("https://second.example", false), "//second.example/:_authToken")
}

func TestReady(t *testing.T) {
	t.Parallel()
	const registry = "https://registry.example"
	repo := testrepo.Folder(t, testrepo.Files{".npmrc": "//registry.example/:_authToken=${NODE_AUTH_TOKEN}\n"})
	c := open(t, Options{Dir: repo.Dir, Env: append(testEnv(t), "NODE_AUTH_TOKEN="+placeholderToken, "GITHUB_ACTIONS=true")})
	wantError(t, c.Ready(registry, false), "no credentials", "id-token: write")
	wantError(t, c.Ready("https://${HOST}/", false), "Set the variable")

	c.opts.Env = c.opts.Env.With("NPM_ID_TOKEN", "identity")
	c.uploader.Version = semver.MustParse("11.5.1")
	if err := c.Ready(registry, false); err != nil {
		t.Error(err)
	}
	wantError(t, c.Ready(registry, true), "Staged publishing needs npm 11.15.0")
	c.uploader.Version = semver.MustParse("10.9.0")
	wantError(t, c.Ready(registry, false), "trusted publishing needs npm 11.5.1")
	c.settings.Values["dry-run"] = setting{Value: "true"}
	wantError(t, c.Ready(registry, false), "would upload nothing")
}

func TestScriptEnvHoldsNoPublishingToken(t *testing.T) {
	t.Parallel()
	repo := testrepo.Folder(t, testrepo.Files{
		".npmrc":      "//write.example/:_authToken=${WRITE}\n//read.example/:_authToken=${READ}\n//hub.example/:_authToken=${GITHUB_TOKEN}\n",
		".yarnrc.yml": "npmPublishRegistry: https://write.example\nnpmAuthToken: ${FOR_YARN}\n",
	})
	blanked := process.Env{
		"WRITE=secret-write", "COPY=secret-write", "HEADER=Bearer secret-given", "FOR_YARN=secret-yarn", "GITHUB_TOKEN=secret-hub",
		"NODE_AUTH_TOKEN=secret-node", "JSR_TOKEN=secret-jsr", "npm_config_//write.example/:_auth=secret-basic",
	}
	env := append(append(testEnv(t), blanked...), "READ=readable", "INPUT_NPM-TOKEN=secret-given", "ACTIONS_ID_TOKEN_REQUEST_TOKEN=secret-id")
	got := open(t, Options{Dir: repo.Dir, Env: env, Token: "secret-given"}).ScriptEnv([]string{"https://write.example"})
	if all := strings.Join(got, "\n"); strings.Contains(all, "secret-") || got.Get("READ") != "readable" || got.Get("PATH") == "" {
		t.Errorf("scripts get:\n%s", all)
	}
	for _, entry := range blanked {
		name, _, _ := strings.Cut(entry, "=")
		if _, set := got.Lookup(name); !set {
			t.Errorf("%s is unset, want it blank", name)
		}
	}
	// Whatever starts an install or a script filters again, and Yarn 1 still needs the variable.
	if _, set := got.ForScripts().Lookup("GITHUB_TOKEN"); !set {
		t.Error("GITHUB_TOKEN is unset after ForScripts, want it blank")
	}
	if env.Get("WRITE") != "secret-write" {
		t.Error("the caller's environment was changed")
	}
}

func TestErrorsAreToldApart(t *testing.T) {
	t.Parallel()
	for f, want := range map[npmError]bool{
		{Code: "E403", Summary: "You cannot publish over the previously published versions: 1.0.0."}:     true,
		{Code: "E409", Summary: "Cannot publish over existing version"}:                                  true,
		{Code: "E403", Summary: "forbidden cannot modify pre-existing version: 1.0.0"}:                   true,
		{Code: "E400", Summary: "400 Repository does not allow updating assets: hosted"}:                 true,
		{Code: "E403", Summary: "The feed 'a' already contains file 'a-1.0.0.tgz' in package 'a 1.0.0'"}: true,
		{Code: "E403", Summary: "Package already exists."}:                                               true,
		{Code: "E403", Summary: "Package name too similar to existing package"}:                          false,
		{Code: "E409", Summary: "Failed to save packument"}:                                              false,
		{Code: "TLOG_CREATE_ENTRY_ERROR", Summary: "(409) an equivalent entry already exists"}:           false,
	} {
		if f.versionExists() != want {
			t.Errorf("%s: taken = %t", f.Summary, !want)
		}
	}
	c := &Client{opts: Options{Token: "given"}}
	for f, want := range map[npmError]string{
		{Code: "E402", Summary: "You must sign up for private packages"}:                                            `"access": "public"`,
		{Code: "E401", Summary: "Unauthorized"}:                                                                     "replace it",
		{Code: "E422", Summary: `Error verifying sigstore provenance bundle: package.json: "repository.url" is ""`}: `set its "url"`,
	} {
		if got := c.explain(Upload{Registry: "https://registry.example/"}, &f); !strings.Contains(got, want) {
			t.Errorf("%s is explained as %q, want %q in it", f.Code, got, want)
		}
	}
}
