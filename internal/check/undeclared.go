package check

import "towline/internal/workspace"

func undeclaredImports(*workspace.Workspace) []problem {
	return nil
}
