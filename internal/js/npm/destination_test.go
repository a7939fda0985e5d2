package npm

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// recordUploads serves the empty registries /a/, /b/ and /c/, and keeps "registry dist-tag access" of the last upload.
func recordUploads(t *testing.T) (address string, last *atomic.Value) {
	last = new(atomic.Value)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var upload struct {
			Access   string
			DistTags map[string]string `json:"dist-tags"`
		}
		if r.Method != http.MethodPut || json.NewDecoder(r.Body).Decode(&upload) != nil {
			w.WriteHeader(http.StatusNotFound)
		}
		for tag := range upload.DistTags {
			last.Store(fmt.Sprintf("%s %s %s", strings.Split(r.URL.Path, "/")[1], tag, upload.Access))
		}
		fmt.Fprint(w, "{}")
	}))
	t.Cleanup(server.Close)
	return server.URL, last
}

func parseJSON(t *testing.T, text string) *document.Node {
	t.Helper()
	doc, err := document.Read(testrepo.Files{"a.json": text}.FS(), "a.json")
	if err != nil {
		t.Fatal(err)
	}
	return doc.Root
}

// In the cases, URL stands for the server, and a file below ~ is in the home folder.
func TestDestinationIsTheManagersOwn(t *testing.T) {
	t.Parallel()
	type files = testrepo.Files
	commands := map[pkgmanager.Kind]string{
		pkgmanager.NPM:   "npm publish",
		pkgmanager.PNPM:  "pnpm publish --no-git-checks",
		pkgmanager.Yarn1: "yarn publish --non-interactive --no-git-tag-version",
		pkgmanager.Yarn4: "yarn install && yarn npm publish",
		pkgmanager.Bun:   "bun publish",
	}
	for name, test := range map[string]struct {
		kind          pkgmanager.Kind
		files         files
		env           []string
		publishConfig string
	}{
		"npm ranks a scope first, and reads no other file": {
			kind:          pkgmanager.NPM,
			files:         files{".npmrc": "@s:registry=URL/a/\ntag=rc\n", "p/.npmrc": "@s:registry=URL/c/\n", "bunfig.toml": "[install.scopes]\ns = 'URL/c/'\n"},
			env:           []string{"npm_config_access=restricted"},
			publishConfig: `"registry": "URL/b/", "access": "public"`,
		},
		"pnpm ranks publishConfig above a scope": {
			kind: pkgmanager.PNPM, files: files{".npmrc": "@s:registry=URL/a/\n"}, publishConfig: `"registry": "URL/b/"`,
		},
		"pnpm ranks a scoped key first": {
			kind: pkgmanager.PNPM, publishConfig: `"registry": "URL/a/", "@s:registry": "URL/b/"`,
		},
		"pnpm-workspace.yaml": {
			kind:          pkgmanager.PNPM,
			files:         files{".npmrc": "registry=URL/a/\n", "pnpm-workspace.yaml": "packages: [p]\nregistry: URL/b/\ntag: rc\naccess: public\n"},
			publishConfig: `"tag": "own", "access": "restricted"`,
		},
		"pnpm's variables": {
			kind:  pkgmanager.PNPM,
			files: files{"pnpm-workspace.yaml": "packages: [p]\nregistry: URL/b/\ntag: rc\n"},
			env:   []string{"pnpm_config_registry=URL/c/", "PNPM_CONFIG_TAG=env", "pnpm_config_access=public"},
		},
		"pnpm's config.yaml": {
			kind: pkgmanager.PNPM, files: files{".npmrc": "registry=URL/a/\n", "~/.config/pnpm/config.yaml": "registry: URL/b/\ntag: mine\n"},
		},
		"pnpm's auth.ini": {
			kind: pkgmanager.PNPM, files: files{"~/.config/pnpm/auth.ini": "@s:registry = URL/b/\n"},
		},
		"Yarn 1 ranks publishConfig above a scope": {
			kind:          pkgmanager.Yarn1,
			files:         files{".npmrc": "@s:registry=URL/a/\n", ".yarnrc": "--publish.tag rc\n--publish.access public\n"},
			publishConfig: `"registry": "URL/b/"`,
		},
		"Yarn 1 ranks a member's .npmrc above .yarnrc": {
			kind: pkgmanager.Yarn1, files: files{"p/.npmrc": "@s:registry=URL/b/\n", ".yarnrc": `"@s:registry" "URL/a/"` + "\n"},
		},
		"Yarn 4 merges its files": {
			kind: pkgmanager.Yarn4,
			files: files{
				".npmrc":        "@s:registry=URL/a/\n",
				".yarnrc.yml":   "npmPublishRegistry: URL/a\nnpmPublishAccess: public\n",
				"p/.yarnrc.yml": "npmPublishRegistry: ${WHERE:-URL/c}\n",
				"p/.env.yarn":   "WHERE=URL/b\n",
			},
		},
		"Bun ranks a scope first": {
			kind: pkgmanager.Bun, files: files{"bunfig.toml": "[install.scopes]\ns = {url = 'URL/a/', token = 't'}\n", ".npmrc": "tag=rc\n"}, publishConfig: `"registry": "URL/b/"`,
		},
		"Bun's file in the home folder": {
			kind: pkgmanager.Bun, files: files{".npmrc": "registry=URL/a/\n", "~/.bunfig.toml": "[install]\nregistry = 'URL/b/'\n"}, publishConfig: `"tag": "own"`,
		},
		"Bun's variable in .env": {
			kind: pkgmanager.Bun, files: files{".npmrc": "registry=URL/a/\n", ".env": "BUN_CONFIG_REGISTRY=\"URL/b/\"\nBUN_CONFIG_TOKEN=t\n"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			address, last := recordUploads(t)
			fill := strings.NewReplacer("URL", address).Replace
			env := testtools.Env(t, test.kind)
			for _, variable := range test.env {
				env = append(env, fill(variable))
			}
			publishConfig := fill("{" + test.publishConfig + "}")
			repo := testrepo.Folder(t, testtools.Declare(test.kind, "p").With(files{
				"p/package.json": testrepo.Manifest("@s/p", "1.0.0", `"license": "MIT"`, `"publishConfig": `+publishConfig),
			}))
			home := testrepo.Folder(t, files{
				".npmrc":      fill("registry=URL/c/\n") + strings.ReplaceAll("H/a/:_authToken=t\nH/b/:_authToken=t\nH/c/:_authToken=t\n", "H", strings.TrimPrefix(address, "http:")),
				".yarnrc":     fill("registry \"URL/c/\"\ndisable-self-update-check true\n"),
				".yarnrc.yml": fill("npmRegistryServer: URL/c\nnpmAuthToken: t\nunsafeHttpWhitelist: [127.0.0.1]\nenableTelemetry: false\n"),
			})
			env = env.With("HOME", home.Dir).With("npm_config_update_notifier", "false")
			for file, text := range test.files {
				if inHome, ok := strings.CutPrefix(file, "~/"); ok {
					home.Write(files{inHome: fill(text)})
				} else {
					repo.Write(files{file: fill(text)})
				}
			}
			if test.kind == pkgmanager.Yarn4 {
				repo.Write(files{"yarn.lock": ""})
			}

			d, err := open(t, Options{Dir: repo.Dir, Env: env}).Destination("p", "@s/p", parseJSON(t, publishConfig))
			if d.DistTag == "" {
				d.DistTag = "latest"
			}
			got := fmt.Sprintf("%s %s %s", strings.Trim(strings.TrimPrefix(d.Registry, address), "/"), d.DistTag, d.Access)
			testtools.Run(t, env, repo.Path("p"), "sh", "-c", commands[test.kind])
			if want := last.Load(); err != nil || got != want || len(d.Doubts) > 0 {
				t.Errorf("got %q with %q and %v, but the manager chose %q", got, d.Doubts, err, want)
			}
		})
	}
}

