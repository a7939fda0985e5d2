package job

import (
	"context"

	"towline/internal/workspace"
	"towline/internal/workspace/affected"
	"towline/internal/workspace/selection"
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
	return s.affectedResult(), nil
}

// WhyResult is the way from a change to one member.
type WhyResult struct {
	AffectedResult
	// Member is the name of the one that was asked about, or its folder.
	Member string `json:"member"`
	// Chain leads from the member that the change reaches first to the one asked about. It is empty if that is not affected.
	Chain []affected.Member `json:"chain"`
}

// Why explains how a change reaches the member that has a name or folder.
func Why(ctx context.Context, setup Setup, sel Selection, member string) (WhyResult, error) {
	sel.Affected = true
	s, err := openScope(ctx, setup, sel)
	if err != nil {
		return WhyResult{}, err
	}
	defer s.close()
	m, err := selection.One(s.ws, s.here(), member)
	if err != nil {
		return WhyResult{}, err
	}
	return WhyResult{s.affectedResult(), m.Label(), s.reached.Describe(s.reached.Chain(m))}, nil
}

func (s *scope) affectedResult() AffectedResult {
	return AffectedResult{Base: s.change.Base, Head: s.change.Head, Members: s.reached.Describe(s.members)}
}

func dirs(members []*workspace.Member) []string {
	list := make([]string, len(members))
	for i, m := range members {
		list[i] = m.Dir
	}
	return list
}
