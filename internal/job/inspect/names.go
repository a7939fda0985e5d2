package inspect

import (
	"towline/internal/task/run"
	"towline/internal/workspace"
)

// MemberNames returns what a shell may complete as a member: its name, or its folder where it has none.
func MemberNames(dir string) ([]string, error) {
	ws, err := workspace.Open(dir, nil)
	if err != nil {
		return nil, err
	}
	names := make([]string, len(ws.Members))
	for i, m := range ws.Members {
		names[i] = m.Label()
	}
	return names, nil
}

// ScriptNames returns what a shell may complete as a script.
func ScriptNames(dir string) ([]string, error) {
	ws, err := workspace.Open(dir, nil)
	if err != nil {
		return nil, err
	}
	return run.ScriptNames(ws), nil
}
