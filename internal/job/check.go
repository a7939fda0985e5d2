package job

import (
	"context"
	"fmt"
	"slices"

	"towline/internal/workspace"
	"towline/internal/workspace/check"
)

// CheckOptions are the options of Check.
type CheckOptions struct {
	// Fix mends the findings that have one right answer.
	Fix bool
}

// Check returns the workspace's findings.
func Check(_ context.Context, setup Setup, opts CheckOptions) (CheckResult, error) {
	p, err := openWith(setup, workspace.OpenWithLockfile)
	if err != nil {
		return CheckResult{}, err
	}
	defer p.close()
	result := CheckResult{Findings: check.Workspace(p.ws, p.settings)}
	if opts.Fix {
		err = p.fix(&result)
	}
	return result, err
}

// fix goes in rounds, since one fix can call for another, as a catalog's range and then its link.
func (p *project) fix(result *CheckResult) error {
	const mostRounds = 3
	result.Fixed = []check.Finding{}
	for range mostRounds {
		files, mended, err := check.Mend(result.Findings)
		if err != nil {
			return err
		}
		if len(files) == 0 {
			break
		}
		for _, file := range files {
			if err := file.Save(p.root); err != nil {
				return err
			}
		}
		if p.ws, err = workspace.OpenRoot(p.root, nil); err != nil {
			return err
		}
		result.Fixed, result.Findings = append(result.Fixed, mended...), check.Workspace(p.ws, p.settings)
	}
	if m := p.ws.Manager; m.Lockfile != "" && slices.ContainsFunc(result.Fixed, func(f check.Finding) bool { return f.Dependency != "" }) {
		p.warn(fmt.Sprintf("Specs changed, so the lockfile needs a refresh. Run `%s install`, and commit %s.", m.Kind.Name(), m.Lockfile))
	}
	return nil
}

// newFindings checks the workspace, and excuses the errors that the change's base already had.
func (s *scope) newFindings(ctx context.Context) []check.Finding {
	result := CheckResult{Findings: check.Workspace(s.ws, s.settings)}
	if !result.Failed() || s.change.Base == "" {
		return result.Findings
	}
	if base, err := s.workspaceAt(ctx, s.change.Base); err != nil {
		s.warn(fmt.Sprintf("Every error counts as new, since the base commit's workspace cannot be read (%v).", err))
	} else {
		check.Excuse(result.Findings, base, s.settings)
	}
	return result.Findings
}
