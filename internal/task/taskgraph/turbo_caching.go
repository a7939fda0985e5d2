package taskgraph

// This file reads what goes into a task's hash under Turborepo, and what a hit restores.

import (
	"cmp"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/workspace"
)

// turboCacheKeys are the keys of a task that decide how it is cached.
var turboCacheKeys = []string{"cache", "inputs", "outputs", "env", "passThroughEnv", "dotEnv"}

// turboCacheFields holds the values that a task has for turboCacheKeys. A list is held as its items.
type turboCacheFields map[string][]document.Node

func isTurboExtends(item document.Node) bool {
	return item.Scalar() == "$TURBO_EXTENDS$"
}

// onTopOf returns the fields with those that they inherit.
func (f turboCacheFields) onTopOf(base turboCacheFields) turboCacheFields {
	merged := turboCacheFields{}
	for _, key := range turboCacheKeys {
		items, isWritten := f[key]
		inherited, isInherited := base[key]
		switch {
		case isWritten && slices.ContainsFunc(items, isTurboExtends):
			merged[key] = slices.Concat(inherited, items)
		case isWritten:
			merged[key] = items
		case isInherited:
			merged[key] = inherited
		}
	}
	return merged
}

func turboTexts(items []document.Node) []string {
	var texts []string
	for _, item := range items {
		if !isTurboExtends(item) {
			texts = append(texts, item.Scalar())
		}
	}
	return texts
}

// caching returns the inputs and outputs of a target.
func (t *Turbo) caching(target Target, task *turboTask) *Caching {
	m := target.Member
	fields := task.cacheFields
	c := &Caching{File: task.file.Path, OffSwitches: []string{"TURBO_FORCE"}}
	c.Off = len(fields["cache"]) > 0 && !fields["cache"][0].Truthy()
	// A package that stands alone may run a script that has no entry, but turbo does not cache it.
	c.Off = c.Off || fields == nil
	t.addInputs(c, m, fields["inputs"])
	t.addGlobalInputs(c)
	dotenv := FileSet{WithIgnored: true}
	for _, name := range turboTexts(fields["dotEnv"]) {
		c.addInput(&dotenv, m.Dir, name, false)
	}
	c.addFiles(dotenv)
	for _, layer := range t.layers[m.Index] {
		c.addNamedFiles(layer.Path)
	}
	for _, text := range turboTexts(fields["outputs"]) {
		c.addOutput(splitTurboGlob(m.Dir, text))
	}
	t.addVariables(c, m, task)
	return c
}

// splitTurboGlob takes "!" and "$TURBO_ROOT$/" off a glob, and returns the folder that the rest is relative to.
func splitTurboGlob(memberDir, text string) (dir, pattern string, isException bool) {
	text, isException = strings.CutPrefix(text, "!")
	pattern, isFromRoot := strings.CutPrefix(text, "$TURBO_ROOT$/")
	if isFromRoot {
		return ".", pattern, isException
	}
	return memberDir, pattern, isException
}

// addInputs reads a task's "inputs". Its globs see the files that git ignores, and the default files do not.
func (t *Turbo) addInputs(c *Caching, m *workspace.Member, items []document.Node) {
	var texts []string
	for _, item := range items {
		switch {
		case !item.Is(document.Object):
			texts = append(texts, turboTexts([]document.Node{item})...)
		case item.Get("mode").Scalar() == "startup":
			texts = append(texts, turboTexts(item.Get("globs").Items())...)
			if item.Get("withDefaults").Truthy() {
				texts = append(texts, "$TURBO_DEFAULT$")
			}
		default:
			c.unreadablef("%s has inputs of the mode %q", c.File, item.Get("mode").Scalar())
		}
	}
	hasDefault := len(texts) == 0 || slices.Contains(texts, "$TURBO_DEFAULT$")
	set := FileSet{WithIgnored: true}
	for _, text := range texts {
		if text != "$TURBO_DEFAULT$" {
			dir, pattern, isException := splitTurboGlob(m.Dir, text)
			c.addInput(&set, dir, pattern, isException)
		}
	}
	c.addFiles(set)
	c.Narrows = !hasDefault || len(set.Except) > 0
	if hasDefault && c.Narrows {
		c.addFiles(FileSet{Globs: []string{escapeGlob.Replace(m.Dir)}, Except: set.Except})
	}
}

// globalTexts returns a list of the root's file, under its own key and under its key in "global".
func (t *Turbo) globalTexts(key, keyInGlobal string) []string {
	return turboTexts(slices.Concat(t.root.Root.Get(key).Items(), t.root.Root.Get("global", keyInGlobal).Items()))
}

