package bundle

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"strings"

	"towline/internal/js/lockfile"
	"towline/internal/js/npm"
	"towline/internal/platform/process"
	"towline/internal/ship/lockgen"
	"towline/internal/workspace"
)

// Describer finds the traits of locked packages: in the lockfile, else in node_modules, else through npm.
type Describer struct {
	ws     *workspace.Workspace
	env    process.Env
	notice func(text string)

	sheet     lockfile.FactSheet
	installed *installed
	client    *npm.Client
	known     map[identity]*description
}

// identity is shared by the copies of a package that differ only in their dependencies.
type identity struct{ name, version, source string }

// description is what has been found of one package so far.
type description struct {
	pkg    *lockfile.Package
	facts  lockfile.Facts
	traits lockgen.Traits
	// settled is set once the traits lack nothing, unless it is the integrity.
	settled bool
	// failure is why npm could not tell more.
	failure error
}

// NewDescriber starts nothing yet. Close the result.
func NewDescriber(ws *workspace.Workspace, env process.Env, notice func(string)) *Describer {
	return &Describer{ws: ws, env: env, notice: notice, known: map[identity]*description{}}
}

// Describe returns the traits of each package.
func (d *Describer) Describe(ctx context.Context, packages []*lockfile.Package) (map[*lockfile.Package]lockgen.Traits, error) {
	if err := d.open(packages); err != nil {
		return nil, err
	}
	var all, open []*description
	for _, pkg := range packages {
		id := identity{pkg.Name, pkg.Version, pkg.Source}
		if d.known[id] == nil {
			d.known[id] = d.describeLocally(pkg)
			if found := d.known[id]; !found.settled || found.lacksIntegrity() {
				open = append(open, found)
			}
		}
		all = append(all, d.known[id])
	}
	if err := d.ask(ctx, open); err != nil {
		return nil, err
	}
	d.makeDo(open)
	traits := make(map[*lockfile.Package]lockgen.Traits, len(packages))
	for i, found := range all {
		if !found.settled {
			return nil, fmt.Errorf("npm has to know the commands, platforms and install scripts of %s, but it is not installed here, and %w. Install the workspace's dependencies, or let npm reach the package, then run again",
				found.label(), found.failure)
		}
		traits[packages[i]] = found.traits
	}
	return traits, nil
}

// Close ends what Describe started.
func (d *Describer) Close() {
	if d.client != nil {
		_ = d.client.Close() // At worst a temporary folder stays.
	}
}

func (d *Describer) open(packages []*lockfile.Package) error {
	if d.installed != nil || len(packages) == 0 {
		return nil
	}
	d.sheet = lockfile.FactSheet{}
	for _, name := range lockfilesOf(d.ws) {
		sheet, err := lockfile.ReadFacts(d.ws.FS, name)
		// The plan has read the lockfiles that it needs, so a damaged one is of a member that is not bundled.
		if err != nil && !errors.Is(err, fs.ErrNotExist) && name == d.ws.Manager.Lockfile {
			return err
		}
		maps.Copy(d.sheet, sheet)
	}
	d.installed = newInstalled(d.ws)
	return nil
}

func (d *Describer) describeLocally(pkg *lockfile.Package) *description {
	found := &description{pkg: pkg, facts: d.sheet.Of(pkg)}
	found.traits = traitsOf(pkg.Name, found.facts.Fields)
	found.traits.Integrity = subresourceIntegrity(pkg.Integrity)
	// A package that npm cannot fetch at all is refused where the lockfile is built.
	if found.settled = found.facts.Whole || !npmCanFetch(pkg.Source); found.settled {
		return found
	}
	// Most packages for one platform are installed nowhere, so they are not worth a search.
	forPlatform := found.facts.KnowsBins && len(found.traits.OS)+len(found.traits.CPU) > 0
	if traits, isInstalled := d.installed.traits(pkg, !forPlatform); isInstalled {
		found.learn(traits)
	} else if forPlatform && !found.lacksIntegrity() {
		found.settleOnFacts()
	}
	return found
}

// makeDo settles what npm could not tell of, where the lockfile says enough for a sound install.
func (d *Describer) makeDo(asked []*description) {
	var unchecked []*description
	for _, found := range asked {
		if !found.settled && found.facts.KnowsBins {
			found.settleOnFacts()
		}
		if found.settled && found.failure != nil && found.lacksIntegrity() {
			unchecked = append(unchecked, found)
		}
	}
	if len(unchecked) == 0 {
		return
	}
	which := unchecked[0].label()
	if len(unchecked) > 1 {
		which += fmt.Sprintf(" and %d more", len(unchecked)-1)
	}
	d.notice(fmt.Sprintf("The bundle pins %s by version, with no checksum: %s has none that npm can use, and %v.", which, d.ws.Manager.Lockfile, unchecked[0].failure))
}

// settleOnFacts does with the lockfile alone. It is safe to claim an install script: npm then
// reads the package's own package.json, and runs only what is there.
func (found *description) settleOnFacts() {
	found.traits.HasInstallScript = found.traits.HasInstallScript || !found.facts.KnowsScripts
	found.settled = true
}

// learn takes the traits of the package's own manifest. Registries abbreviate those, so what the
// lockfile has fills the gaps.
func (found *description) learn(own lockgen.Traits) {
	fillGaps(&own, found.traits)
	found.traits, found.settled = own, true
}

func (found *description) lacksIntegrity() bool {
	return found.traits.Integrity == "" && found.pkg.Source == "" && !found.facts.Whole
}

func (found *description) label() string {
	if found.pkg.Version == "" {
		return found.pkg.Name
	}
	return found.pkg.Name + "@" + found.pkg.Version
}

func npmCanFetch(source string) bool {
	protocol, _, _ := strings.Cut(source, ":")
	switch protocol {
	case "", "file", "http", "https", "ssh", "bitbucket":
		return true
	}
	return strings.HasPrefix(protocol, "git")
}
