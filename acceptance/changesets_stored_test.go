package acceptance_test

import (
	"fmt"
	"io/fs"
	"os"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
)

// storedFiles returns the files that the first release of Towline wrote into a folder, with another scope for @acme.
func storedFiles(t *testing.T, dir, scope string) testrepo.Files {
	t.Helper()
	folder := os.DirFS("testdata/first-release/" + dir)
	files := testrepo.Files{}
	err := fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := fs.ReadFile(folder, name)
		files[name] = strings.ReplaceAll(string(data), "@acme", scope)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestAChannelFromTheFirstReleaseGoesOn(t *testing.T) {
	t.Parallel()
	for name, config := range map[string]testrepo.Files{
		"no settings":  nil,
		"Changesets 2": {".changeset/config.json": `{"$schema": "https://cdn.example/@changesets/config@3.1.1/schema.json"}`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			repo := testrepo.New(t, storedFiles(t, "channel", "@acme").With(config))
			towline := savedTowline(t, repo)
			printed := towline(0, "version")
			actionWant(t, "the prerelease", printed, "1.0.1-beta.0 → 1.0.1-beta.1")
			actionWantNot(t, "the prerelease", printed, "@acme/lib")
			actionWantNot(t, "a second run", towline(0, "version"), "beta.2")

			towline(0, "pre", "exit")
			actionWant(t, "the release", towline(0, "version"), "→ 1.1.0 ", "→ 1.0.1 ")
			for member, summary := range map[string]string{"lib": "Round each line", "app": "Show the total"} {
				stable, _, _ := strings.Cut(repo.Read("packages/"+member+"/CHANGELOG.md"), "-beta.")
				actionWant(t, "the stable section", stable, summary)
			}
			repo.Git("add", ".")
			if left := repo.Git("ls-files", ".changeset", ":!.changeset/config.json"); left != "" {
				t.Errorf("the release left %s", left)
			}
		})
	}
}

func TestAReleasePullRequestFromTheFirstReleaseGoesOn(t *testing.T) {
	t.Parallel()
	open := func(t *testing.T) *releaseRepo {
		r := newReleaseRepo(t, pkgmanager.PNPM, changeFiles, nil)
		r.pushFeature("ahoy")
		stored := storedFiles(t, "pull-request", r.scope)
		r.server.Origin.Git("branch", releaseBranch, "main")
		r.server.Push(releaseBranch, stored["message.txt"], storedFiles(t, "pull-request/files", r.scope), ".changeset/ahoy.md")
		title, _, _ := strings.Cut(stored["message.txt"], "\n")
		r.server.AddPullRequest(fakegithub.PullRequest{Head: releaseBranch, Base: "main", Title: title, Body: stored["body.md"]})
		return r
	}
	t.Run("merged as it is", func(t *testing.T) {
		t.Parallel()
		r := open(t)
		r.server.Merge(1, fakegithub.Squash)
		j, _ := r.release(0)
		if got, want := fmt.Sprint(j.published(r.registry)), fmt.Sprint(r.named(firstRelease...)); got != want {
			t.Errorf("published %s, want %s", got, want)
		}
		r.wantOut(firstRelease, firstRelease)
		r.wantPulls(fakegithub.Merged)
	})
	t.Run("updated", func(t *testing.T) {
		t.Parallel()
		r := open(t)
		r.pushFeature("moin")
		r.release(0)
		actionWant(t, "the body", r.wantPulls(fakegithub.Open).Body, "Say ahoy", "Say moin")
		actionWant(t, "the changelog", r.server.Origin.Git("show", releaseBranch+":packages/lib/CHANGELOG.md"), "Say ahoy", "Say moin")
	})
}
