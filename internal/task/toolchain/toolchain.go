// Package toolchain gives scripts the Node.js and the manager that a repository pins.
// A version that is not installed comes from the repository's npm registry.
package toolchain

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/platform/warning"
)

// Policy says how far pins overrule the installed tools.
type Policy int

// The policies.
const (
	// AsIs keeps the installed tools, as a user at a terminal expects.
	AsIs Policy = iota
	// FillGaps keeps the installed tools, except a manager that is missing or too far from the pin.
	FillGaps
	// Pinned honours every pin.
	Pinned
)

// Options are what a front end decides.
type Options struct {
	Policy Policy
	// NodeVersion is the input node-version, which beats the repository's pins.
	NodeVersion string
	// Store is the folder for downloads, outside the checkout.
	Store string
}

// Request is one workspace's need for tools.
type Request struct {
	Options
	// Root is an absolute path.
	Root    string
	Manager pkgmanager.Manager
	// Env is that of the install. Downloads get no token that it would not.
	Env      process.Env
	Notice   func(text string)
	Warnings *warning.List
}

// Toolchain is what an environment needs to find the chosen tools. The zero value changes nothing.
type Toolchain struct {
	folders   []string
	variables process.Env
}

// Apply returns env with the chosen tools first on PATH.
func (t Toolchain) Apply(env process.Env) process.Env {
	if len(t.folders) > 0 {
		rest := slices.DeleteFunc(filepath.SplitList(env.Get("PATH")), func(dir string) bool { return slices.Contains(t.folders, dir) })
		env = env.With("PATH", strings.Join(slices.Concat(t.folders, rest), string(filepath.ListSeparator)))
	}
	for _, entry := range t.variables {
		name, value, _ := strings.Cut(entry, "=")
		env = env.With(name, value)
	}
	return env
}

// Prepare chooses the tools, fetches those that are not installed, and says so in one notice.
func Prepare(ctx context.Context, req Request) (Toolchain, error) {
	if req.Policy == AsIs {
		return Toolchain{}, nil
	}
	req.Env = req.Env.ForScripts()
	p := &preparation{Request: req, store: &store{dir: req.Store, root: req.Root, env: req.Env, onRetry: req.Notice}}
	defer p.store.close()
	for _, step := range []func(context.Context) error{p.chooseNode, p.chooseManager, p.matchNPM, p.chooseRuntimes} {
		if err := step(ctx); err != nil {
			return Toolchain{}, err
		}
	}
	if len(p.launchers) > 0 {
		folder, err := p.launchers.write(req.Store)
		if err != nil {
			return Toolchain{}, fmt.Errorf("the tools' commands could not be written: %w", err)
		}
		p.chain.folders = slices.Insert(p.chain.folders, 0, folder)
	}
	if len(p.choices) > 0 {
		req.Notice("Using " + strings.Join(p.choices, "; ") + ".")
	}
	return p.chain, nil
}
