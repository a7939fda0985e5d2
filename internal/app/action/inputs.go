package action

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"towline/internal/job/bundling"
	"towline/internal/job/ci"
	"towline/internal/job/project"
	"towline/internal/job/publishing"
	"towline/internal/platform/ghactions"
	"towline/internal/platform/suggest"
	"towline/internal/workspace/selection"
)

// inputs are the step's inputs, with defaults applied.
type inputs struct {
	command          string
	scripts          []string
	workingDirectory string
	token            string
	base             string
	install          project.Install
	nodeVersion      string
	comment          bool
	commentKey       string
	filters          []string
	includeRoot      bool
	shard            selection.Shard
	shards           int
	results          []string
	execution        project.Execution
	registries       publishing.Registries
	dryRun           bool
	versionFromTag   bool
	gitHubRelease    bool
	// bundling has only the options that no other command shares.
	bundling bundling.Options
	build    bool
}

// input declares one input. action.yml must have the same names and defaults.
type input struct {
	name, fallback string
	// parse's error continues a sentence that starts with the input's name and value.
	parse func(value string) error
}

func (in *inputs) declared() []input {
	return []input{
		{"command", autoCommand, oneOf(&in.command, commandNames()...)},
		{"scripts", strings.Join(ci.DefaultScripts, ", "), list(&in.scripts)},
		{"working-directory", ".", text(&in.workingDirectory)},
		{"github-token", "", text(&in.token)},
		{"base", "", text(&in.base)},
		{"install", string(project.InstallAuto), oneOf(&in.install, project.InstallAuto, project.InstallAlways, project.InstallNever, project.InstallNeeded)},
		{"node-version", "", nodeVersion(&in.nodeVersion)},
		{"comment", "true", boolean(&in.comment)},
		{"comment-key", "", text(&in.commentKey)},
		{"concurrency", "", count(&in.execution.Concurrency)},
		{"filter", "", list(&in.filters)},
		{"include-workspace-root", "false", boolean(&in.includeRoot)},
		{"shard", "", shard(&in.shard)},
		{"shards", "", count(&in.shards)},
		{"results", "towline-results", list(&in.results)},
		{"timeout", "", duration(&in.execution.Timeout)},
		{"bail", "false", boolean(&in.execution.Bail)},
		{"cache", "true", negated(&in.execution.Caching.Off)},
		{"cache-dir", "", text(&in.execution.Caching.Dir)},
		{"cache-size", "", size(&in.execution.Caching.Size)},
		{"registry", "", text(&in.registries.Registry)},
		{"npm-token", "", text(&in.registries.NPMToken)},
		{"jsr-token", "", text(&in.registries.JSRToken)},
		{"dist-tag", "", text(&in.registries.DistTag)},
		{"dry-run", "false", boolean(&in.dryRun)},
		{"stage", "false", boolean(&in.registries.Stage)},
		{"version-from-tag", "false", boolean(&in.versionFromTag)},
		{"github-release", "true", boolean(&in.gitHubRelease)},
		{"member", "", list(&in.bundling.Members)},
		{"out", "bundle", text(&in.bundling.Out)},
		{"production", "false", boolean(&in.bundling.Production)},
		{"build", "true", boolean(&in.build)},
		{"build-service", "false", boolean(&in.bundling.BuildService)},
		{"allow-inexact", "false", boolean(&in.bundling.AllowInexact)},
	}
}

// hasDefaultScripts compares values, as the runner passes action.yml's default as if the user had written it.
func (in *inputs) hasDefaultScripts() bool {
	return slices.Equal(in.scripts, ci.DefaultScripts)
}

// parseInputs reports every bad input at once. Such an input keeps its default.
func parseInputs(given map[string]string) (inputs, error) {
	var (
		in       inputs
		known    []string
		problems []error
	)
	for _, input := range in.declared() {
		known = append(known, input.name)
		for _, value := range []string{input.fallback, given[input.name]} {
			if value == "" {
				continue
			}
			if err := input.parse(value); err != nil {
				problems = append(problems, fmt.Errorf("input %s: %q %w", input.name, value, err))
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if !slices.Contains(known, name) {
			remedy := cmp.Or(suggest.Hint(name, known), " Remove it, or use one of: "+strings.Join(known, ", "))
			problems = append(problems, fmt.Errorf("unknown input %q.%s", name, remedy))
		}
	}
	if in.shard.Count > 0 && in.shards > 0 {
		problems = append(problems, errors.New("the inputs shard and shards are both set. Give shards to the step that plans, and shard to each step of the matrix"))
	}
	return in, errors.Join(problems...)
}

func text(target *string) func(string) error {
	return func(value string) error {
		*target = value
		return nil
	}
}

func list(target *[]string) func(string) error {
	return func(value string) error {
		items := ghactions.ParseList(value)
		if len(items) == 0 {
			return errors.New("lists nothing. Separate items with commas or lines, or leave the input out")
		}
		*target = items
		return nil
	}
}

func boolean(target *bool) func(string) error {
	return func(value string) error {
		parsed, err := ghactions.ParseBool(value)
		if err == nil {
			*target = parsed
		}
		return err
	}
}

func negated(target *bool) func(string) error {
	return func(value string) error {
		on := !*target
		err := boolean(&on)(value)
		*target = !on
		return err
	}
}

func size(target *int64) func(string) error {
	return func(value string) (err error) {
		if *target, err = project.ParseSize(value); err != nil {
			return errors.New("is not a size. Use a number with its unit, such as 500MB or 2GB")
		}
		return nil
	}
}

func oneOf[T ~string](target *T, choices ...T) func(string) error {
	return func(value string) error {
		var names []string
		for _, choice := range choices {
			if strings.EqualFold(value, string(choice)) {
				*target = choice
				return nil
			}
			names = append(names, string(choice))
		}
		return fmt.Errorf("is not a choice.%s Use one of: %s", suggest.Hint(value, names), strings.Join(names, ", "))
	}
}

func count(target *int) func(string) error {
	return func(value string) error {
		n, err := strconv.Atoi(value)
		if err != nil || n < 1 {
			return errors.New("is not a count. Use a whole number from 1 up, or leave the input out")
		}
		*target = n
		return nil
	}
}

func shard(target *selection.Shard) func(string) error {
	return func(value string) (err error) {
		if *target, err = selection.ParseShard(value); err != nil {
			return errors.New("is not a shard. Use I/N with I from 1 to N, such as 2/4 or ${{ matrix.shard }}")
		}
		return nil
	}
}

func duration(target *time.Duration) func(string) error {
	return func(value string) error {
		parsed, err := project.ParseTimeout(value)
		if err != nil {
			return errors.New("is not a duration. Use minutes, such as 20, or units, such as 90s or 1h30m")
		}
		*target = parsed
		return nil
	}
}
