package globalfile

import (
	"path"
	"slices"
	"strings"
)

// peripheralFolders are the folders at the root that hold only the settings of such a tool.
var peripheralFolders = []string{
	// Bots, hosts and other CI services.
	".circleci", ".buildkite", ".gitlab", ".dependabot", ".mergify", ".netlify", ".vercel", ".well-known",
	// Git hooks.
	".husky", ".githooks", ".lefthook", ".vite-hooks",
	// Editors and development machines.
	".devcontainer", ".codesandbox", ".gitpod", ".idx",
	// Coding agents.
	".agents", ".amazonq", ".charlie", ".claude", ".claude-plugin", ".clinerules", ".codex", ".continue", ".cursor-plugin",
	".gemini", ".junie", ".kiro", ".opencode", ".roo", ".superset", ".windsurf",
}

// peripheralNames are the files at the root that hold such settings, in lower case and mostly without the extension.
var peripheralNames = []string{
	// Bots.
	"renovate", ".renovaterc", "dependabot", "codecov", ".codecov", ".coveralls", ".coderabbit", ".mergify", ".kodiak",
	".all-contributorsrc", "codeowners", "funding", ".clomonitor", ".craft", "crowdin", "context7", ".pr_agent",
	".codeclimate", ".deepsource", ".snyk", ".secret_scan_ignore", ".gitleaks", ".gitleaksignore",
	"release-please-config", ".release-please-manifest", ".tazerc",
	// Hosts and other CI services.
	"netlify", "vercel", ".vercelignore", ".readthedocs", "readthedocs", "cname", ".nojekyll", ".travis", ".gitlab-ci",
	// Git and its hooks.
	".mailmap", ".git-blame-ignore-revs", ".huskyrc", "husky.config", "lefthook", ".lefthook", ".lintstagedrc", "lint-staged.config",
	".nano-staged", ".simple-git-hooks", ".pre-commit-config", ".commitlintrc", "commitlint.config", ".czrc",
	// Editors and development machines.
	".devcontainer", ".gitpod", ".gitpod.dockerfile", ".stackblitzrc", ".replit",
	// Coding agents.
	".aider.conf", ".aiderignore", ".claudeignore", ".clinerules", ".cursorignore", ".cursorindexingignore", ".cursorrules",
	".geminiignore", ".mcp", ".windsurfrules", "agents.lock", "agents.toml", "opencode", "skills-lock",
}

var (
	dataExtensions = []string{".json", ".jsonc", ".json5", ".yaml", ".yml", ".toml"}
	codeExtensions = []string{".js", ".cjs", ".mjs", ".ts", ".cts", ".mts"}
	// editorExtensions mark an editor's project file, whatever its name.
	editorExtensions = []string{".code-workspace", ".sublime-project", ".sublime-workspace", ".iml"}
)

// isPeripheral reports whether a file outside the members holds the settings of a bot, a host,
// a git hook, an editor or a coding agent. Files that members' tools look for in the folders
// above them, such as .editorconfig and .gitignore, do not belong here.
func isPeripheral(file string) bool {
	topFolder, _, inFolder := strings.Cut(file, "/")
	if inFolder {
		return slices.Contains(peripheralFolders, topFolder)
	}
	name := strings.ToLower(file)
	extension := path.Ext(name)
	if slices.Contains(peripheralNames, name) || slices.Contains(editorExtensions, extension) {
		return true
	}
	stem := strings.TrimSuffix(name, extension)
	// .lintstagedrc.js is a tool's settings, but netlify.js could be anyone's script.
	mayBeCode := strings.HasPrefix(stem, ".") || strings.HasSuffix(stem, ".config")
	isSettings := slices.Contains(dataExtensions, extension) || mayBeCode && slices.Contains(codeExtensions, extension)
	return isSettings && slices.Contains(peripheralNames, stem)
}
