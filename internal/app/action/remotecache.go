package action

import "towline/internal/task/remotecache"

// chooseRemoteCache settles the input "remote-cache" for the command. What ships takes nothing from other jobs,
// unless the step names both its command and a remote cache.
func (a *actionRun) chooseRemoteCache() {
	kind := &a.inputs.execution.Caching.Remote
	if *kind == remotecache.Turborepo {
		a.env = a.env.WithholdingCacheTokens()
	}
	ships := modeOfCommand[a.command()]&(inUploads|inBundles) != 0
	if ships && (*kind == remotecache.Auto || a.inputs.command == autoCommand) {
		*kind = remotecache.Off
	}
}
