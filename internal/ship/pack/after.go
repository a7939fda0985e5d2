package pack

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/task/run"
	"towline/internal/workspace"
)

const scriptsAreOff = "ignore-scripts is set"

// publisher matches a command that uploads packages.
var publisher = regexp.MustCompile(`\b(npm|pnpm|yarn|bun|lerna|changeset|jsr|deno|towline)\s([^&|;]*\s)?publish($|[\s&|;)])` +
	`|(^|[\s&|;(])(semantic-release|release-it|clean-publish|np)($|[\s&|;)])`)

// AfterPublish runs the publish and postpublish scripts of members that were just uploaded.
// A publish script that is someone's shortcut for `npm publish` is skipped: it would fail, or upload what nobody checked.
func (p Packer) AfterPublish(ctx context.Context, members []*workspace.Member) ([]run.Task, error) {
	tools, err := findReleaseTools(p.Runner.Workspace)
	if err != nil {
		return []run.Task{}, err
	}
	ignoresScripts := p.readSettings(tools).IgnoreScripts
	return p.Runner.Lifecycle(ctx, "publish", members, func(m *workspace.Member) []run.Stage {
		stages := []run.Stage{{Script: "publish"}, {Script: "postpublish"}}
		if publishes(m.Package, "publish", map[string]bool{}) {
			stages[0].Omit = "it would publish the package again"
		}
		return omitIf(ignoresScripts, stages)
	})
}

// omitIf skips every script among the stages where a setting turns lifecycle scripts off.
func omitIf(ignoresScripts bool, stages []run.Stage) []run.Stage {
	for i := range stages {
		if ignoresScripts && stages[i].Script != "" {
			stages[i].Omit = scriptsAreOff
		}
	}
	return stages
}

// ScriptsAfterPublish names the scripts that AfterPublish would run for a member.
func ScriptsAfterPublish(m *workspace.Member) []string {
	var scripts []string
	if _, has := m.Package.Script("publish"); has && !publishes(m.Package, "publish", map[string]bool{}) {
		scripts = append(scripts, "publish")
	}
	if _, has := m.Package.Script("postpublish"); has {
		scripts = append(scripts, "postpublish")
	}
	return scripts
}

// publishes reports whether a script, or another that it names, uploads packages.
func publishes(pkg *manifest.Package, script string, seen map[string]bool) bool {
	line, has := pkg.Script(script)
	if !has || seen[script] {
		return false
	}
	seen[script] = true
	words := strings.FieldsFunc(line, func(c rune) bool { return strings.ContainsRune(" \t&|;()\"'", c) })
	return publisher.MatchString(line) || slices.ContainsFunc(words, func(word string) bool { return publishes(pkg, word, seen) })
}
