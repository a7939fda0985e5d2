package npm

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// testEnv puts TOWLINE_TEST_PATH first on the PATH, to try another npm or Node.js.
func testEnv(t *testing.T) process.Env {
	env := testtools.Env(t, pkgmanager.NPM)
	if other := os.Getenv("TOWLINE_TEST_PATH"); other != "" {
		env = env.With("PATH", other+string(os.PathListSeparator)+env.Get("PATH"))
	}
	return env
}

func open(t *testing.T, opts Options) *Client {
	t.Helper()
	if opts.Dir == "" {
		opts.Dir = t.TempDir()
	}
	opts.RetryPauses = []time.Duration{0, 0}
	c, err := Open(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { c.Close() })
	return c
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("error = %v, want one with %q", err, part)
		}
	}
}

func TestFilesEqualsNPMPack(t *testing.T) {
	t.Parallel()
	members := map[string]string{
		"ignores": `"main": "dist/main.js", "bin": "./dist/cli.js"`,
		"listed":  `"files": ["dist", "!dist/*.map", "./src/a.js", "@types"], "browser": "web.js"`,
		"bins":    `"files": [], "directories": {"bin": "dist"}`,
		"bundles": `"dependencies": {"dep": "1.0.0"}, "bundledDependencies": true`,
	}
	files := testrepo.Files{
		"package.json":        `{"private": true, "workspaces": ["packages/*"]}`,
		".gitignore":          "dist\n*.log\n",
		"packages/.npmignore": "notes.txt\n",
		"packages/bundles/node_modules/dep/package.json":   testrepo.Manifest("dep", "1.0.0", `"dependencies": {"deep": "1"}`),
		"packages/bundles/node_modules/deep/package.json":  testrepo.Manifest("deep", "1.0.0"),
		"packages/bundles/node_modules/stray/package.json": testrepo.Manifest("stray", "1.0.0"),
	}
	var folders []string
	for name, fields := range members {
		folders = append(folders, "./packages/"+name)
		files["packages/"+name+"/package.json"] = testrepo.Manifest(name, "1.0.0", fields)
		for file := range strings.FieldsSeq("README.md LICENSE .npmrc a.log notes.txt web.js @types/a.ts src/a.js src/é.js dist/main.js dist/cli.js dist/a.map") {
			files["packages/"+name+"/"+file] = ""
		}
	}
	repo, env := testrepo.Folder(t, files), testEnv(t)
	c := open(t, Options{Dir: repo.Dir, Env: env})

	for inWorkspace, args := range map[bool][]string{true: {"--workspaces"}, false: folders} {
		type tarball struct {
			Name  string
			Files []struct{ Path string }
		}
		output := []byte(testtools.Run(t, env, repo.Dir, "npm", append([]string{"pack", "--dry-run", "--json"}, args...)...))
		var tarballs []tarball
		var byName map[string]tarball // npm 12
		if json.Unmarshal(output, &tarballs) != nil && json.Unmarshal(output, &byName) == nil {
			for _, packed := range byName {
				tarballs = append(tarballs, packed)
			}
		}
		if len(tarballs) != len(members) {
			t.Fatalf("npm pack printed %s", output)
		}
		for _, packed := range tarballs {
			var want []string
			for _, file := range packed.Files {
				want = append(want, file.Path)
			}
			slices.Sort(want)
			dir := "packages/" + packed.Name
			got, err := c.Files(t.Context(), repo.Path(dir), []byte(files[dir+"/package.json"]), inWorkspace)
			if diff := cmp.Diff(want, got); err != nil || diff != "" {
				t.Errorf("%s, inWorkspace %t: %v\n%s", dir, inWorkspace, err, diff)
			}
		}
	}

	got, err := c.Files(t.Context(), repo.Path("packages/listed"), []byte(`{"files": [], "main": "web.js"}`), true)
	if want := []string{"LICENSE", "README.md", "package.json", "web.js"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("with another manifest: %v, %v; want %v", got, err, want)
	}
	_, err = c.Files(t.Context(), repo.Path("packages/listed"), []byte(`{"files": "dist"}`), true)
	wantError(t, err, "list of strings")
	_, err = c.Files(t.Context(), repo.Path("absent"), []byte(`{}`), true)
	wantError(t, err, "absent", "ENOENT")
	c.Close()
	_, err = c.Files(t.Context(), repo.Path("packages/listed"), []byte(`{}`), true)
	wantError(t, err, "could not list")
}

func TestOpenFindsNPMBehindAShim(t *testing.T) {
	t.Parallel()
	env := testEnv(t)
	command, err := process.LookPath("npm", env)
	if err != nil {
		t.Fatal(err)
	}
	shims := testrepo.Folder(t, testrepo.Files{"npm": "#!/bin/sh\nexec " + process.Quote(command) + ` "$@"` + "\n"})
	c := open(t, Options{Env: env.With("PATH", shims.Dir+string(os.PathListSeparator)+env.Get("PATH"))})
	if want, _ := filepath.EvalSymlinks(command); entryPoint(c.npmDir) != want {
		t.Errorf("found %s, want the folder of %s", c.npmDir, want)
	}
	_, err = Open(t.Context(), Options{Dir: shims.Dir, Env: env.With("PATH", shims.Dir)})
	wantError(t, err, "need Node.js and npm", "node")
}
