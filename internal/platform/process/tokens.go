package process

import (
	"regexp"
	"runtime"
	"slices"
	"strings"
)

// This file is the one definition of the variables that other programs must not inherit.
//
//	                         ForScripts  WithoutPublishTokens  WithoutCredentials
//	inputs, runner's tokens  removed     removed               removed
//	NPM_TOKEN and the like   kept        blank                 removed
//	npm_config_//host/:…     kept        kept                  removed
//
// ForScripts keeps a registry's token because an install from a private registry needs it.

// The variables with which a program asks GitHub for an OIDC identity token.
const (
	OIDCRequestURL   = "ACTIONS_ID_TOKEN_REQUEST_URL"
	OIDCRequestToken = "ACTIONS_ID_TOKEN_REQUEST_TOKEN"
)

// The secrets of a remote cache with Turborepo's protocol.
const (
	TurboToken        = "TURBO_TOKEN"
	TurboSignatureKey = "TURBO_REMOTE_CACHE_SIGNATURE_KEY"
)

// withheldPrefix starts the name of a variable that was set aside for Towline itself.
const withheldPrefix = "TOWLINE_WITHHELD_"

// OIDCVariables hold an identity token or the means to get one. Scripts never get them,
// but an upload needs them for trusted publishing and provenance.
var OIDCVariables = []string{OIDCRequestURL, OIDCRequestToken, "NPM_ID_TOKEN", "SIGSTORE_ID_TOKEN"}

var (
	// runnerTokens give access to GitHub's API and the runner's services.
	runnerTokens = []string{"GITHUB_TOKEN", "GH_TOKEN", "GITHUB_ENTERPRISE_TOKEN", "GH_ENTERPRISE_TOKEN", "ACTIONS_RUNTIME_TOKEN"}

	// runnerFiles name the files through which a step sets its outputs, variables and state.
	runnerFiles = []string{"GITHUB_OUTPUT", "GITHUB_ENV", "GITHUB_PATH", "GITHUB_STATE"}

	// publishToken matches the usual names of a token that is not tied to one registry.
	publishToken = regexp.MustCompile(`(?i)^(` + strings.Join([]string{
		`NODE_AUTH_TOKEN`,
		`NPM_(AUTH_|PUBLISH_)?TOKEN`,
		`JSR_(AUTH_)?TOKEN`,
		`YARN_AUTH_(TOKEN|IDENT)`,
		`YARN_NPM_AUTH_\w+`,
		`BUN_AUTH_TOKEN`,
		`(NPM|PNPM|BUN)_CONFIG_(TOKEN|OTP|_AUTH|_AUTH_?TOKEN|_PASSWORD)`,
	}, "|") + `)$`)

	// credentialSetting matches any setting of a manager that holds a credential,
	// such as npm_config_//registry.example/:_authToken.
	credentialSetting = regexp.MustCompile(`(?i)^(npm|pnpm|bun)_config_.*(token|_auth|_password|otp)$`)
)

// IsActionInput reports whether a variable holds an input of the action, which may be a token.
func IsActionInput(name string) bool {
	return strings.HasPrefix(canonicalName(name), "INPUT_")
}

// IsPublishToken reports whether tools look for a registry's token in a variable of this name.
func IsPublishToken(name string) bool {
	return publishToken.MatchString(name)
}

// canonicalName spells a variable's name as the lists above do. Windows ignores its case.
func canonicalName(name string) string {
	if runtime.GOOS == "windows" {
		return strings.ToUpper(name)
	}
	return name
}

// ForScripts removes what the repository's code must never inherit: the action's inputs,
// the runner's tokens, and the files through which a script could forge the step's outputs.
func (e Env) ForScripts() Env {
	kept := make(Env, 0, len(e))
	for _, entry := range e {
		name, value, _ := strings.Cut(entry, "=")
		if !isWithheld(canonicalName(name), value) {
			kept = append(kept, entry)
		}
	}
	return kept
}

func isWithheld(name, value string) bool {
	if slices.Contains(runnerTokens, name) {
		// A token that is already blank stays set: Yarn 1 fails when an npmrc names an unset variable.
		return value != ""
	}
	return IsActionInput(name) ||
		strings.HasPrefix(name, withheldPrefix) ||
		strings.HasPrefix(name, "ACTIONS_ID_TOKEN_REQUEST_") ||
		slices.Contains(OIDCVariables, name) ||
		slices.Contains(runnerFiles, name)
}

// WithholdingCacheTokens sets the remote cache's secrets aside, under names that ForScripts removes.
// It is for a job that uses that cache itself. In any other, a script that calls Turborepo needs them.
func (e Env) WithholdingCacheTokens() Env {
	env := slices.Clone(e)
	for i, entry := range env {
		name, _, _ := strings.Cut(entry, "=")
		if sameName(name, TurboToken) || sameName(name, TurboSignatureKey) {
			env[i] = withheldPrefix + entry
		}
	}
	return env
}

// Withheld returns the value of a variable that WithholdingCacheTokens has set aside, or "".
func (e Env) Withheld(name string) string {
	return e.Get(withheldPrefix + name)
}

// WithoutPublishTokens is the environment of installs and scripts in a job that publishes.
// It is ForScripts, with the usual token variables blank, and also every other variable that
// holds one of their values or one of the given tokens. They are blank and not removed because
// Yarn 1 fails when an npmrc names an unset variable. A different token under another name stays.
func (e Env) WithoutPublishTokens(tokens ...string) Env {
	tokens = append(e.PublishTokens(), tokens...)
	env := e.ForScripts()
	for i, entry := range env {
		name, value, _ := strings.Cut(entry, "=")
		isInValue := func(token string) bool { return holdsToken(value, token) }
		if IsPublishToken(name) || slices.ContainsFunc(tokens, isInValue) {
			env[i] = name + "="
		}
	}
	return env
}

// WithoutCredentials is ForScripts with every registry's credential removed, by name.
// It suits a program that is given its token in another way, as `deno publish` is.
func (e Env) WithoutCredentials() Env {
	return e.ForScripts().Without(IsPublishToken).Without(credentialSetting.MatchString)
}

// WithoutAnyToken is WithoutPublishTokens for a command that needs no registry. The managers' settings that hold
// credentials go too, and so does the value of a runner's token under another name.
func (e Env) WithoutAnyToken(tokens ...string) Env {
	tokens = slices.Clone(tokens)
	for _, name := range runnerTokens {
		tokens = append(tokens, e.Get(name))
	}
	return e.WithoutPublishTokens(tokens...).Without(credentialSetting.MatchString)
}

// PublishTokens returns the values of the usual token variables.
func (e Env) PublishTokens() []string {
	var tokens []string
	for _, entry := range e {
		name, value, _ := strings.Cut(entry, "=")
		if IsPublishToken(name) {
			tokens = append(tokens, value)
		}
	}
	return tokens
}

// distinctiveLength is the length from which a token does not occur in other text by chance.
const distinctiveLength = 12

// holdsToken reports whether a value is the token or contains it, as "Bearer TOKEN" does.
func holdsToken(value, token string) bool {
	token = strings.TrimSpace(token)
	if len(token) >= distinctiveLength {
		return strings.Contains(value, token)
	}
	return token != "" && strings.TrimSpace(value) == token
}
