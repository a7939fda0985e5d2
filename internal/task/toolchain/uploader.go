package toolchain

import (
	"context"
	"fmt"

	"towline/internal/js/npm"
	"towline/internal/js/spec"
)

// The versions that are fetched for uploads. Towline's tests run these majors.
const (
	uploadingNPM  = "^11"
	uploadingNode = "^24"
)

// FetchNPM fetches an npm for uploads that is at least a version, and a Node.js for it if the
// installed one is too old. Neither goes on the PATH of scripts, so this is done under every Policy.
func FetchNPM(ctx context.Context, req Request, atLeast *spec.Version) (npm.Installation, error) {
	req.Env = req.Env.ForScripts()
	p := &preparation{Request: req, store: &store{dir: req.Store, root: req.Root, env: req.Env, onRetry: req.Notice}}
	defer p.store.close()

	candidates, err := p.releasesIn(ctx, npmTool, uploadingNPM+" >="+atLeast.String())
	if err != nil {
		return npm.Installation{}, err
	}
	var fetched npm.Installation
	installedNode := p.versionOf(ctx, node.name)
	if running := matching(candidates, func(r npm.Release) bool { return runsOn(r.Node, installedNode) }); len(running) > 0 {
		candidates = running
	} else if fetched.Node, err = p.fetchNodeForUploads(ctx); err != nil {
		return npm.Installation{}, err
	}
	fetched.Version = candidates[len(candidates)-1].Version
	if fetched.Dir, err = p.store.fetch(ctx, npmTool, fetched.Version, checksum{}); err != nil {
		return npm.Installation{}, err
	}
	req.Notice(fmt.Sprintf("Using npm %s for the uploads (fetched, as they need %s or later).", fetched.Version, atLeast))
	return fetched, nil
}

// fetchNodeForUploads returns the program of a Node.js that runs uploadingNPM.
func (p *preparation) fetchNodeForUploads(ctx context.Context) (string, error) {
	releases, err := p.releasesIn(ctx, node, uploadingNode)
	if err != nil {
		return "", err
	}
	dir, err := p.store.fetch(ctx, node, releases[len(releases)-1].Version, checksum{})
	return node.programIn(dir), err
}

// releasesIn returns a tool's releases in a range, oldest first, or an error if there is none.
func (p *preparation) releasesIn(ctx context.Context, t tool, versions string) ([]npm.Release, error) {
	client, err := p.store.client(ctx)
	if err != nil {
		return nil, err
	}
	releases, err := client.Releases(ctx, t.Package)
	if err != nil {
		return nil, err
	}
	wanted := anyOf(versions, "").versions
	releases = matching(releases, func(r npm.Release) bool { return wanted.Contains(r.Version) })
	if len(releases) == 0 {
		return nil, fmt.Errorf("%s has no %s@%s", client.Registry(t.Package, nil), t.Package, versions)
	}
	return releases, nil
}
