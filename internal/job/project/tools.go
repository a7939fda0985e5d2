package project

import (
	"context"

	"towline/internal/platform/process"
	"towline/internal/task/toolchain"
)

// Toolchain chooses Node.js and the manager on first use, so call it only when something is about to run.
// Downloads get the tokens of env. Towline's own npm keeps to Setup.Env, as a pinned one may be too old to publish.
func (p *Project) Toolchain(ctx context.Context, env process.Env) (toolchain.Toolchain, error) {
	if p.toolchain != nil {
		return *p.toolchain, nil
	}
	chosen, err := toolchain.Prepare(ctx, toolchain.Request{
		Options:  p.Tools,
		Root:     p.Root,
		Manager:  p.Workspace.Manager,
		Env:      env,
		Notice:   p.Log.Notice,
		Warnings: p.Warnings,
	})
	if err == nil {
		p.toolchain = &chosen
	}
	return chosen, err
}

// WithTools returns env with the chosen tools on its PATH.
func (p *Project) WithTools(ctx context.Context, env process.Env) (process.Env, error) {
	tools, err := p.Toolchain(ctx, env)
	return tools.Apply(env), err
}
