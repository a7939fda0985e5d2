package bundle

import (
	"context"

	"towline/internal/lockfile"
	"towline/internal/npmlock"
	"towline/internal/process"
	"towline/internal/workspace"
)

// Describer finds the traits of locked packages.
type Describer struct{}

// NewDescriber starts nothing yet. Close the result.
func NewDescriber(*workspace.Workspace, process.Env, func(string)) *Describer { return &Describer{} }

// Describe returns the traits of each package.
func (*Describer) Describe(context.Context, []*lockfile.Package) (map[*lockfile.Package]npmlock.Traits, error) {
	return nil, nil
}

// Close ends what Describe started.
func (*Describer) Close() {}
