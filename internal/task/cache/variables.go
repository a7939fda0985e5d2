package cache

import (
	"slices"
	"strings"

	"towline/internal/platform/process"
	"towline/internal/task/taskgraph"
)

// sessionVariables describe the machine, the terminal or the CI run, and differ between runs that should share results.
var sessionVariables = strings.Fields(`
	HOME USER LOGNAME USERNAME SHELL PATH PWD OLDPWD SHLVL _ HOSTNAME MAIL TZ LANG TMP TEMP TMPDIR XDG_* DISPLAY XAUTHORITY DBUS_*
	LD_LIBRARY_PATH DYLD_* NODE_OPTIONS NODE NODE_EXTRA_CA_CERTS SSL_CERT_* *_PROXY
	APPDATA LOCALAPPDATA PROGRAMDATA PROGRAMFILES* SYSTEMROOT SYSTEMDRIVE WINDIR COMSPEC PATHEXT USERPROFILE USERDOMAIN* HOMEDRIVE HOMEPATH
	COMPUTERNAME LOGONSERVER SESSIONNAME PROCESSOR_* NUMBER_OF_PROCESSORS PSMODULEPATH
	TERM TERM_* COLORTERM NO_COLOR FORCE_COLOR COLUMNS LINES LS_COLORS SSH_* GPG_* TMUX* STY WINDOWID ITERM_* KITTY_* WT_* WSL_*
	VSCODE_* JB_* __CF* XPC_* SECURITYSESSIONID GIT_*
	CI GITHUB_* GH_TOKEN RUNNER_* ACTIONS_* IMAGEVERSION INVOCATION_ID JOURNAL_STREAM SYSTEMD_EXEC_PID MEMORY_PRESSURE_*
	JAVA_HOME_* GOROOT_* ANDROID_NDK* GRADLE_HOME CI_* GITLAB_* BUILDKITE_* CIRCLE_* VERCEL VERCEL_* DOCKER_*
	TOWLINE_* TURBO_* COREPACK_* NPM_CONFIG_* NPM_PACKAGE_* NPM_LIFECYCLE_* NPM_COMMAND NPM_EXECPATH NPM_NODE_EXECPATH INIT_CWD
	PNPM_* YARN_* BUN_INSTALL* DENO_DIR NVM_* FNM_* VOLTA_* MISE_* __MISE_* NODE_AUTH_TOKEN NPM_TOKEN`)

// unlistedVariables returns the variables that a script gets from Towline, but would not get from a tool in strict mode.
// That tool need not hash what it hides. Here the script may read them, so they count.
func (s *session) unlistedVariables(caching *taskgraph.Caching) process.Env {
	var hiddenAfterAll []string
	for _, pattern := range caching.PassedEnv {
		name, isException := strings.CutPrefix(pattern, "!")
		if isException {
			hiddenAfterAll = append(hiddenAfterAll, name)
		}
	}
	passed := without(matchingVariables(s.projectEnv, caching.PassedEnv), matchingVariables(s.projectEnv, hiddenAfterAll))
	return without(s.projectEnv, passed)
}

// without returns the variables of env that are not among others, sorted.
func without(env, others process.Env) process.Env {
	return slices.DeleteFunc(sorted(env), func(entry string) bool { return slices.Contains(others, entry) })
}
