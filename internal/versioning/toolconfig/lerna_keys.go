package toolconfig

import (
	"slices"

	"towline/internal/platform/document"
)

// lernaKeys are the options that Towline follows here or when it publishes, and those that have no bearing on a release.
var lernaKeys = []string{
	"changelog", "changelogPreset", "conventionalCommits", "conventionalGraduate", "conventionalPrerelease", "exact", "excludeDependents",
	"forcePublish", "ignoreChanges", "packages", "preid", "premajorVersionBump", "private", "tagVersionPrefix", "tagVersionSeparator", "version",
	// Packing and publishing read these, and report what they cannot follow.
	"assets", "contents", "directory", "distTag", "registry", "removePackageFields", "stripPackageKeys",
	// These say how Lerna itself runs, or ask for what Towline does anyway.
	"$schema", "ci", "ciBehindBehavior", "cleanupTempFiles", "command", "commitHooks", "concurrency", "createRelease", "gitRemote", "gitReset",
	"gitTagVersion", "granularPathspec", "hoist", "ignoreScripts", "includeMergedTags", "json", "lerna", "loglevel", "maxBuffer", "npmClient", "npmClientArgs",
	"otp", "parallel", "progress", "push", "rejectCycles", "sort", "stream", "syncWorkspaceLock", "useNx", "useWorkspaces", "verifyAccess", "yes",
}

const noExtraText = "the changelog lists only the commits"

// lernaInstead says what Towline does in place of each option that it does not follow.
var lernaInstead = map[string]string{
	"allowBranch":                      `releases come from the default branch, or from "release.branch" in towline.json`,
	"amend":                            "a release is a commit of its own",
	"buildMetadata":                    "versions get no build metadata",
	"changelogEntryAdditionalMarkdown": noExtraText,
	"changelogHeaderMessage":           noExtraText,
	"conventionalBumpPrerelease":       "a prerelease counts up, unless a commit needs a higher version",
	"forceConventionalGraduate":        "`towline pre exit` ends every prerelease",
	"forceGitTag":                      "a tag that exists is never moved",
	"message":                          "Towline words the release commit itself",
	"preDistTag":                       "a prerelease gets its channel as its dist-tag",
	"runScriptsOnLockfileUpdate":       "no script runs when the lockfile is refreshed",
	"signGitCommit":                    "GitHub signs the release commit",
	"signGitTag":                       "tags are not signed",
	"signoffGitCommit":                 "the release commit has no Signed-off-by line",
	"summaryFile":                      "`towline publish --json` gives the summary",
	"syncDistVersion":                  "only the member's own manifests get the version",
	"tempTag":                          "a version gets its dist-tag as it is uploaded",
}

// warnOfLernaKeys warns of the options that Towline does not follow, in lerna.json and among the command's flags.
func (r lerna) warnOfLernaKeys() {
	root := r.doc.Root
	for _, object := range []*document.Node{root, root.Get("command", "version"), root.Get("command", "publish")} {
		r.warnOfKeys(object, lernaKeys, lernaInstead)
	}
	if r.command == nil {
		return
	}
	for _, flag := range r.command.flags.Fields() {
		if !slices.Contains(lernaKeys, flag.Key) && flag.Truthy() {
			r.warnings.Addf("Lerna's option %q, a flag in %s, is not followed. Remove it to end this warning.", flag.Key, r.command.where)
		}
	}
	if r.command.bump != "" {
		r.warnings.Addf("Lerna is given the bump in %s, and Towline takes it from the commit messages. To choose a version, add a Release-As footer.", r.command.where)
	}
}
