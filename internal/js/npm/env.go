package npm

import (
	"maps"
	"slices"
	"strings"

	"towline/internal/platform/process"
)

// ScriptEnv is the environment for installs, builds and lifecycle scripts. It holds nothing that
// could publish to the registries. A token for another registry, under another name, stays.
func (c *Client) ScriptEnv(registries []string) process.Env {
	tokens := []string{c.opts.Token}
	for _, registry := range registries {
		tokens = append(tokens, c.secrets(c.canonical(registry))...)
	}
	env := c.opts.Env.WithoutPublishTokens(tokens...)
	// Yarn 1 fails when an npmrc names an unset variable, so a withheld variable is set but blank.
	for _, name := range c.npmrcVariables() {
		if _, kept := env.Lookup(name); !kept && (process.IsPublishToken(name) || c.opts.Env.Get(name) != "") {
			env = env.With(name, "")
		}
	}
	return env
}

// secrets lists the tokens and passwords that any setting holds for a registry, even if overridden.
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
	for _, entry := range c.managerTokens() {
		if c.canonical(entry.registry) == registry {
			secrets = append(secrets, entry.token)
		}
	}
	return secrets
}

// redact takes the secrets out of what npm or a registry said.
func (c *Client) redact(text, registry string) string {
	env := c.opts.Env
	secrets := slices.Concat(c.secrets(registry), env.PublishTokens(), []string{c.runToken(), c.otp()})
	for _, name := range process.OIDCVariables {
		if name != process.OIDCRequestURL {
			secrets = append(secrets, env.Get(name))
		}
	}
	for _, secret := range secrets {
		if len(secret) > 3 {
			text = strings.ReplaceAll(text, secret, "***")
		}
	}
	return text
}

// npmrcVariables lists the environment variables that any npmrc refers to.
func (c *Client) npmrcVariables() []string {
	names := slices.Concat(slices.Collect(maps.Values(c.settings.Variables))...)
	slices.Sort(names)
	return slices.Compact(names)
}

// locationSettings would tie npm to a project, or have it write where Towline does not.
var locationSettings = []string{"workspace", "workspaces", "include-workspace-root", "local-prefix", "global", "location", "logs-dir", "timing"}

// uploadEnv is the environment of `npm publish`. As npm runs outside the root, the root's .npmrc
// travels in variables. So does the credential, which keeps it off the disk and the command line.
func (c *Client) uploadEnv(registry string) process.Env {
	env := c.opts.Env.ForScripts()
	for _, name := range slices.Concat(c.npmrcVariables(), process.OIDCVariables) {
		if value, ok := c.opts.Env.Lookup(name); ok {
			env = env.With(name, value)
		}
	}
	env = env.Without(func(name string) bool {
		key, ok := strings.CutPrefix(strings.ToLower(name), "npm_config_")
		return ok && slices.Contains(locationSettings, strings.ReplaceAll(key, "_", "-"))
	})
	set := func(key, value string) {
		name := "npm_config_" + key
		env = env.Without(func(other string) bool { return strings.EqualFold(other, name) }).With(name, value)
	}
	for key, setting := range c.settings.Values {
		if setting.Layer == "project" && key != "prefix" && !slices.Contains(locationSettings, key) {
			set(key, setting.Value)
		}
	}
	// The setting is meant for dependencies, but npm applies it to the tarball that it uploads too.
	set("allow-file", "all")
	if otp := c.otp(); otp != "" {
		set("otp", otp)
	}
	for field, value := range c.credential(registry) {
		set(keyPrefixes(registry)[0]+field, value)
	}
	return env
}
