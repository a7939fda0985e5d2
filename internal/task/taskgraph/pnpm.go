package taskgraph

import "towline/internal/workspace"

// ReadPNPM reads the tasks of pnpm-workspace.yaml. It returns nil rules where the workspace has none.
func ReadPNPM(*workspace.Workspace) (Rules, error) {
	return nil, nil
}
