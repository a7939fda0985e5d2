package action

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"towline/internal/platform/warning"
	"towline/internal/task/run"
)

// modes is a set of commands. "bundle" counts as two, because it takes more inputs with "member: affected".
type modes uint8

const (
	inCI modes = 1 << iota
	inAffected
	inCheck
	inReport
	inPublish
	inRelease
	inBundleNamed
	inBundleAffected

	inUploads   = inPublish | inRelease
	inBundles   = inBundleNamed | inBundleAffected
	inTaskRuns  = inCI | inUploads | inBundles
	inSelecting = inCI | inAffected | inBundleAffected
	inAll       = inTaskRuns | inAffected | inCheck | inReport
)

var modeOfCommand = map[string]modes{
	"ci": inCI, "affected": inAffected, "check": inCheck, "report": inReport,
	"publish": inPublish, "release": inRelease, bundleCommand: inBundleNamed,
}

// inputUse says what each command does with an input. One that neither takes nor refuses it warns.
type inputUse struct {
	takenBy modes
	// refusedBy would ship something other than the input leads a user to expect.
	refusedBy modes
	// remedy ends the refusal.
	remedy string
}

const needsAffectedMembers = `Remove it, or set member to "affected"`

// inputUses has a row for every input.
var inputUses = map[string]inputUse{
	"command":           {takenBy: inAll},
	"working-directory": {takenBy: inAll},
	"github-token":      {takenBy: inAll},
	"comment":           {takenBy: inAll},
	"comment-key":       {takenBy: inAll &^ inBundles},
	"plan":              {takenBy: inReport},
	"results":           {takenBy: inReport},
	"shards":            {takenBy: inAffected},

	"filter":                 {takenBy: inSelecting | inUploads, refusedBy: inBundleNamed, remedy: needsAffectedMembers},
	"member":                 {takenBy: inUploads | inBundles},
	"include-workspace-root": {takenBy: inSelecting | inUploads},
	"shard": {
		takenBy: inSelecting | inPublish, refusedBy: inRelease | inBundleNamed,
		remedy: "Remove it, and choose the members with the input member",
	},
	"base": {
		takenBy: inSelecting, refusedBy: inUploads | inBundleNamed,
		remedy: `Remove it. To ship only what changed, publish with the filter "...[REF]", or bundle the member "affected". The release branch is release.branch in towline.json`,
	},

	"scripts": {
		takenBy: inCI | inAffected | inUploads, refusedBy: inBundles,
		remedy: `Remove it, and run the scripts in an earlier step with the command "ci"`,
	},
	"prerequisites": {takenBy: inTaskRuns | inAffected},
	"build":         {takenBy: inUploads | inBundles},
	"install":       {takenBy: inTaskRuns},
	"node-version":  {takenBy: inTaskRuns | inAffected},
	"concurrency":   {takenBy: inTaskRuns},
	"timeout":       {takenBy: inTaskRuns},
	"bail":          {takenBy: inTaskRuns},
	"cache":         {takenBy: inTaskRuns | inAffected},
	"cache-dir":     {takenBy: inTaskRuns | inAffected},
	"cache-size":    {takenBy: inTaskRuns},
	"remote-cache":  {takenBy: inTaskRuns | inAffected},

	"registry":       {takenBy: inUploads, refusedBy: inBundles, remedy: "Remove it. A bundle takes its registries from the repository's .npmrc"},
	"npm-token":      {takenBy: inUploads},
	"jsr-token":      {takenBy: inUploads},
	"dist-tag":       {takenBy: inUploads},
	"stage":          {takenBy: inUploads},
	"github-release": {takenBy: inUploads},
	"dry-run":        {takenBy: inUploads, refusedBy: inBundles, remedy: "Remove it, and skip the step that deploys instead"},
	"version-from-tag": {
		takenBy: inPublish, refusedBy: inRelease | inBundles,
		remedy: `Remove it. Only the command "publish" takes a version from a tag`,
	},

	"review-packages": {takenBy: inCI | inRelease},

	"out":           {takenBy: inBundles},
	"production":    {takenBy: inBundles},
	"build-service": {takenBy: inBundles},
	"allow-inexact": {takenBy: inBundles},
}

// checkApply refuses, or warns of, each given input that the command does not take. ref is the run's git ref.
// The runner fills in the defaults, so an input counts as given only where it differs from its default.
func (in *inputs) checkApply(given map[string]string, command, ref string, warnings *warning.List) error {
	mode := modeOfCommand[command]
	if mode == inBundleNamed && in.asksForAffectedMembers() {
		mode = inBundleAffected
	}
	// With "auto", one step serves both commands, so it may hold the inputs of both.
	served := mode
	if in.command == autoCommand {
		served = inCI | inPublish
	}
	var problems []error
	for _, input := range in.declared() {
		value := given[input.name]
		use := inputUses[input.name]
		switch {
		case value == "" || strings.EqualFold(value, input.defaultValue) || use.takenBy&served != 0:
		case input.name == "registry" && mode == inCI && in.reviewPackages:
		case use.refusedBy&mode != 0 && !in.changesNothing(input.name, mode, ref):
			problems = append(problems, fmt.Errorf("input %s: the command %q cannot honour it here, so nothing was done. %s", input.name, command, use.remedy))
		default:
			warnings.Addf("The input %s has no effect on the command %q here. Remove it.", input.name, command)
		}
	}
	if mode&inUploads != 0 && !in.build && len(in.scripts)+len(in.prerequisites) > 0 {
		problems = append(problems, errors.New("input build: it is false, but scripts and prerequisites run with the builds that they need. Remove either"))
	}
	if mode&inUploads != 0 && in.asksForAffectedMembers() {
		problems = append(problems, errors.New(`input member: "affected" is only for the command "bundle". To publish only what changed, use the filter "...[REF]"`))
	}
	return errors.Join(problems...)
}

// changesNothing reports whether an input that the command cannot honour asks only for what it does anyway.
func (in *inputs) changesNothing(name string, mode modes, ref string) bool {
	switch name {
	case "scripts":
		return in.build && slices.Equal(in.scripts, []string{run.Build})
	case "shard":
		return in.shard.Count == 1
	case "base":
		return mode == inRelease && ref == "refs/heads/"+strings.TrimPrefix(in.base, "origin/")
	}
	return false
}

// asksForAffectedMembers reports whether the input "member" is the word "affected".
func (in *inputs) asksForAffectedMembers() bool {
	return slices.Equal(in.bundling.Members, []string{affectedMembers})
}
