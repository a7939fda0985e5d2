package plan

import "towline/internal/workspace"

func readLerna(*workspace.Workspace, []string) (meaning, error) {
	return meaning{}, nil
}
