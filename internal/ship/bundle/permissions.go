package bundle

import (
	"context"
	"slices"
	"strings"

	"towline/internal/js/lockfile"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/platform/process"
	"towline/internal/ship/lockgen"
	"towline/internal/workspace"
)

// scriptPolicy returns what a workspace says on install scripts.
func scriptPolicy(ws *workspace.Workspace) pkgmanager.ScriptPolicy {
	var manifests []*document.Node
	for _, m := range ws.Members {
		if m.Package != nil {
			manifests = append(manifests, m.Package.Root)
		}
	}
	return ws.Manager.ScriptPolicy(ws.FS, ws.Settings, manifests)
}

// permitScripts notes in each package's traits whether the workspace runs its install scripts.
func (w Writer) permitScripts(ctx context.Context, p *Plan, traits map[*lockfile.Package]lockgen.Traits) {
	policy := p.scripts
	hasScript := func(pkg *lockfile.Package) bool { return traits[pkg].HasInstallScript }
	if policy.UsesBunDefaults && !policy.IgnoresAll && slices.ContainsFunc(p.Packages, hasScript) {
		listing, err := process.Output(ctx, process.Command{Args: []string{"bun", "pm", "default-trusted"}, Dir: p.ws.Dir, Env: w.Env.ForScripts().With("NO_COLOR", "1")})
		if err != nil {
			w.Warnings.Addf(`Bun could not list the packages whose install scripts it runs by default (%v), so npm's own default holds in the bundle. Name them under "trustedDependencies" in package.json.`, err)
			policy.Otherwise = pkgmanager.Undecided
		}
		for line := range strings.Lines(string(listing)) {
			if name, isItem := strings.CutPrefix(strings.TrimSpace(line), "- "); isItem {
				policy.Allow = append(policy.Allow, name)
			}
		}
	}
	for pkg, own := range traits {
		own.Scripts = policy.Of(pkg.Name, pkg.Version)
		if policy.UsesBunDefaults && pkg.Source != "" {
			own.Scripts = pkgmanager.Denied // Bun's own list is only for a registry's packages.
		}
		traits[pkg] = own
	}
	limitsScripts := policy.Otherwise == pkgmanager.Denied || len(policy.Deny) > 0
	if p.unpinned && limitsScripts && !policy.IgnoresAll {
		w.Warnings.Addf("%s's settings on install scripts are not carried over to the packages that are not pinned, so npm's own default holds for those.", p.ws.Manager.Kind)
	}
}
