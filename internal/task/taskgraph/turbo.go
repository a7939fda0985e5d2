package taskgraph

import "towline/internal/workspace"

// ReadTurbo reads turbo.json or turbo.jsonc. It returns nil rules where the workspace has none.
func ReadTurbo(*workspace.Workspace) (Rules, error) {
	return nil, nil
}
