package ci

import "towline/internal/workspace"

// reasonNotToRun returns the front end's reason, or one of the workspace's, or "".
func reasonNotToRun(ws *workspace.Workspace, given string) string {
	if given == "" && ws.Dir == "" {
		return "the checkout does not hold the changed code. Check out its commit to run the scripts."
	}
	return given
}
