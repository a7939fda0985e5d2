package plan

import "towline/internal/workspace"

func readNx(*workspace.Workspace, []string) (meaning, error) {
	return meaning{}, nil
}
