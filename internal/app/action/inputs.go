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
	"towline/internal/job/project"
	"towline/internal/job/publishing"
	"towline/internal/platform/ghactions"
	"towline/internal/platform/suggest"
	"towline/internal/task/remotecache"
	"towline/internal/task/run"
	"towline/internal/workspace/selection"
)

// inputs are the step's inputs, with defaults applied.
type inputs struct {
	command          string
	scripts          []string
	prerequisites    []string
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
	plan             string
	results          []string
	execution        project.Execution
	registries       publishing.Registries
	dryRun           bool
	versionFromTag   bool
	gitHubRelease    bool
	reviewPackages   bool
	// bundling has the options of "bundle". "publish" and "release" take its Members too.
	bundling bundling.Options
	build    bool
}

// input declares one input. action.yml must have the same names and defaults.
type input struct {
	name, defaultValue string
	// parse stores the value. Its error continues a sentence that starts with the input's name and value.
	parse func(value string) error
}

// declared lists every input, with a parser that stores its value in the receiver.
func (in *inputs) declared() []input {
	return []input{
		{"command", autoCommand, choiceParser(&in.command, commandNames()...)},
		{"scripts", "", listParser(&in.scripts)},
		{"prerequisites", "", listParser(&in.prerequisites)},
		{"working-directory", ".", textParser(&in.workingDirectory)},
		{"github-token", "", textParser(&in.token)},
		{"base", "", textParser(&in.base)},
		{"install", string(project.InstallAuto), choiceParser(&in.install, project.InstallAuto, project.InstallAlways, project.InstallNever, project.InstallNeeded)},
		{"node-version", "", nodeVersionParser(&in.nodeVersion)},
		{"comment", "true", boolParser(&in.comment)},
		{"comment-key", "", textParser(&in.commentKey)},
		{"concurrency", "", countParser(&in.execution.Concurrency)},
		{"filter", "", listParser(&in.filters)},
		{"include-workspace-root", "false", boolParser(&in.includeRoot)},
		{"shard", "", shardParser(&in.shard)},
		{"shards", "", countParser(&in.shards)},
		{"plan", "", planParser(&in.plan)},
		{"results", "towline-results", listParser(&in.results)},
		{"timeout", "", durationParser(&in.execution.Timeout)},
		{"bail", "false", boolParser(&in.execution.Bail)},
		{"cache", "true", negatedBoolParser(&in.execution.Caching.Off)},
		{"cache-dir", "", textParser(&in.execution.Caching.Dir)},
		{"cache-size", "", sizeParser(&in.execution.Caching.Size)},
		{"remote-cache", string(remotecache.Auto), choiceParser(&in.execution.Caching.Remote, remotecache.Kinds...)},
		{"registry", "", textParser(&in.registries.Registry)},
		{"npm-token", "", textParser(&in.registries.NPMToken)},
		{"jsr-token", "", textParser(&in.registries.JSRToken)},
		{"dist-tag", "", textParser(&in.registries.DistTag)},
		{"dry-run", "false", boolParser(&in.dryRun)},
		{"review-packages", "false", boolParser(&in.reviewPackages)},
		{"stage", "false", boolParser(&in.registries.Stage)},
		{"version-from-tag", "false", boolParser(&in.versionFromTag)},
		{"github-release", "true", boolParser(&in.gitHubRelease)},
		{"member", "", listParser(&in.bundling.Members)},
		{"out", "bundle", textParser(&in.bundling.Out)},
		{"production", "false", boolParser(&in.bundling.Production)},
		{"build", "true", boolParser(&in.build)},
		{"build-service", "false", boolParser(&in.bundling.BuildService)},
		{"allow-inexact", "false", boolParser(&in.bundling.AllowInexact)},
	}
}

// buildAndTest is the one value of the input "scripts" that may name a script which no member has.
// It also stands for an empty input in a comment's key. Both keep workflows and comments of the first release working.
var buildAndTest = []string{run.Build, run.Test}

// scriptsToRun returns what the inputs say that the pull-request job runs.
func (in *inputs) scriptsToRun() project.Scripts {
	return project.Scripts{Names: in.scripts, IfPresent: slices.Equal(in.scripts, buildAndTest), Prerequisites: in.prerequisites}
}

// parseInputs applies the defaults, then the given values. It reports all bad and unknown inputs at once,
// and still returns the good inputs.
func parseInputs(given map[string]string) (inputs, error) {
	var (
		in       inputs
		known    []string
		problems []error
	)
	for _, input := range in.declared() {
		known = append(known, input.name)
		for _, value := range []string{input.defaultValue, given[input.name]} {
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

// textParser accepts any text.
func textParser(target *string) func(string) error {
	return func(value string) error {
		*target = value
		return nil
	}
}

// listParser accepts one or more items, separated by commas or lines.
func listParser(target *[]string) func(string) error {
	return func(value string) error {
		items := ghactions.ParseList(value)
		if len(items) == 0 {
			return errors.New("lists nothing. Separate items with commas or lines, or leave the input out")
		}
		*target = items
		return nil
	}
}

// boolParser accepts true or false.
func boolParser(target *bool) func(string) error {
	return func(value string) error {
		parsed, err := ghactions.ParseBool(value)
		if err == nil {
			*target = parsed
		}
		return err
	}
}

// negatedBoolParser stores the opposite of a boolean, as when "cache: false" sets Off.
func negatedBoolParser(target *bool) func(string) error {
	return func(value string) error {
		on := !*target
		err := boolParser(&on)(value)
		*target = !on
		return err
	}
}

// sizeParser accepts a size such as 500MB, and stores it in bytes.
func sizeParser(target *int64) func(string) error {
	return func(value string) (err error) {
		*target, err = project.ParseSize(value)
		if err != nil {
			return errors.New("is not a size. Use a number with its unit, such as 500MB or 2GB")
		}
		return nil
	}
}

// choiceParser accepts any of the choices, in any letter case.
func choiceParser[T ~string](target *T, choices ...T) func(string) error {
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

// countParser accepts a whole number from 1 up.
func countParser(target *int) func(string) error {
	return func(value string) error {
		n, err := strconv.Atoi(value)
		if err != nil || n < 1 {
			return errors.New("is not a count. Use a whole number from 1 up, or leave the input out")
		}
		*target = n
		return nil
	}
}

// shardParser accepts a shard such as 2/4.
func shardParser(target *selection.Shard) func(string) error {
	return func(value string) (err error) {
		*target, err = selection.ParseShard(value)
		if errors.Is(err, selection.ErrDamagedAssignment) {
			return fmt.Errorf("is damaged: %w", err)
		}
		if err != nil {
			return errors.New("is not a shard. Use I/N with I from 1 to N, such as 2/4 or ${{ matrix.shard }}")
		}
		return nil
	}
}

// planParser accepts the id of a plan.
func planParser(target *string) func(string) error {
	return func(value string) error {
		if strings.Trim(value, "0123456789abcdef") != "" {
			return errors.New("is not a plan's id. Give the output plan of the step that has the input shards")
		}
		*target = value
		return nil
	}
}

// durationParser accepts minutes, or a duration with units.
func durationParser(target *time.Duration) func(string) error {
	return func(value string) error {
		parsed, err := project.ParseTimeout(value)
		if err != nil {
			return errors.New("is not a duration. Use minutes, such as 20, or units, such as 90s or 1h30m")
		}
		*target = parsed
		return nil
	}
}
