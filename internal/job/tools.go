package job

import (
	"context"

	"towline/internal/platform/process"
	"towline/internal/task/toolchain"
)

// tools chooses Node.js and the manager on first use, so call it only when something is about to run.
// Downloads get the tokens of env. Towline's own npm keeps to Setup.Env, as a pinned one may be too old to publish.
func (p *project) tools(ctx context.Context, env process.Env) (toolchain.Toolchain, error) {
	if p.toolchain == nil {
		chosen, err := toolchain.Prepare(ctx, toolchain.Request{
			Options: p.Tools, Root: p.root, Manager: p.ws.Manager, Env: env,
			Notice: p.Log.Notice, Warnings: p.warnings,
		})
		if err != nil {
			return chosen, err
		}
		p.toolchain = &chosen
	}
	return *p.toolchain, nil
}

// withTools returns env with the chosen tools on its PATH.
func (p *project) withTools(ctx context.Context, env process.Env) (process.Env, error) {
	tools, err := p.tools(ctx, env)
	return tools.Apply(env), err
}
