package toolconfig

// releasePleaseKeys are the settings of a package that Towline follows, or that get a warning only for some values.
var releasePleaseKeys = []string{
	"bump-minor-pre-major", "bump-patch-for-minor-pre-major", "changelog-path", "changelog-sections", "changelog-type", "component",
	"date-format", "exclude-paths", "extra-files", "include-component-in-tag", "include-v-in-tag", "initial-version", "package-name",
	"prerelease", "prerelease-type", "release-as", "release-type", "skip-changelog", "tag-separator", "versioning",
	// These ask for what Towline does anyway.
	"always-update", "force-tag-creation",
}

// releasePleaseRootKeys are the further settings at the top of the config.
var releasePleaseRootKeys = []string{
	"$schema", "bootstrap-sha", "packages", "plugins",
	// These tune release-please's own requests to GitHub, or have no effect in it.
	"always-link-local", "commit-batch-size", "commit-search-depth", "release-search-depth", "sequential-calls",
}

const (
	ownPullRequestText = "Towline words the release pull request itself"
	noLabels           = "the release pull request gets no labels"
	onlyForJava        = "Towline releases no Java snapshots"
)

// releasePleaseInstead says what Towline does in place of each setting that it does not follow.
var releasePleaseInstead = map[string]string{
	"changelog-host":                   "links go to the repository's own host",
	"component-no-space":               ownPullRequestText,
	"draft":                            "GitHub releases are published at once",
	"draft-pull-request":               "the release pull request is no draft",
	"extra-label":                      noLabels,
	"group-pull-request-title-pattern": ownPullRequestText,
	"include-commit-authors":           "the changelog names no authors",
	"include-v-in-release-name":        "a GitHub release has the name of its tag",
	"label":                            noLabels,
	"last-release-sha":                 "each member's last release is found by its tag or its version",
	"pull-request-footer":              ownPullRequestText,
	"pull-request-header":              ownPullRequestText,
	"pull-request-title-pattern":       ownPullRequestText,
	"release-label":                    noLabels,
	"separate-pull-requests":           "one pull request holds the whole release",
	"signoff":                          "the release commit has no Signed-off-by line",
	"skip-github-release":              "every version gets a tag, and the action's input github-release switches the releases off",
	"skip-snapshot":                    onlyForJava,
	"snapshot-label":                   onlyForJava,
	"version-file":                     `only the manifests and "extra-files" get the version`,
}
