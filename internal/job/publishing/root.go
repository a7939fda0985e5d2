package publishing

import (
	"context"
	"errors"
	"slices"
	"strings"

	"towline/internal/job/project"
	"towline/internal/workspace"
)

// CheckRootRequest answers a selection that asks for the workspace's root, which is published only if it is listed.
// It refuses a root that could be a package, and warns of any other.
func CheckRootRequest(p *project.Project, sel project.Selection) error {
	root := p.Workspace.Root
	if !sel.IncludeRoot || p.Workspace.IsReleasable(root) {
		return nil
	}
	if root.Private || root.Name == "" || root.Version == "" {
		p.Warnings.Add("include-workspace-root has no effect, since the root is private or lacks a name or version. Remove it.")
		return nil
	}
	return errors.New(`include-workspace-root is set, but a workspace's root is not published, so nothing was done. Remove it, or add "." to the workspace's patterns`)
}

// WithRoot returns the selected members with the root among them, for a release or a tag that names the root.
// A selection that names other members, or excludes the root, still leaves it out.
func WithRoot(ctx context.Context, p *project.Project, sel project.Selection, selected []*workspace.Member) []*workspace.Member {
	ws := p.Workspace
	isInclusion := func(filter string) bool { return !strings.HasPrefix(strings.TrimSpace(filter), "!") }
	if !ws.IsReleasable(ws.Root) || len(sel.Workspaces) > 0 || slices.ContainsFunc(sel.Filters, isInclusion) || !p.FiltersKeepRoot(ctx, sel) {
		return selected
	}
	return ws.InOrder(func(m *workspace.Member) bool { return m == ws.Root || slices.Contains(selected, m) })
}
