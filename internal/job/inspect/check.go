package inspect

import (
	"context"
	"slices"

	"towline/internal/job/project"
	"towline/internal/workspace"
	"towline/internal/workspace/check"
)

// CheckOptions are the options of Check.
type CheckOptions struct {
	// Fix corrects the findings that have one right answer.
	Fix bool
}

// CheckResult is the findings, by file and line.
type CheckResult struct {
	Findings []check.Finding `json:"findings"`
	// Fixed are the findings that --fix corrected.
	Fixed    []check.Finding `json:"fixed,omitzero"`
	Warnings []string        `json:"warnings"`
}

// Failed reports whether a finding is an error.
func (r CheckResult) Failed() bool {
	return HasError(r.Findings)
}

// HasError reports whether a finding has the severity that fails a job.
func HasError(findings []check.Finding) bool {
	return slices.ContainsFunc(findings, func(f check.Finding) bool { return f.Severity == check.Error })
}

// Check returns the workspace's findings.
func Check(_ context.Context, setup project.Setup, opts CheckOptions) (CheckResult, error) {
	p, err := project.OpenWithLockfile(setup)
	if err != nil {
		return CheckResult{}, err
	}
	defer p.Close()
	result := CheckResult{Findings: check.Workspace(p.Workspace, p.Settings)}
	if opts.Fix {
		result, err = fix(p, result.Findings)
	}
	result.Warnings = p.Warnings.All()
	return result, err
}

// fix corrects findings and checks again. It goes in rounds, since one fix can call for another,
// such as a catalog's range and then its link.
func fix(p *project.Project, findings []check.Finding) (CheckResult, error) {
	const mostRounds = 3
	result := CheckResult{Findings: findings, Fixed: []check.Finding{}}
	for range mostRounds {
		files, fixed, err := check.ApplyFixes(result.Findings)
		if err != nil {
			return result, err
		}
		if len(files) == 0 {
			break
		}
		for _, file := range files {
			if err := file.Save(p.Root); err != nil {
				return result, err
			}
		}
		ws, err := workspace.OpenRoot(p.Root, nil)
		if err != nil {
			return result, err
		}
		result.Fixed = append(result.Fixed, fixed...)
		result.Findings = check.Workspace(ws, p.Settings)
	}
	manager := p.Workspace.Manager
	specsChanged := slices.ContainsFunc(result.Fixed, func(f check.Finding) bool { return f.Dependency != "" })
	if specsChanged && manager.Lockfile != "" {
		p.Warnings.Addf("Specs changed, so the lockfile needs a refresh. Run `%s install`, and commit %s.", manager.Kind.Name(), manager.Lockfile)
	}
	return result, nil
}