// addGlobalInputs adds the files and variables that count for every task.
func (t *Turbo) addGlobalInputs(c *Caching) {
	set := FileSet{WithIgnored: true}
	for _, text := range append(t.globalTexts("globalDependencies", "inputs"), turboTexts(t.root.Root.Get("globalDotEnv").Items())...) {
		name, isVariable := strings.CutPrefix(text, "$")
		if isVariable && t.IsVersion1 {
			c.Env = append(c.Env, name)
			continue
		}
		dir, pattern, isException := splitTurboGlob(".", text)
		c.addInput(&set, dir, pattern, isException)
	}
	c.addFiles(set)
	c.addNamedFiles(t.root.Path, ".gitattributes")
}

// addVariables reads the lists of variables. An exception such as "!VITE_X" is not applied, which costs only misses.
func (t *Turbo) addVariables(c *Caching, m *workspace.Member, task *turboTask) {
	hashed := slices.Concat(t.globalTexts("globalEnv", "env"), turboTexts(task.cacheFields["env"]), task.oldVariables, frameworkVariables(m))
	if t.IsVersion1 {
		hashed = append(hashed, "VERCEL_ANALYTICS_ID")
	}
	for _, pattern := range hashed {
		if strings.Contains(pattern, `\`) {
			c.unreadablef("Towline cannot follow the variable %q in %s", pattern, c.File)
		}
		if !strings.HasPrefix(pattern, "!") {
			c.Env = append(c.Env, strings.TrimPrefix(pattern, "$"))
		}
	}
	passed, taskPasses := task.cacheFields["passThroughEnv"]
	c.PassedEnv = append(t.globalTexts("globalPassThroughEnv", "passThroughEnv"), turboTexts(passed)...)
	mode := cmp.Or(t.EnvMode, t.root.Root.Get("envMode").Scalar(), t.root.Root.Get("global", "envMode").Scalar())
	// Turbo 1 is strict only where a list of variables to pass on is written.
	isStrictByDefault := !t.IsVersion1 || taskPasses || t.root.Root.Get("globalPassThroughEnv").Is(document.Array)
	c.HidesVariables = mode == "strict" || mode != "loose" && isStrictByDefault
}

const nitroVariables = "NITRO_* SERVER_* AWS_APP_ID INPUT_AZURE_STATIC_WEB_APPS_API_TOKEN CLEAVR CF_PAGES FIREBASE_APP_HOSTING " +
	"NETLIFY STORMKIT NOW_BUILDER ZEABUR RENDER"

// variablesOfFramework holds the variables that turbo adds for a member with a dependency of that name.
var variablesOfFramework = map[string]string{
	"astro":             "PUBLIC_*",
	"blitz":             "NEXT_PUBLIC_*",
	"react-scripts":     "REACT_APP_*",
	"react-dev-utils":   "REACT_APP_*",
	"expo":              "EXPO_PUBLIC_*",
	"gatsby":            "GATSBY_*",
	"next":              "NEXT_PUBLIC_* NEXT_DEPLOYMENT_ID VERCEL_DEPLOYMENT_ID VERCEL_SKEW_PROTECTION_ENABLED",
	"nitro":             nitroVariables,
	"nitropack":         nitroVariables,
	"nuxt":              "NUXT_* LAUNCH_EDITOR " + nitroVariables,
	"nuxt3":             "NUXT_* LAUNCH_EDITOR " + nitroVariables,
	"@redwoodjs/core":   "REDWOOD_ENV_*",
	"@remix-run/dev":    "REMIX_*",
	"@remix-run/react":  "REMIX_*",
	"@remix-run/serve":  "REMIX_*",
	"@react-router/dev": "REMIX_*",
	"@sanity/cli":       "SANITY_STUDIO_*",
	"solid-start":       "VITE_*",
	"@sveltejs/kit":     "VITE_* PUBLIC_*",
	"vite":              "VITE_*",
	"@vue/cli-service":  "VUE_APP_* LAUNCH_EDITOR",
}

// frameworkVariables returns the variables of every framework of a member, though turbo takes only the first that fits.
func frameworkVariables(m *workspace.Member) []string {
	var patterns []string
	for _, dep := range m.Dependencies() {
		name := strings.TrimSuffix(strings.TrimSuffix(dep.Name, "-nightly"), "-edge")
		patterns = append(patterns, strings.Fields(variablesOfFramework[name])...)
	}
	return patterns
}
