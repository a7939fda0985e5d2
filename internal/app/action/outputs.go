package action

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"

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
	outputPublished    = "published"
	outputReleasePR    = "release-pr"
	outputResultFile   = "result-file"
)

var outputNames = []string{outputAffected, outputAffectedDirs, outputAnyAffected, outputBundles, outputMatrix, outputPublished, outputReleasePR, outputResultFile}

// output is a step's output. Its value is written as JSON.
type output struct {
	name  string
	value any
}

func (s *actionRun) setOutputs(result outcome) error {
	file, err := s.saveResult(result.data)
	if err != nil {
		return err
	}
	if err := s.runner.SetOutput(outputResultFile, file); err != nil {
		return err
	}
	for _, output := range result.outputs {
		if err := s.setOutput(output); err != nil {
			return err
		}
	}
	return nil
}

func (s *actionRun) setOutput(output output) error {
	value, err := json.Marshal(output.value)
	if err == nil {
		err = s.runner.SetOutput(output.name, string(value))
	}
	// A list cut short would miss members in silence; fromJSON fails on one that is not set.
	if errors.Is(err, ghactions.ErrTooLarge) {
		s.log.Warn(fmt.Sprintf("Not set: %v. Read the file that %s names instead.", err, outputResultFile))
		return nil
	}
	return err
}

// saveResult returns a path that the job's later steps can open.
func (s *actionRun) saveResult(result any) (string, error) {
	data, err := json.MarshalIndent(result, "", "  ")
	if err != nil {
		return "", err
	}
	// Named by content, so that one step never replaces the result of another.
	file, err := s.place.save(fmt.Sprintf("towline-result-%.6x.json", sha256.Sum256(data)), append(data, '\n'))
	if err != nil || !s.workflow.InContainer() {
		return file, err
	}
	return filepath.Rel(s.place.checkouts, file)
}

func label(member affected.Member) string {
	return cmp.Or(member.Name, member.Dir)
}

func (s *actionRun) affectedOutputs(members []affected.Member) []output {
	names, dirs := []string{}, []string{}
	for _, member := range members {
		names, dirs = append(names, label(member)), append(dirs, member.Dir)
	}
	var jobs any = memberMatrix(members)
	if s.inputs.shards > 0 {
		jobs = shardMatrix(shardCount(s.inputs.shards, len(members)), len(members))
	} else if len(members) > ghactions.MatrixLimit {
		s.log.Notice(fmt.Sprintf("A matrix has at most %d jobs, so entries of the matrix output stand for several members, listed in dirs.", ghactions.MatrixLimit))
	}
	return []output{
		{outputAffected, names},
		{outputAffectedDirs, dirs},
		{outputAnyAffected, len(members) > 0},
		{outputMatrix, jobs},
	}
}

type publishedEntry struct {
	Name     string `json:"name"`
	Version  string `json:"version"`
	Registry string `json:"registry"`
}

func publishedOutput(packages []publish.Package) output {
	entries := []publishedEntry{}
	for _, p := range packages {
		if p.Status == publish.Published {
			entries = append(entries, publishedEntry{p.Name, p.Version, p.Registry})
		}
	}
	return output{outputPublished, entries}
}
