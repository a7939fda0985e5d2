package pkgmanager

import (
	"slices"

	"towline/internal/js/manifest"
	"towline/internal/platform/process"
)

// withoutHooks is the flag with which a manager runs a script without its pre and post scripts.
var withoutHooks = map[Kind][]string{
	NPM:   {"--ignore-scripts"},
	PNPM:  {"--config.enable-pre-post-scripts=false"},
	Yarn4: {},
}

// Lifecycle is Script for an event of an npm command such as pack, which runs no pre and post
// scripts around it: prepublish, above all, does not run again before publish.
func (l *Launcher) Lifecycle(dir string, pkg *manifest.Package, npmCommand, event string) ([]process.Command, error) {
	alone, doc := *pkg, *pkg.Document
	alone.Document, doc.Root = &doc, doc.Root.Clone()
	hasHooks := false
	for _, hook := range []string{"pre" + event, "post" + event} {
		_, has := pkg.Script(hook)
		hasHooks = hasHooks || has
		doc.Root.Get("scripts").Delete(hook)
	}
	if commands := l.direct(dir, &alone, event, nil); commands != nil {
		commands[0].Env = commands[0].Env.With("npm_command", npmCommand)
		return commands, nil
	}
	if !hasHooks {
		return l.Script(dir, pkg, event, nil)
	}
	if flags, canOmit := withoutHooks[l.manager.Kind]; canOmit {
		return l.throughManager(dir, slices.Concat(flags, l.rule.run, []string{event}))
	}
	line, _ := pkg.Script(event)
	env := l.packageEnv(dir, pkg).With("npm_command", npmCommand).With("npm_lifecycle_event", event).With("npm_lifecycle_script", line)
	return []process.Command{{Args: []string{"sh", "-c", line}, Dir: dir, Env: env}}, nil
}
