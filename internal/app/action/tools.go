package action

import (
	"cmp"
	"os"
	"path/filepath"

	"towline/internal/task/toolchain"
)

// toolchainOptions says which tools to download, and where to keep them. On a runner, only missing tools
// are downloaded. In the container every pin is honoured, because no earlier step can set up a tool there.
func (a *actionRun) toolchainOptions() toolchain.Options {
	policy := toolchain.FillGaps
	folder := a.env.Get("RUNNER_TEMP")
	if a.workflow.InContainer() {
		policy = toolchain.Pinned
		// The container's HOME lasts for the whole workflow job, and files that root owns there disturb no other step.
		folder = a.env.Get("HOME")
	}
	folder = cmp.Or(folder, a.env.Get("HOME"), os.TempDir())
	return toolchain.Options{Policy: policy, NodeVersion: a.inputs.nodeVersion, Store: filepath.Join(folder, ".towline-tools")}
}

// nodeVersionParser accepts a version of Node.js that the toolchain can resolve.
func nodeVersionParser(target *string) func(string) error {
	return func(value string) error {
		*target = value
		return toolchain.CheckNodeVersion(value)
	}
}
