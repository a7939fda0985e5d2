package npm

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"towline/internal/platform/process"
)

// tokenVariable matches the names under which tools look for a publishing token.
var tokenVariable = regexp.MustCompile(`(?i)^(NODE_AUTH_TOKEN|NPM_(AUTH_|PUBLISH_)?TOKEN|JSR_(AUTH_)?TOKEN|YARN_(NPM_)?AUTH_(TOKEN|IDENT)|(P?NPM|BUN)_CONFIG_(TOKEN|OTP|_AUTH|_AUTH_?TOKEN|_PASSWORD))$`)

// distinctive is the length from which a token does not occur in other text by chance.
const distinctive = 12

// WithoutTokens returns the environment for scripts: that of Env.ForScripts, with the usual token
// variables blank, and every variable that holds one of their values or of the given tokens.
// They stay set because Yarn 1 fails when an npmrc refers to an unset variable.
func WithoutTokens(env process.Env, tokens ...string) process.Env {
	tokens = append(usualTokens(env), tokens...)
	env = env.ForScripts()
	for i, entry := range env {
		name, value, _ := strings.Cut(entry, "=")
		holds := func(token string) bool {
			token = strings.TrimSpace(token)
			return token != "" && strings.TrimSpace(value) == token || len(token) >= distinctive && strings.Contains(value, token)
		}
		if tokenVariable.MatchString(name) || slices.ContainsFunc(tokens, holds) {
			env[i] = name + "="
		}
	}
	return env
}

func usualTokens(env process.Env) []string {
	var tokens []string
	for _, entry := range env {
		if name, value, _ := strings.Cut(entry, "="); tokenVariable.MatchString(name) {
			tokens = append(tokens, value)
		}
	}
	return tokens
}

// ScriptEnv is the environment for installs, builds and lifecycle scripts. It holds nothing that
// could publish to the registries. A token for another registry, under another name, stays.
func (c *Client) ScriptEnv(registries []string) process.Env {
	tokens := []string{c.opts.Token}
	for _, registry := range registries {
		tokens = append(tokens, c.secrets(c.canonical(registry))...)
	}
	env := WithoutTokens(c.opts.Env, tokens...)
	for _, name := range c.npmrcVariables() {
		if _, kept := env.Lookup(name); !kept && (tokenVariable.MatchString(name) || c.opts.Env.Get(name) != "") {
			env = env.With(name, "")
		}
	}
	return env
}

// secrets lists the tokens and passwords that any setting holds for a registry, overridden ones too.
func (c *Client) secrets(registry string) []string {
	var secrets []string
	for _, field := range secretFields {
		for _, prefix := range keyPrefixes(registry) {
			secrets = append(secrets, c.settings.Values[prefix+field].Value)
			for _, name := range c.settings.Variables[prefix+field] {
				if value := c.opts.Env.Get(name); !strings.Contains(prefix, value) {
					secrets = append(secrets, value)
				}
			}
			secrets = append(secrets, c.opts.Env.Get("pnpm_config_"+prefix+field))
		}
		for _, name := range c.settings.Variables[field] {
			secrets = append(secrets, c.opts.Env.Get(name))
		}
		secrets = append(secrets, c.configured(registry)[field])
	}
	for _, entry := range c.managers.tokens {
		if c.canonical(entry.registry) == registry {
			secrets = append(secrets, entry.token)
		}
	}
	return secrets
}

// redact takes the secrets out of what npm or a registry said.
func (c *Client) redact(text, registry string) string {
	env := c.opts.Env
	for _, secret := range slices.Concat(c.secrets(registry), usualTokens(env), []string{c.runToken(), env.Get("NPM_ID_TOKEN"), env.Get("ACTIONS_ID_TOKEN_REQUEST_TOKEN")}) {
		if len(secret) > 3 {
			text = strings.ReplaceAll(text, secret, "***")
		}
	}
	return text
}

func (c *Client) npmrcVariables() []string {
	names := slices.Concat(slices.Collect(maps.Values(c.settings.Variables))...)
	slices.Sort(names)
	return slices.Compact(names)
}

// placeSettings would tie npm to a project, or have it write where Towline does not.
var placeSettings = []string{"workspace", "workspaces", "include-workspace-root", "local-prefix", "global", "location", "logs-dir", "timing"}

// uploadEnv is the environment of `npm publish`. As npm runs outside the root, the root's .npmrc
// travels in variables. So does the credential, which keeps it off the disk and the command line.
func (c *Client) uploadEnv(registry string) process.Env {
	env := c.opts.Env.ForScripts()
	for _, name := range append(c.npmrcVariables(), "ACTIONS_ID_TOKEN_REQUEST_URL", "ACTIONS_ID_TOKEN_REQUEST_TOKEN", "NPM_ID_TOKEN", "SIGSTORE_ID_TOKEN") {
		if value, ok := c.opts.Env.Lookup(name); ok {
			env = env.With(name, value)
		}
	}
	env = env.Without(func(name string) bool {
		key, ok := strings.CutPrefix(strings.ToLower(name), "npm_config_")
		return ok && slices.Contains(placeSettings, strings.ReplaceAll(key, "_", "-"))
	})
	set := func(key, value string) {
		name := "npm_config_" + key
		env = env.Without(func(other string) bool { return strings.EqualFold(other, name) }).With(name, value)
	}
	for key, setting := range c.settings.Values {
		if setting.Layer == "project" && key != "prefix" && !slices.Contains(placeSettings, key) {
			set(key, setting.Value)
		}
	}
	// The setting is meant for dependencies, but npm applies it to the tarball that it uploads too.
	set("allow-file", "all")
	for field, value := range c.credential(registry) {
		set(keyPrefixes(registry)[0]+field, value)
	}
	return env
}
