package job

import (
	"context"

	"towline/internal/check"
	"towline/internal/workspace"
)

// List returns the selected members.
func List(ctx context.Context, setup Setup, sel Selection) (ListResult, error) {
	s, err := openScope(ctx, setup, sel)
	if err != nil {
		return ListResult{}, err
	}
	defer s.close()
	result := ListResult{Manager: s.ws.Manager.Kind.Name(), Members: make([]ListedMember, len(s.members))}
	for i, m := range s.members {
		result.Members[i] = ListedMember{m.Name, m.Dir, m.Version, m.Private, dirs(m.DependsOn())}
	}
	return result, nil
}

// Affected returns the selected members that a change reaches.
func Affected(ctx context.Context, setup Setup, sel Selection) (AffectedResult, error) {
	sel.Affected = true
	s, err := openScope(ctx, setup, sel)
	if err != nil {
		return AffectedResult{}, err
	}
	defer s.close()
	return AffectedResult{Base: s.change.Base, Head: s.change.Head, Members: s.reached.Describe(s.members)}, nil
}

// CheckOptions are the options of Check.
type CheckOptions struct{}

// Check returns the workspace's findings.
func Check(_ context.Context, setup Setup, _ CheckOptions) (CheckResult, error) {
	p, err := open(setup)
	if err != nil {
		return CheckResult{}, err
	}
	defer p.close()
	return CheckResult{Findings: check.Workspace(p.ws, p.settings)}, nil
}

func dirs(members []*workspace.Member) []string {
	list := make([]string, len(members))
	for i, m := range members {
		list[i] = m.Dir
	}
	return list
}
