package publish

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/npm"
	"towline/internal/platform/document"
	"towline/internal/workspace"
)

// The levels of access.
const (
	public     = "public"
	restricted = "restricted"
)

// publishConfig returns the "publishConfig" of a member's package.json, or nil.
func publishConfig(m *workspace.Member) *document.Node {
	return m.Package.Root.Get("publishConfig")
}

// destinationOf returns where a member goes under a name: what the settings say, with the
// options and Changesets' configuration above them. config is the member's publishConfig.
func (p *Publisher) destinationOf(m *workspace.Member, name string, config *document.Node) (npm.Destination, error) {
	d, err := p.NPM.Destination(m.Dir, name, config)
	// Changesets' access is for all packages, but only a name with a scope can be restricted.
	appliesToName := p.ChangesetsAccess != restricted || isScoped(name)
	if config.Get("access").Scalar() == "" && appliesToName {
		d.Access = cmp.Or(p.ChangesetsAccess, d.Access)
	}
	d.Access = cmp.Or(p.Access, d.Access)
	if d.Access == "private" {
		d.Access = restricted // It is npm's other word for it.
	}
	d.DistTag = cmp.Or(p.DistTag, p.Channel, d.DistTag)
	return d, err
}

// locate sets a target's registry and, for npm, the rest of its destination.
func (p *Publisher) locate(t *Target) (err error) {
	if t.JSR {
		t.Registry = p.JSR.Registry()
		return nil
	}
	t.destination, err = p.destinationOf(t.Member, t.Name, publishConfig(t.Member))
	t.Registry = t.destination.Registry
	slog.Debug("destination chosen", "package", t.Name, "registry", t.Registry, "access", t.destination.Access, "provenance", t.destination.Provenance)
	return err
}

func isScoped(name string) bool {
	return strings.HasPrefix(name, "@")
}

// checkDestination returns why an npm target cannot go where the settings send it.
func (c preflight) checkDestination(ctx context.Context, t *Target, packed *manifest.Package) ([]string, error) {
	d := t.destination
	messages := append(c.checkPackedSettings(t, packed), d.Doubts...)
	switch {
	case d.Access != "" && d.Access != public && d.Access != restricted:
		messages = append(messages, fmt.Sprintf("its access is set to %q. Use public or restricted.", d.Access))
	case d.Access == restricted && !isScoped(t.Name):
		messages = append(messages, "its access is restricted, but only a package with a scope can be. Remove the access setting, or give the package a scope.")
	}
	if c.withoutToken {
		return messages, nil
	}

	trust, err := c.NPM.CheckTrust(ctx, t.Name, t.Registry)
	hasNoToken := c.NPM.OnlyTrusted(t.Registry)
	wantsProvenance := d.Provenance == "true"
	if hasNoToken || trust.Granted || wantsProvenance {
		if problem := c.NPM.CheckRepository(packed.Root.Get("repository")); problem != "" {
			messages = append(messages, problem)
		}
	}

	// These depend on where the run happens, and a dry run often happens elsewhere.
	var ofThisRun []string
	if trust.Refusal != "" && hasNoToken {
		ofThisRun = append(ofThisRun, trust.Refusal)
	} else if trust.Refusal != "" && !c.Stage {
		c.Warnings.Addf("%s is uploaded with the token, as %s", t.Name, trust.Refusal)
	}
	if wantsProvenance && !c.NPM.CanSign() {
		ofThisRun = append(ofThisRun, "its settings ask for provenance, which this run cannot sign. Publish from a job that has `id-token: write`, or turn provenance off.")
	}
	if d.Branch != "" && c.Checkout.Branch != "" && c.Checkout.Branch != d.Branch {
		ofThisRun = append(ofThisRun, fmt.Sprintf("pnpm's publishBranch is %s, and this is %s. Publish from that branch, or set gitChecks to false.", d.Branch, c.Checkout.Branch))
	}
	if !c.DryRun {
		return append(messages, ofThisRun...), err
	}
	for _, message := range ofThisRun {
		c.Warnings.Addf("Without the dry run, %s would be refused here: %s", t.Name, message)
	}
	return messages, err
}

// checkPackedSettings objects where a script, or the manifest in publishConfig.directory, sends the
// package elsewhere. The destination is chosen before the build, so it cannot follow.
func (c preflight) checkPackedSettings(t *Target, packed *manifest.Package) []string {
	var messages []string
	source := publishConfig(t.Member)
	for _, field := range packed.Root.Get("publishConfig").Fields() {
		if field.Scalar() == source.Get(field.Key).Scalar() {
			continue
		}
		changed := &document.Node{Kind: document.Object}
		if source.Is(document.Object) {
			changed = source.Clone()
		}
		changed.Set(field.Key, field)
		other, err := c.destinationOf(t.Member, t.Name, changed)
		planned := t.destination
		// npm reads these two from the tarball where no flag sets them.
		sameAccess := planned.Access == "" || other.Access == planned.Access
		sameProvenance := planned.Provenance == "" || other.Provenance == planned.Provenance
		sameTag := other.DistTag == planned.DistTag || other.DistTag == t.DistTag
		if err == nil && (other.Registry != planned.Registry || !sameTag || !sameAccess || !sameProvenance) {
			messages = append(messages, fmt.Sprintf("publishConfig.%s in the packed manifest is not what %s says. Set it there too.", field.Key, t.Member.Package.Path))
		}
	}
	return messages
}
