package affected

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/workspace"
)

// turboRootPrefix marks a task of the root in turbo.json.
const turboRootPrefix = "//#"

var (
	// scriptKeys are the keys of a manifest that define scripts.
	scriptKeys = []string{"scripts", "tasks", "wireit"}
	// buildScripts are the root's scripts that an install or a build starts. Their pre and post scripts follow from them.
	buildScripts = []string{"build", "compile", "install", "prepare", "prepublish", "dependencies", "pnpm:devPreinstall"}

	scriptWord = regexp.MustCompile(`[\pL\pN_:*./@+-]+`)
	// variable matches what a shell, npm-run-all or a template fills in.
	variable = regexp.MustCompile(`\$?\{[^{}\s]*\}|\$\w+|\$\(|%\w+%`)
	// runsUnknownScript matches a call whose script is a variable or one of pnpm's regular expressions.
	runsUnknownScript = regexp.MustCompile(`\b(run|run-script|run-[sp]|npm-run-all2?|task|yarn|pnpm)(\s+-\S+)*\s+\\?["']?[/$%{` + "`]")
	// takesGlobs matches the programs for which a lone * means every script.
	takesGlobs = regexp.MustCompile(`\b(run-[sp]|npm-run-all2?|concurrently|deno task|bun run)\b`)
	// leavesMember matches what lets a member's command start a script of the root.
	leavesMember = regexp.MustCompile(`\s-[wTCF]\b|--(workspace|top-level|include-workspace-root|filter|prefix|cwd|dir)\b|\.\.(/\.\.)*/?([\s"':;&]|$)|` +
		`CWD|\bcd\s|\b(turbo|nx|lerna|towline|workspaces?|deno task)\b`)
)

// keysThatAffectNoMember returns the keys of the root's manifest whose change concerns the root alone:
// its version, and its scripts if the job can reach none of those that changed.
func (f *finder) keysThatAffectNoMember(file string, before, after *document.Node) []string {
	scriptsKey := map[string]string{"package.json": "scripts", "deno.json": "tasks", "deno.jsonc": "tasks"}[file]
	if f.Settings.ManifestsOnly || scriptsKey == "" {
		return nil
	}
	var changed []string
	for _, script := range slices.Concat(before.Get(scriptsKey).Fields(), after.Get(scriptsKey).Fields()) {
		if !before.Get(scriptsKey, script.Key).Equal(after.Get(scriptsKey, script.Key)) {
			changed = append(changed, script.Key)
		}
	}
	if len(changed) > 0 && f.jobReachesAny(changed, before) {
		return []string{"version"}
	}
	return []string{"version", scriptsKey}
}

// jobReachesAny reports whether the job may run one of the root's scripts, as the head or the base's manifest defines them.
func (f *finder) jobReachesAny(scripts []string, baseManifest *document.Node) bool {
	ws := f.Workspace
	t := newTrail(f, ws.Root.Manifests())
	t.define(baseManifest)
	for _, script := range f.plannedScripts() {
		t.followScript(script)
	}
	// The workflow shows the scripts that any of its jobs names, so a job that plans shards agrees with the shards.
	t.followScriptsIn(f.readWorkflows().towlineJobs)
	t.followScriptsIn(valuesOf(readOrNil(ws.FS, "pnpm-workspace.yaml").Get("tasks")))
	nx := readOrNil(ws.FS, "nx.json")
	if nx != nil {
		t.followScriptsIn(valuesOf(nx.Get("targetDefaults")))
		for _, m := range ws.All() {
			t.followScriptsIn(valuesOf(readOrNil(ws.FS, path.Join(m.Dir, "project.json")).Get("targets")))
			for _, doc := range m.Manifests() {
				t.followScriptsIn(valuesOf(doc.Root.Get("nx", "targets")))
			}
		}
	}
	for _, m := range ws.Members {
		t.followCallsOfRoot(m)
	}
	return t.isIncomplete || slices.ContainsFunc(scripts, func(script string) bool { return t.scripts[script] })
}

