package toolchain

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"towline/internal/js/pkgmanager"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/process"
)

// preparation holds the state of Prepare while it chooses the tools.
type preparation struct {
	Request
	store     *store
	chain     Toolchain
	launchers launchers
	// choices are the parts of the notice.
	choices []string
	// fetchedNode is set where the installed Node.js was replaced.
	fetchedNode *spec.Version
}

// chooseNode chooses the Node.js that the input or the repository pins, if either does.
func (p *preparation) chooseNode(ctx context.Context) error {
	pin, err := p.nodePin()
	if err != nil {
		return err
	}
	if pin == nil {
		slog.Debug("kept the installed tool", "tool", node.name, "reason", "no pin applies")
		return nil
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

// chooseManager chooses the repository's manager. It fetches one where the installed manager does
// not meet the pin, or none runs.
func (p *preparation) chooseManager(ctx context.Context) error {
	t := managerTool(p.Manager.Kind)
	if t.ComesWithNode && p.fetchedNode != nil {
		return nil // matchNPM chooses it.
	}
	if release := p.Manager.YarnRelease(p.Root); release != "" {
		// Every Yarn hands over to the committed release, whatever else is pinned.
		slog.Debug("chose the committed Yarn", "path", release)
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
			pin = anyOf(t.Versions, "no installed version runs")
		}
	}
	if pin == nil {
		slog.Debug("kept the installed tool", "tool", t.name, "reason", "no pin applies")
	} else {
		choice, err = p.choose(ctx, t, pin, choice.version)
		if err != nil {
			return err
		}
	}
	if !choice.fetched && missing == nil {
		p.nameCommands(t, command)
	}
	if pin != nil && (choice.fetched || p.Policy == Pinned) {
		p.chain.variables = variablesToKeepVersion(p.Manager.Kind.SwitchRules(), pin, choice.version)
	}
	return nil
}

// managerPin returns the manager's pin, or nil. A pin of another generation, such as Yarn 1 for Yarn 4, does not count.
func (p *preparation) managerPin(t tool) (*pin, error) {
	pin, err := findPin(p.Root, t)
	if pin == nil || err != nil {
		return nil, err
	}
	// Version managers install Yarn 1 also for repositories that go on to a later one.
	if pin.floor != nil && !pin.declared && !anyOf(t.Versions, "").versions.ContainsPrerelease(pin.floor) {
		return nil, nil
	}
	return pin, nil
}

// nameCommands lets scripts call an installed manager by its usual names. Yarn 4 may go by yarn4, beside a yarn that is Yarn 1.
func (p *preparation) nameCommands(t tool, command []string) {
	if usual, _ := process.LookPath(t.name, p.Env); len(command) > 1 || command[0] != usual {
		p.launchers.add(t, command...)
	} else if _, err := process.LookPath(t.Alias, p.Env); err != nil {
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
	if p.Manager.Kind.Distribution().ComesWithNode {
		if pin, err = p.managerPin(npmTool); err != nil {
			return err
		}
	}
	version := manifest.Root.Get("version").Scalar()
	var installed *spec.Version
	if runsOn(manifest.Root.Get("engines", "node").Scalar(), p.fetchedNode) {
		installed, _ = spec.ParseVersion(version)
	} else if pin == nil {
		// A later npm than the installed npm would bring changes that nobody asked for.
		pin = anyOf("<="+version, "the installed version does not run on that Node.js")
	}
	if pin != nil {
		_, err = p.choose(ctx, npmTool, pin, installed)
	}
	return err
}

// chooseRuntimes chooses Bun and Deno where the repository pins them but installs with another manager.
func (p *preparation) chooseRuntimes(ctx context.Context) error {
	for _, kind := range pkgmanager.Runtimes {
		if p.Policy != Pinned || kind == p.Manager.Kind {
			continue
		}
		pin, err := findPin(p.Root, managerTool(kind))
		if pin != nil {
			_, err = p.choose(ctx, managerTool(kind), pin, p.versionOf(ctx, kind.Name()))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// versionOutput matches the line of --version, on which Deno says more.
var versionOutput = regexp.MustCompile(`(?m)^(?:deno |v)?(\d+\.\d+\.\d+\S*)`)

// versionOf asks a command for its version. It returns nil where the command is missing, or fails on the chosen Node.js.
func (p *preparation) versionOf(ctx context.Context, command ...string) *spec.Version {
	out, err := process.Output(ctx, process.Command{Args: append(slices.Clip(command), "--version"), Dir: p.Root, Env: p.probeEnv()})
	match := versionOutput.FindSubmatch(out)
	if err != nil || match == nil {
		return nil
	}
	version, _ := spec.ParseVersion(string(match[1]))
	return version
}

// probeEnv returns an environment in which a tool tells its own version, and does not fetch the pinned version first.
func (p *preparation) probeEnv() process.Env {
	env := append(slices.Clip(p.chain.Apply(p.Env)), pkgmanager.NoSwitchVariable)
	env = append(env, p.Manager.Kind.SwitchRules().LegacyOff...)
	if p.Policy == Pinned {
		env = env.With("COREPACK_ENABLE_NETWORK", "0")
	}
	return env
}

// variablesToKeepVersion returns the environment variables that keep the manager at the chosen version.
// Without them, pnpm would replace itself with the version that the repository pins.
func variablesToKeepVersion(rules pkgmanager.SwitchRules, pin *pin, chosen *spec.Version) process.Env {
	if chosen != nil && chosen.Major() < rules.LegacyBelow && !pin.versions.Contains(chosen) {
		return rules.LegacyOff
	}
	return rules.Off
}

// use puts a fetched tool's commands on PATH.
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
