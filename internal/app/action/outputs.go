package action

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"

	"towline/internal/job/project"
	"towline/internal/platform/ghactions"
	"towline/internal/ship/publish"
	"towline/internal/workspace/affected"
)

// The outputs. action.yml must have the same.
const (
	outputAffected     = "affected"
	outputAffectedDirs = "affected-dirs"
	outputAnyAffected  = "any-affected"
	outputBundles      = "bundles"
	outputMatrix       = "matrix"
	outputPlan         = "plan"
	outputPublished    = "published"
	outputReleasePR    = "release-pr"
	outputResultFile   = "result-file"
)

var outputNames = []string{outputAffected, outputAffectedDirs, outputAnyAffected, outputBundles, outputMatrix, outputPlan, outputPublished, outputReleasePR, outputResultFile}

// output is a step's output. Its value is written as JSON.
type output struct {
	name  string
	value any
}

// setOutputs writes the result file, and sets the output "result-file" and the command's own outputs.
func (a *actionRun) setOutputs(result outcome) error {
	file, err := a.saveResult(result.data)
	if err != nil {
		return err
	}
	if err := a.runner.SetOutput(outputResultFile, file); err != nil {
		return err
	}
	for _, output := range result.outputs {
		if err := a.setOutput(output); err != nil {
			return err
		}
	}
	return nil
}

// setOutput sets an output to its value as JSON. An output that is too large is left unset, with a
// warning.
func (a *actionRun) setOutput(output output) error {
	value, err := json.Marshal(output.value)
	if err == nil {
		err = a.runner.SetOutput(output.name, string(value))
	}
	// A shortened list would silently miss members, whereas fromJSON fails on an unset output.
	if errors.Is(err, ghactions.ErrTooLarge) {
		a.log.Warn(fmt.Sprintf("Not set: %v. Read the file that %s names instead.", err, outputResultFile))
		return nil
	}
	return err
}

// saveResult writes the result file, and returns a path at which later steps can open it.
func (a *actionRun) saveResult(result any) (string, error) {
	data, err := json.MarshalIndent(result, "", "  ")
	if err != nil {
		return "", err
	}
	// The name comes from the content, so that no step replaces another step's result.
	name := fmt.Sprintf("towline-result-%.6x.json", sha256.Sum256(data))
	file, err := a.paths.saveForLaterSteps(name, append(data, '\n'))
	if err != nil || !a.workflow.InContainer() {
		return file, err
	}
	return filepath.Rel(a.paths.runnerWorkspace, file)
}

// memberLabel returns a member's name, or its folder if it has no name.
func memberLabel(member affected.Member) string {
	return cmp.Or(member.Name, member.Dir)
}

// affectedOutputs returns the outputs that describe the affected members, the matrix among them.
// For a step that plans, the matrix is made of the shards.
func (a *actionRun) affectedOutputs(members []affected.Member, shards []project.PlannedShard) []output {
	names := []string{}
	dirs := []string{}
	for _, member := range members {
		names = append(names, memberLabel(member))
		dirs = append(dirs, member.Dir)
	}
	var jobs any = memberMatrix(members)
	if a.inputs.shards > 0 && a.command() == "affected" {
		jobs = shardMatrix(shards)
	} else if len(members) > ghactions.MatrixLimit {
		a.log.Notice(fmt.Sprintf("A matrix has at most %d jobs, so entries of the matrix output stand for several members, listed in dirs.", ghactions.MatrixLimit))
	}
	return []output{
		{outputAffected, names},
		{outputAffectedDirs, dirs},
		// It guards the matrix, which has an entry for tasks at the root only if it is made of shards.
		{outputAnyAffected, len(members) > 0 || len(shards) > 0},
		{outputMatrix, jobs},
	}
}

// publishedEntry is an item of the output "published".
type publishedEntry struct {
	Name     string `json:"name"`
	Version  string `json:"version"`
	Registry string `json:"registry"`
}

// publishedOutput returns the output "published": the packages that this run uploaded.
func publishedOutput(packages []publish.Package) output {
	entries := []publishedEntry{}
	for _, p := range packages {
		if p.Status == publish.Published {
			entries = append(entries, publishedEntry{Name: p.Name, Version: p.Version, Registry: p.Registry})
		}
	}
	return output{outputPublished, entries}
}
