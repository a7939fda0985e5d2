package plan

import "towline/internal/workspace"

func readNPM(*workspace.Workspace, []string) (meaning, error) {
	return meaning{}, nil
}
