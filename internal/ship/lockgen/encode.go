package lockgen

import (
	"bytes"
	"encoding/json"
	"path"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
)

type lock struct {
	Name            string           `json:"name,omitempty"`
	Version         string           `json:"version,omitempty"`
	LockfileVersion int              `json:"lockfileVersion"`
	Requires        bool             `json:"requires"`
	Packages        map[string]entry `json:"packages"`
}

type entry struct {
	Name    string `json:"name,omitempty"`
	Version string `json:"version,omitempty"`
	// Resolved is "" in a link to the root.
	Resolved             *string             `json:"resolved,omitempty"`
	Integrity            string              `json:"integrity,omitempty"`
	Link                 bool                `json:"link,omitempty"`
	BundleDependencies   []string            `json:"bundleDependencies,omitempty"`
	CPU                  []string            `json:"cpu,omitempty"`
	Dev                  bool                `json:"dev,omitempty"`
	DevOptional          bool                `json:"devOptional,omitempty"`
	HasInstallScript     bool                `json:"hasInstallScript,omitempty"`
	InBundle             bool                `json:"inBundle,omitempty"`
	Libc                 []string            `json:"libc,omitempty"`
	Optional             bool                `json:"optional,omitempty"`
	OS                   []string            `json:"os,omitempty"`
	Peer                 bool                `json:"peer,omitempty"`
	Dependencies         map[string]string   `json:"dependencies,omitempty"`
	Bin                  map[string]string   `json:"bin,omitempty"`
	DevDependencies      map[string]string   `json:"devDependencies,omitempty"`
	Engines              map[string]string   `json:"engines,omitempty"`
	OptionalDependencies map[string]string   `json:"optionalDependencies,omitempty"`
	PeerDependencies     map[string]string   `json:"peerDependencies,omitempty"`
	PeerDependenciesMeta map[string]peerMeta `json:"peerDependenciesMeta,omitempty"`
}

type peerMeta struct {
	Optional bool `json:"optional"`
}

// encode takes the root first.
func encode(places []*place) ([]byte, error) {
	l := lock{Name: places[0].name, Version: places[0].version, LockfileVersion: 3, Requires: true, Packages: map[string]entry{}}
	for _, p := range places {
		if p.target != nil {
			l.Packages[p.location] = entry{Resolved: &p.target.location, Link: true}
			continue
		}
		l.Packages[p.location] = p.entry()
		for _, e := range p.edges {
			if e.bundledVersion != "" {
				inside := p.flagged()
				inside.Version, inside.InBundle = e.bundledVersion, true
				l.Packages[path.Join(p.location, "node_modules", e.name)] = inside
			}
		}
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	err := encoder.Encode(l)
	return text.Bytes(), err
}

func (p *place) flagged() entry {
	e := entry{Dev: p.without&dev == 0, Optional: p.without&optional == 0, Peer: p.without&peer == 0}
	e.DevOptional = p.without&devOrOptional == 0 && !e.Dev && !e.Optional
	return e
}

func (p *place) entry() entry {
	e, traits := p.flagged(), p.traits
	e.Version, e.Integrity = p.version, p.integrity
	if p.name != p.as {
		e.Name = p.name
	}
	if p.resolved != "" {
		e.Resolved = &p.resolved
	}
	fields := map[manifest.Field]map[string]string{}
	for _, field := range npmPrecedence {
		fields[field] = texts(p.manifest.Get(string(field)))
	}
	e.PeerDependenciesMeta = map[string]peerMeta{}
	for _, dep := range p.edges {
		fields[dep.field][dep.name] = dep.spec
		if dep.optionalPeer {
			e.PeerDependenciesMeta[dep.name] = peerMeta{true}
		}
		if dep.bundled {
			e.BundleDependencies = append(e.BundleDependencies, dep.name)
		}
	}
	e.Dependencies, e.DevDependencies = fields[manifest.Dependencies], fields[manifest.DevDependencies]
	e.OptionalDependencies, e.PeerDependencies = fields[manifest.OptionalDependencies], fields[manifest.PeerDependencies]
	if p.manifest != nil {
		traits = projectTraits(p.manifest)
	}
	e.Bin, e.OS, e.CPU, e.Libc, e.Engines = traits.Bin, traits.OS, traits.CPU, traits.Libc, traits.Engines
	e.HasInstallScript = traits.HasInstallScript && traits.Scripts != pkgmanager.Denied
	return e
}

func projectTraits(root *document.Node) Traits {
	traits := Traits{Bin: texts(root.Get("bin")), Engines: texts(root.Get("engines"))}
	if name, bin := root.Get("name").Scalar(), root.Get("bin").Scalar(); name != "" && bin != "" {
		traits.Bin[name[strings.LastIndex(name, "/")+1:]] = bin
	}
	for _, script := range []string{"preinstall", "install", "postinstall"} {
		traits.HasInstallScript = traits.HasInstallScript || root.Get("scripts", script).Truthy()
	}
	return traits
}

func texts(object *document.Node) map[string]string {
	values := map[string]string{}
	for _, field := range object.Fields() {
		values[field.Key] = field.Scalar()
	}
	return values
}
