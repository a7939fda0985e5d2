package toolchain

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"towline/internal/js/pkgmanager"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/process"
)

// preparation is a Toolchain on its way.
type preparation struct {
	Request
	store     *store
	chain     Toolchain
	launchers launchers
	// choices are the parts of the notice.
	choices []string
	// fetchedNode is set where the Node.js at hand was replaced.
	fetchedNode *spec.Version
}

func (p *preparation) chooseNode(ctx context.Context) error {
	pin, err := p.nodePin()
	if pin == nil || err != nil {
		return err
	}
	choice, err := p.choose(ctx, node, pin, p.versionOf(ctx, node.name))
	if choice.fetched {
		p.fetchedNode = choice.version
	}
	return err
}

func (p *preparation) nodePin() (*pin, error) {
	switch {
	case p.NodeVersion != "":
		return inputPin(p.NodeVersion)
	case p.Policy == Pinned:
		return findPin(p.Root, node)
	}
	return nil, nil
}

func (p *preparation) chooseManager(ctx context.Context) error {
	if p.Manager.Kind == pkgmanager.NPM && p.fetchedNode != nil {
		return nil // matchNPM sees to it.
	}
	t := managers[p.Manager.Kind]
	if release := p.Manager.YarnRelease(p.Root); release != "" {
		// Every Yarn hands over to this one, whatever else is pinned.
		p.launchers.add(t, node.name, release)
		return nil
	}
	pin, err := p.managerPin(t)
	if err != nil {
		return err
	}
	command, missing := p.Manager.Command(p.probeEnv(), p.Root)
	var choice choice
	if pin != nil || missing != nil || p.fetchedNode != nil {
		if missing == nil {
			choice.version = p.versionOf(ctx, command...)
		}
		if pin == nil && choice.version == nil {
			pin = anyOf(t.generation, "none at hand runs")
		}
	}
	if pin != nil {
		if choice, err = p.choose(ctx, t, pin, choice.version); err != nil {
			return err
		}
	}
	if !choice.fetched && missing == nil {
		p.nameCommands(t, command)
	}
	if p.Manager.Kind == pkgmanager.PNPM && pin != nil && (choice.fetched || p.Policy == Pinned) {
		p.chain.variables = stayVariables(pin, choice.version)
	}
	return nil
}

func (p *preparation) managerPin(t tool) (*pin, error) {
	pin, err := findPin(p.Root, t)
	if pin == nil || err != nil {
		return nil, err
	}
	// Version managers install Yarn 1 also for repositories that go on to a later one.
	if pin.floor != nil && !pin.declared && !anyOf(t.generation, "").versions.ContainsPrerelease(pin.floor) {
		return nil, nil
	}
	return pin, nil
}

// nameCommands lets scripts call a manager at hand by its usual names. Yarn 4 may go by yarn4, beside a yarn that is Yarn 1.
func (p *preparation) nameCommands(t tool, command []string) {
	if usual, _ := process.LookPath(t.name, p.Env); len(command) > 1 || command[0] != usual {
		p.launchers.add(t, command...)
	} else if _, err := process.LookPath(t.alias.name, p.Env); err != nil {
		p.launchers.addAlias(t, command...)
	}
}

// matchNPM gives a fetched Node.js, which comes alone, an npm that runs on it.
func (p *preparation) matchNPM(ctx context.Context) error {
	if p.fetchedNode == nil {
		return nil
	}
	client, err := p.store.client(ctx)
	if err != nil {
		return err
	}
	manifest, err := document.Read(os.DirFS(client.Dir()), "package.json")
	if err != nil {
		return err
	}
	// On Windows, the npm on PATH would start the Node.js beside it. A fetched npm replaces these commands.
	p.launchers.addBins(client.Dir(), manifest)
	var pin *pin
	if p.Manager.Kind == pkgmanager.NPM {
		if pin, err = p.managerPin(npmTool); err != nil {
			return err
		}
	}
	version := manifest.Root.Get("version").Scalar()
	var atHand *spec.Version
	if runsOn(manifest.Root.Get("engines", "node").Scalar(), p.fetchedNode) {
		atHand, _ = spec.ParseVersion(version)
	} else if pin == nil {
		// A later npm than the one at hand would bring changes that nobody asked for.
		pin = anyOf("<="+version, "the one at hand does not run on that Node.js")
	}
	if pin != nil {
		_, err = p.choose(ctx, npmTool, pin, atHand)
	}
	return err
}

// chooseRuntimes covers Bun and Deno where they are not the manager.
func (p *preparation) chooseRuntimes(ctx context.Context) error {
	for _, kind := range []pkgmanager.Kind{pkgmanager.Bun, pkgmanager.Deno} {
		if p.Policy != Pinned || kind == p.Manager.Kind {
			continue
		}
		pin, err := findPin(p.Root, managers[kind])
		if pin != nil {
			_, err = p.choose(ctx, managers[kind], pin, p.versionOf(ctx, kind.Name()))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// versionOutput matches the line of --version, on which Deno says more.
var versionOutput = regexp.MustCompile(`(?m)^(?:deno |v)?(\d+\.\d+\.\d+\S*)`)

// versionOf is nil where the command is missing, or fails on the chosen Node.js.
func (p *preparation) versionOf(ctx context.Context, command ...string) *spec.Version {
	out, err := process.Output(ctx, process.Command{Args: append(slices.Clip(command), "--version"), Dir: p.Root, Env: p.probeEnv()})
	match := versionOutput.FindSubmatch(out)
	if err != nil || match == nil {
		return nil
	}
	version, _ := spec.ParseVersion(string(match[1]))
	return version
}

// probeEnv has a tool tell its own version, rather than fetch the pinned one.
func (p *preparation) probeEnv() process.Env {
	env := append(slices.Clip(p.chain.Apply(p.Env)), stayPNPM)
	if p.Manager.Kind == pkgmanager.PNPM {
		env = append(env, stayOldPNPM...)
	}
	if p.Policy == Pinned {
		env = env.With("COREPACK_ENABLE_NETWORK", "0")
	}
	return env
}

// These keep pnpm from switching to the pinned version, or refusing to run for not being it.
const stayPNPM = "pnpm_config_pm_on_fail=ignore"

var stayOldPNPM = process.Env{"npm_config_manage_package_manager_versions=false", "npm_config_package_manager_strict=false"}

func stayVariables(pin *pin, used *spec.Version) process.Env {
	// npm warns of the old variables, so they are set only where pnpm needs them.
	if used != nil && used.Major() < 11 && !pin.versions.Contains(used) {
		return stayOldPNPM
	}
	return process.Env{stayPNPM}
}

// use puts a fetched tool's commands in reach.
func (p *preparation) use(t tool, dir string) error {
	if program := t.programIn(dir); program != "" {
		p.chain.folders = append(p.chain.folders, filepath.Dir(program))
		p.launchers.addAlias(t, program)
		return nil
	}
	manifest, err := document.Read(os.DirFS(dir), "package.json")
	if err == nil {
		p.launchers.addBins(dir, manifest)
	}
	return err
}