// plannedScripts returns the names of the root's scripts from which the job may start.
func (f *finder) plannedScripts() []string {
	scripts := slices.Concat(buildScripts, []string{"test"}, f.Settings.Scripts, f.JobScripts)
	for _, task := range f.Settings.Tasks {
		for _, dependency := range task.DependsOn {
			scripts = append(scripts, dependency.Script)
		}
	}
	for _, task := range f.turboTasks() {
		for name := range strings.FieldsSeq(task.Key + " " + valuesOf(task.Get("dependsOn")) + valuesOf(task.Get("with"))) {
			script, isOfRoot := strings.CutPrefix(name, turboRootPrefix)
			// In a task of the root, a plain name means another one.
			if isOfRoot || strings.HasPrefix(task.Key, turboRootPrefix) {
				scripts = append(scripts, script)
			}
		}
	}
	return scripts
}

// turboTasks returns the tasks in the root's turbo.json.
func (f *finder) turboTasks() []document.Node {
	var tasks []document.Node
	for _, name := range turboFiles {
		settings := readOrNil(f.Workspace.FS, name)
		tasks = slices.Concat(tasks, settings.Get("tasks").Fields(), settings.Get("pipeline").Fields())
	}
	return tasks
}

// define adds the scripts of a root manifest to those that the trail can follow.
func (t *trail) define(rootManifest *document.Node) {
	for _, key := range scriptKeys {
		for _, script := range rootManifest.Get(key).Fields() {
			t.definitions[script.Key] += valuesOf(&script)
		}
	}
}

// followCallsOfRoot follows the root's scripts that a member's scripts can call.
func (t *trail) followCallsOfRoot(m *workspace.Member) {
	inheritsTasks := t.Workspace.Root.Deno != nil
	isYarn := strings.HasPrefix(strings.ToLower(t.Workspace.Manager.Kind.Name()), "yarn")
	for _, doc := range m.Manifests() {
		for _, key := range scriptKeys {
			for _, script := range doc.Root.Get(key).Fields() {
				text := valuesOf(&script)
				// Yarn finds a script with a colon in its name in any workspace.
				if inheritsTasks || isYarn && strings.Contains(text, ":") || leavesMember.MatchString(text) {
					t.followScriptsIn(text)
				}
			}
		}
	}
}

// followScript reaches a script of the root, with its pre and post scripts.
func (t *trail) followScript(script string) {
	for _, name := range []string{script, "pre" + script, "post" + script} {
		if !t.scripts[name] {
			t.scripts[name] = true
			t.followCommand(t.definitions[name])
		}
	}
}

// followScriptsIn reaches each script of the root that a text can name.
func (t *trail) followScriptsIn(text string) {
	if text == "" {
		return
	}
	if runsUnknownScript.MatchString(text) {
		t.followScriptsLike("*")
	}
	for script := range t.definitions {
		isOneWord := scriptWord.FindString(script) == script
		if !isOneWord && strings.Contains(text, script) {
			t.followScript(script)
		}
	}
	for _, word := range scriptWord.FindAllString(text, -1) {
		if strings.Trim(word, "*") != "" || takesGlobs.MatchString(text) {
			t.followScriptWord(word)
		}
	}
	// In "build:$TARGET", the variable stands for anything.
	for _, word := range scriptWord.FindAllString(variable.ReplaceAllString(text, "*"), -1) {
		if strings.Trim(word, "*") != "" {
			t.followScriptWord(word)
		}
	}
}

// followScriptWord reaches the scripts that one word can name.
func (t *trail) followScriptWord(word string) {
	_, isDefined := t.definitions[word]
	hasHook := t.definitions["pre"+word] != "" || t.definitions["post"+word] != ""
	if isDefined || hasHook {
		t.followScript(word)
		return
	}
	if strings.Contains(word, "*") {
		t.followScriptsLike(word)
	}
	// concurrently writes "npm:lint", Nx "project:lint" and wireit "../..:lint".
	_, rest, hasPrefix := strings.Cut(word, ":")
	if hasPrefix && (strings.Trim(rest, "*") != "" || startsCommands.MatchString(word)) {
		t.followScriptWord(rest)
	}
}

// followScriptsLike reaches the scripts that match a pattern in which * stands for any text.
func (t *trail) followScriptsLike(pattern string) {
	// For npm-run-all, "test:**" matches "test" too.
	expression := strings.NewReplacer(`:\*\*`, ".*", `\*`, ".*").Replace(regexp.QuoteMeta(pattern))
	matcher := regexp.MustCompile("^" + expression + "$")
	for script := range t.definitions {
		if matcher.MatchString(script) {
			t.followScript(script)
		}
	}
}
