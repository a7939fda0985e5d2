package pack

import (
	"context"
	"os"
	"regexp"

	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
)

var (
	readmeName = regexp.MustCompile(`(?i)^readme\.md$`)
	// strippedScripts have done their work when the tarball is written.
	strippedScripts = []string{"prepublishOnly", "prepack", "prepare", "postpack", "publish", "postpublish"}
)

// packedManifest gives result the manifest for the tarball of dir: source after Rewrite, the manager's
// settings and its hooks. files are set where Yarn gave them with its hooks. The error is a fault.
func (p *packing) packedManifest(ctx context.Context, result *Package, dir string, source *manifest.Package, selector pkgmanager.Kind) (files []string, err error) {
	root, faults := rewriteSpecs(p.ws, result.Member, source, p.VersionsFromTag)
	applyOverrides(root, p.ws.Manager)
	if p.ws.Manager.Kind == pkgmanager.PNPM {
		if err := p.editAsPNPM(root, dir); err != nil {
			return nil, err
		}
	}
	if p.hasHooks(selector) {
		answer, err := p.runHooks(ctx, dir, root.JSON(""))
		if err != nil {
			return nil, err
		}
		hooked, err := parseManifest(answer.Manifest, source.Path)
		if err != nil {
			return nil, err
		}
		// A hook may replace a spec that consumers cannot install, or add one.
		root, faults = rewriteSpecs(p.ws, result.Member, hooked, nil)
		files = answer.Files
	}
	result.describe(finishManifest(root, source, faults))
	return files, nil
}

// editAsPNPM makes the changes that only pnpm makes to a manifest.
func (p *packing) editAsPNPM(root *document.Node, dir string) error {
	if config := root.Get("pnpm", "config"); config != nil {
		kept := document.Node{Kind: document.Object}
		kept.Set("config", *config)
		root.Set("pnpm", kept)
	} else {
		root.Delete("pnpm")
	}
	if p.settings.StripManifest {
		root.Delete("packageManager")
		for _, script := range strippedScripts {
			root.Get("scripts").Delete(script)
		}
	}
	if !p.settings.EmbedReadme || root.Get("readme") != nil {
		return nil
	}
	readmes, err := filesNamed(dir, readmeName)
	if err != nil || len(readmes) == 0 {
		return err
	}
	text, err := os.ReadFile(readmes[0].source)
	root.Set("readme", document.NewString(string(text)))
	return err
}
