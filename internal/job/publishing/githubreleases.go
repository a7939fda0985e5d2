package publishing

import (
	"cmp"
	"context"

	"towline/internal/job/project"
	"towline/internal/platform/github"
	"towline/internal/platform/textfile"
	"towline/internal/ship/ghrelease"
	"towline/internal/ship/publish"
)

// GitHubReleases is what Publish needs to make releases on GitHub.
type GitHubReleases struct {
	// Connect is called only if there is a release to make.
	Connect func() (*github.Client, error)
	// EventCommit is the commit that started the workflow.
	EventCommit string
}

// make creates the git tag's release or, without a tag, one for each member that was uploaded.
func (g GitHubReleases) make(ctx context.Context, p *project.Project, gitTag publish.GitTag, distTag string, packages []publish.Package) error {
	var released []publish.Package
	for _, pkg := range packages {
		// A version that the registry had already has no dist-tag of its own.
		pkg.DistTag = cmp.Or(pkg.DistTag, distTag)
		if gitTag.Name != "" || pkg.Status == publish.Published {
			released = append(released, pkg)
		}
	}
	if len(released) == 0 {
		return nil
	}
	releases := []ghrelease.Release{{Tag: gitTag.Name, Packages: released}}
	if gitTag.Name == "" {
		prefixes := map[string]string{}
		if root := p.Workspace.Root; root.IsRootOfMonorepo() {
			prefixes[root.Dir] = root.Label() + "@"
		}
		for m, prefix := range gitTag.Prefixes {
			prefixes[m.Dir] = prefix
		}
		releases = ghrelease.ForMembers(released, g.checkedOutCommit(ctx, p), prefixes)
	}
	client, err := g.Connect()
	if err != nil {
		return err
	}
	return ghrelease.New(client, textfile.Folder(p.Root), p.Log.Notice, p.Warnings).Make(ctx, releases)
}

// checkedOutCommit may differ from the event's commit, as the checkout can name a ref.
func (g GitHubReleases) checkedOutCommit(ctx context.Context, p *project.Project) string {
	var head string
	if repo, err := p.History.Repo(ctx); err == nil {
		head, _ = repo.Resolve(ctx, "HEAD") // A checkout made without git is of the event's commit.
	}
	return cmp.Or(head, g.EventCommit)
}
