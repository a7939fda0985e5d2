package action

import (
	"cmp"
	"os"
	"path/filepath"

	"towline/internal/task/toolchain"
)

// tools honours every pin in the container, where no earlier step can set up a tool.
func (s *actionRun) tools() toolchain.Options {
	policy, folder := toolchain.FillGaps, s.env.Get("RUNNER_TEMP")
	if s.workflow.InContainer() {
		// Its HOME lasts for the job too, and there root's files are in no other step's way.
		policy, folder = toolchain.Pinned, s.env.Get("HOME")
	}
	folder = cmp.Or(folder, s.env.Get("HOME"), os.TempDir())
	return toolchain.Options{Policy: policy, NodeVersion: s.inputs.nodeVersion, Store: filepath.Join(folder, ".towline-tools")}
}

func nodeVersion(target *string) func(string) error {
	return func(value string) error {
		*target = value
		return toolchain.CheckNodeVersion(value)
	}
}
