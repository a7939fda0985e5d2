package process_test

import (
	"slices"
	"testing"

	"towline/internal/platform/process"
)

func TestWhoGetsWhichVariable(t *testing.T) {
	t.Parallel()
	const kept, blank, removed = "kept", "blank", "removed"
	state := func(env process.Env, name string) string {
		value, isSet := env.Lookup(name)
		switch {
		case !isSet:
			return removed
		case value == "":
			return blank
		}
		return kept
	}
	// Each key holds the states after ForScripts, WithoutPublishTokens and WithoutCredentials.
	for want, names := range map[[3]string][]string{
		{removed, removed, removed}: {
			"INPUT_NPM-TOKEN", "GITHUB_TOKEN", "GH_TOKEN", "GITHUB_ENTERPRISE_TOKEN", "GH_ENTERPRISE_TOKEN", "ACTIONS_RUNTIME_TOKEN",
			"ACTIONS_ID_TOKEN_REQUEST_URL", "ACTIONS_ID_TOKEN_REQUEST_TOKEN", "NPM_ID_TOKEN", "SIGSTORE_ID_TOKEN",
			"GITHUB_OUTPUT", "GITHUB_ENV", "GITHUB_PATH", "GITHUB_STATE",
		},
		{kept, blank, removed}: {
			"NODE_AUTH_TOKEN", "NPM_TOKEN", "npm_token", "NPM_AUTH_TOKEN", "NPM_PUBLISH_TOKEN", "JSR_TOKEN", "JSR_AUTH_TOKEN",
			"YARN_AUTH_TOKEN", "YARN_AUTH_IDENT", "YARN_NPM_AUTH_TOKEN", "YARN_NPM_AUTH_IDENT", "BUN_AUTH_TOKEN",
			"NPM_CONFIG_TOKEN", "BUN_CONFIG_TOKEN", "npm_config_otp", "npm_config__auth", "pnpm_config__authToken", "npm_config__password",
		},
		{kept, kept, removed}: {"npm_config_//registry.example/:_authToken", "pnpm_config_//registry.example/:_password"},
		{kept, kept, kept}:    {"PATH", "READ_ONLY_TOKEN", "DENO_AUTH_TOKENS", "npm_config_registry"},
	} {
		for _, name := range names {
			env := process.Env{name + "=value"}
			got := [3]string{state(env.ForScripts(), name), state(env.WithoutPublishTokens(), name), state(env.WithoutCredentials(), name)}
			if got != want {
				t.Errorf("%s is %v, want %v", name, got, want)
			}
		}
	}
}

func TestCopiesOfAPublishTokenAreBlank(t *testing.T) {
	t.Parallel()
	env := process.Env{"BUN_AUTH_TOKEN=short", "COPY=short", "WORD=shortest", "HEADER=Bearer a-long-given-token", "READ=another"}
	original := slices.Clone(env)
	want := process.Env{"BUN_AUTH_TOKEN=", "COPY=", "WORD=shortest", "HEADER=", "READ=another"}
	if got := env.WithoutPublishTokens("a-long-given-token\n", ""); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if !slices.Equal(env, original) {
		t.Errorf("the receiver became %q", env)
	}
}
