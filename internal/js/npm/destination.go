package npm

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
)

// Destination is where and how the settings say to publish a package. An empty field means that none speaks of it.
type Destination struct {
	Registry, DistTag, Access string
	// Provenance is "true" or "false".
	Provenance string
	// Branch is pnpm's publishBranch: the only branch to publish from.
	Branch string
	// Doubts say why Registry may not be what the user means. Each has a remedy.
	Doubts []string
}

// Destination reads the settings of a package whose folder, relative to the root, is dir.
func (c *Client) Destination(dir, name string, publishConfig *document.Node) (Destination, error) {
	layers, err := c.readLayers(dir)
	if err != nil {
		return Destination{}, err
	}
	registry := c.chooseRegistry(layers, name, publishConfig)
	d := Destination{
		Registry:   registry.value,
		DistTag:    c.chooseValue(c.layersForTag(layers), "tag", publishConfig).value,
		Provenance: c.chooseValue(layers, "provenance", publishConfig).value,
	}
	// Yarn also takes digits for a boolean.
	d.Provenance = cmp.Or(map[string]string{"1": "true", "0": "false"}[d.Provenance], d.Provenance)

	access := c.chooseValue(layers, "access", publishConfig)
	// npm refuses to restrict a name without a scope. The other managers leave that to a private registry.
	isLeftToRegistry := access.layer != nil && !access.layer.isNPM && d.Registry != c.settings.PublicRegistry
	if access.value != "restricted" || scopeOf(name) != "" || !isLeftToRegistry {
		d.Access = access.value
	}
	// Changesets switches pnpm's checks off.
	if c.tool.is(pkgmanager.PNPM) && !c.tool.changesets && valueIn(layers, "git-checks").value != "false" {
		d.Branch = valueIn(layers, "publish-branch").value
	}
	if c.opts.Registry == "" {
		d.Doubts = slices.Concat(
			c.doubtVariable(layers, name, publishConfig, registry),
			c.doubtYarnScope(layers, name, registry),
			c.doubtUnreadFiles(c.unreadLayers(dir, layers), name, registry),
		)
	}
	return d, nil
}

func valueIn(layers []*layer, key string) choice {
	return first(layers, func(l *layer) string { return l.values[key] })
}

// chooseValue ranks a setting's sources: what the manager treats as a flag, then publishConfig, then the rest.
func (c *Client) chooseValue(layers []*layer, key string, publishConfig *document.Node) choice {
	own := choice{value: publishConfig.Get(key).Scalar()}
	if c.tool.changesets && key == "access" {
		// Changesets passes publishConfig.access as a flag.
		return firstSet(own, valueIn(layers, key))
	}
	flags := slices.DeleteFunc(slices.Clone(layers), func(l *layer) bool { return !l.beatsPublishConfig })
	return firstSet(valueIn(flags, key), own, valueIn(layers, key))
}

// layersForTag drops the layers whose dist-tag the repository's tool would pass over.
func (c *Client) layersForTag(layers []*layer) []*layer {
	return slices.DeleteFunc(slices.Clone(layers), func(l *layer) bool {
		// Changesets always names a dist-tag itself.
		return c.tool.changesets || l.isNPM && !c.tool.mayRunNPM()
	})
}

// doubtVariable objects where npm_config_registry overrules the repository's files under a manager that ignores it.
// It may be meant for a rehearsal, or may only name a mirror for installs, so neither address is safe.
func (c *Client) doubtVariable(layers []*layer, name string, publishConfig *document.Node, chosen choice) []string {
	ignoresVariable := c.tool.is(pkgmanager.Yarn4) || c.tool.is(pkgmanager.PNPM) && !c.tool.mayRunNPM()
	if !ignoresVariable || chosen.layer == nil || chosen.layer.name != npmVariablesName {
		return nil
	}
	files := slices.DeleteFunc(slices.Clone(layers), func(l *layer) bool { return l == chosen.layer })
	other := c.chooseRegistry(files, name, publishConfig)
	if other.value == chosen.value || other.layer == nil || !other.layer.inRepository {
		return nil
	}
	return []string{fmt.Sprintf("%s sends it to %s, but %s ignores that variable, and %s says %s. Unset the variable, or choose with the registry option.",
		npmVariablesName, chosen.value, c.tool.manager.Kind.Name(), other.layer.name, other.value)}
}

// doubtYarnScope objects where only a scope's npmRegistryServer names the registry. Yarn installs from
// there but publishes to its default registry, which could make a private package public.
func (c *Client) doubtYarnScope(layers []*layer, name string, chosen choice) []string {
	scope := scopeOf(name)
	if !c.tool.is(pkgmanager.Yarn4) || scope == "" || chosen.layer == nil || chosen.layer.isNPM {
		return nil
	}
	agreeing := first(layers, func(l *layer) string {
		agrees := c.canonical(l.publishRegistries[scope]) == chosen.value || c.canonical(l.publishRegistries[""]) == chosen.value
		if agrees || l.isNPM && c.canonical(l.registries[scope]) == chosen.value {
			return l.name
		}
		return ""
	})
	fallback := c.canonical(cmp.Or(registryIn(layers, "").value, c.settings.PublicRegistry))
	if agreeing.layer != nil || fallback == chosen.value {
		return nil
	}
	return []string{fmt.Sprintf("%s installs %s from %s, but Yarn would publish it to %s. Say which is meant: set npmScopes.%s.npmPublishRegistry.",
		chosen.layer.name, scope, chosen.value, fallback, strings.TrimPrefix(scope, "@"))}
}

// doubtUnreadFiles objects where a package would go to the public registry only because the manager does not read a file.
func (c *Client) doubtUnreadFiles(unread []*layer, name string, chosen choice) []string {
	scope := scopeOf(name)
	named := first(unread, func(l *layer) string {
		return cmp.Or(l.publishRegistries[scope], l.publishRegistries[""], l.registries[scope], l.registries[""])
	})
	isOnPurpose := chosen.layer != nil && chosen.layer.inRepository || chosen.isOwn
	if chosen.value != c.settings.PublicRegistry || isOnPurpose || named.layer == nil || c.canonical(named.value) == chosen.value {
		return nil
	}
	return []string{fmt.Sprintf("%s names the registry %s, but %s does not read that file, and would publish to %s. Set publishConfig.registry to the one that is meant.",
		named.layer.name, c.canonical(named.value), c.tool.manager.Kind.Name(), chosen.value)}
}