func TestDestinationInDoubt(t *testing.T) {
	t.Parallel()
	type files = testrepo.Files
	const yarnScope = "npmScopes: {s: {npmRegistryServer: 'https://scope.example'}}\n"
	for name, test := range map[string]struct {
		files files
		env   []string
		want  string
	}{
		"a Yarn scope for installs only": {files: files{".yarnrc.yml": yarnScope}, want: "set npmScopes.s.npmPublishRegistry"},
		"a Yarn scope that npm shares":   {files: files{".yarnrc.yml": yarnScope, ".npmrc": "@s:registry=https://scope.example\n"}},
		"a variable that Yarn ignores": {
			files: files{".yarnrc.yml": "npmRegistryServer: https://own.example\n"},
			env:   []string{"npm_config_registry=https://mirror.example"},
			want:  "yarn ignores that variable",
		},
		"a member's .npmrc": {
			files: files{"p/.npmrc": "registry=https://own.example\n"},
			env:   []string{"NPM_CONFIG_USERCONFIG=none"},
			want:  "p/.npmrc names the registry https://own.example/",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := open(t, Options{Dir: testrepo.Folder(t, test.files).Dir, Env: append(testEnv(t), test.env...)})
			d, err := c.Destination("p", "@s/p", nil)
			if got := strings.Join(d.Doubts, "\n"); err != nil || !strings.Contains(got, test.want) || (got == "") != (test.want == "") {
				t.Errorf("got %q and %v, want %q", got, err, test.want)
			}
		})
	}
}

func TestProvenanceSettingReachesNPM(t *testing.T) {
	t.Parallel()
	repo := testrepo.Folder(t, testrepo.Files{".yarnrc.yml": "npmPublishProvenance: true\n"})
	c := open(t, Options{Dir: repo.Dir, Env: testEnv(t)})
	for publishConfig, want := range map[string]string{"{}": "--provenance=true", `{"provenance": false}`: "--provenance=false"} {
		d, err := c.Destination(".", "a", parseJSON(t, publishConfig))
		if args := strings.Join(c.publishArgs(Upload{Provenance: d.Provenance}, ""), " "); err != nil || !strings.Contains(args, want) {
			t.Errorf("%s gives %s and %v", publishConfig, args, err)
		}
	}
}

func TestCheckRepository(t *testing.T) {
	t.Parallel()
	c := &Client{opts: Options{Env: []string{"GITHUB_REPOSITORY=Acme/kit.js", "GITHUB_SERVER_URL=https://git.example"}}}
	for field, fits := range map[string]bool{
		`"Acme/kit.js"`:        true,
		`"github:Acme/kit.js"`: true,
		`{"url": "git+https://github.com/Acme/kit.js.git"}`:     true,
		`{"url": "git@github.com:Acme/kit.js.git"}`:             true,
		`{"url": "git+ssh://git@git.example/Acme/kit.js#main"}`: true,
		`{"url": "https://github.com/Acme/kit.js/tree/main/p"}`: true,
		`{"url": "https://github.com/acme/kit.js"}`:             false,
		`{"url": "https://github.com/Acme/kit.js-old"}`:         false,
		`{"url": "https://other.example/Acme/kit.js"}`:          false,
		`"gitlab:Acme/kit.js"`:                                  false,
		`{}`:                                                    false,
	} {
		if problem := c.CheckRepository(parseJSON(t, `{"repository": `+field+`}`).Get("repository")); (problem == "") != fits {
			t.Errorf("%s: %q", field, problem)
		}
	}
}
