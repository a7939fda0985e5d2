package acceptance_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// toolchainRegistry offers a Node.js 22.10.0 that tells its version, and fails at all else.
func toolchainRegistry(t *testing.T) *testtools.Front {
	t.Helper()
	name := "node-" + runtime.GOOS + "-" + strings.Replace(runtime.GOARCH, "amd64", "x64", 1)
	registry := testtools.Verdaccio(t)
	registry.Publish(t, testrepo.Files{
		"package.json": fmt.Sprintf(`{"name": %q, "version": "22.10.0"}`, strings.Replace(name, "darwin-arm64", "bin-darwin-arm64", 1)),
		"bin/node":     "#!/bin/sh\n[ \"$1\" = --version ] && echo v22.10.0\n",
	})
	return registry.Front(t, testtools.FrontOptions{})
}

func toolchainEnv(t *testing.T, front *testtools.Front, env process.Env) process.Env {
	return front.Use(env).With("RUNNER_TEMP", t.TempDir()).With("INPUT_NODE-VERSION", "22")
}

func TestActionUsesTheNodeVersion(t *testing.T) {
	t.Parallel()
	front := toolchainRegistry(t)
	files := testtools.Declare(pkgmanager.NPM, "lib").With(testrepo.Files{
		"towline.json": `{"cache": {"build": {}}}`,
		"lib/package.json": `{"name": "lib", "version": "1.0.0",
			"scripts": {"build": "node --version >> $RAN", "prepack": "node --version >> $RAN"}}`,
	})

	j := newActionJob(t, fakegithub.Options{}, files, testrepo.Files{"lib/index.js": ""}, testrepo.Files{"README.md": ""})
	j.env = toolchainEnv(t, front, j.env)
	j.run(0, "INPUT_COMMAND=affected")
	j.run(0, "INPUT_BASE=HEAD")
	j.event("pull_request_target", "stranger/fork")
	j.run(0)
	if requests := front.Requests(); len(requests) > 0 {
		t.Errorf("with nothing to run, the registry was asked %v", requests)
	}

	j.event("pull_request", fakegithub.Repository)
	j.run(0, "INPUT_NODE-VERSION=system")
	// The task cache holds that build, but for another Node.js.
	actionWant(t, "the log", string(j.run(0)), "Using Node.js 22.10.0 (fetched, for 22 in the input node-version)")
	if got := j.temp.Read("ran"); got != "v22.10.0\n" {
		t.Errorf("the build ran on %q", got)
	}
	actionWant(t, "the log", string(j.run(2, "INPUT_NODE-VERSION=18")), "asks for Node.js 18, which cannot be fetched")

	// That Node.js cannot run npm, so the upload shows that Towline kept its own.
	push := newPushJob(t, testrepo.New(t, files), toolchainEnv(t, front, testtools.Env(t, pkgmanager.NPM)), "refs/tags/v1.0.0")
	push.run(0, "INPUT_GITHUB-RELEASE=false", "INPUT_CACHE=false", "INPUT_REGISTRY="+front.URL)
	if got := push.temp.Read("ran"); got != "v22.10.0\nv22.10.0\n" || len(front.Uploads()) != 1 {
		t.Errorf("build and prepack ran on %q, with the uploads %v", got, front.Uploads())
	}
}
