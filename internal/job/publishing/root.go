package publishing

import (
	"errors"
	"slices"

	"towline/internal/job/project"
)

// CheckRootRequest answers a selection that asks for the workspace's root, which is published only as a member.
// It refuses a root that could be a package, and warns of any other.
func CheckRootRequest(p *project.Project, sel project.Selection) error {
	root := p.Workspace.Root
	if !sel.IncludeRoot || slices.Contains(p.Workspace.Members, root) {
		return nil
	}
	if root.Private || root.Name == "" || root.Version == "" {
		p.Warnings.Add("include-workspace-root has no effect, since the root is private or lacks a name or version. Remove it.")
		return nil
	}
	return errors.New("include-workspace-root is set, but a workspace's root is not published, so nothing was done. Remove it, or move the root's package into a member's folder")
}
