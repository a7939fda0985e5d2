package npm

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"towline/internal/platform/process"
)

// variables returns a layer of environment variables. keys maps each to its setting in an .npmrc.
func (r *layerReader) variables(keys map[string]string) *layer {
	l := newLayer("the environment")
	for name, key := range keys {
		l.set(key, r.env.Get(name))
	}
	return l
}

// pnpmVariables reads pnpm_config_*, in either letter case.
func (r *layerReader) pnpmVariables() *layer {
	keys := map[string]string{}
	for _, key := range append([]string{"registry"}, publishSettings...) {
		name := "pnpm_config_" + strings.ReplaceAll(key, "-", "_")
		if r.env.Get(name) == "" {
			name = strings.ToUpper(name)
		}
		keys[name] = key
	}
	l := r.variables(keys)
	l.beatsPublishConfig = true
	return l
}

func (r *layerReader) yarn4Variables() *layer {
	l := r.variables(map[string]string{
		"YARN_NPM_REGISTRY_SERVER":    "registry",
		"YARN_NPM_PUBLISH_ACCESS":     "access",
		"YARN_NPM_PUBLISH_PROVENANCE": "provenance",
	})
	l.publishRegistries[""] = r.env.Get("YARN_NPM_PUBLISH_REGISTRY")
	return l
}

// bunVariables reads Bun's own variable, and npm's where only the .env file sets it.
func (r *layerReader) bunVariables() *layer {
	l := r.variables(map[string]string{"BUN_CONFIG_REGISTRY": "registry"})
	l.set("registry", cmp.Or(r.fromDotenv.Get("NPM_CONFIG_REGISTRY"), r.fromDotenv.Get("npm_config_registry")))
	return l
}

// dotenv returns the environment, with the variables that only a file below the root sets.
func (r *layerReader) dotenv(name string) process.Env {
	text, _ := os.ReadFile(filepath.Join(r.root, name)) // Most repositories have none.
	env := r.env
	for key, value := range assignments(string(text)) {
		key = strings.TrimPrefix(key, "export ")
		if _, isSet := r.env.Lookup(key); !isSet {
			env = env.With(key, value)
			r.fromDotenv = r.fromDotenv.With(key, value)
		}
	}
	return env
}

// pnpmConfigFolder returns where pnpm keeps the user's config.yaml and auth.ini.
func pnpmConfigFolder(env process.Env, home string) string {
	switch {
	case env.Get("XDG_CONFIG_HOME") != "":
		return filepath.Join(env.Get("XDG_CONFIG_HOME"), "pnpm")
	case runtime.GOOS == "windows" && env.Get("LOCALAPPDATA") != "":
		return filepath.Join(env.Get("LOCALAPPDATA"), "pnpm", "config")
	case home == "":
		return ""
	case runtime.GOOS == "darwin":
		return filepath.Join(home, "Library", "Preferences", "pnpm")
	}
	return filepath.Join(home, ".config", "pnpm")
}
