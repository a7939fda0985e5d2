package plan

import "towline/internal/workspace"

func readTurbo(*workspace.Workspace, []string) (meaning, error) {
	return meaning{}, nil
}
