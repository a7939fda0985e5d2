// Package selection chooses the members that a command works on: by name or folder, as npm's
// --workspace does; by filter, as pnpm's --filter does; and by shard, to split work across runners.
package selection

import (
	"context"
	"fmt"
	"log/slog"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"towline/internal/platform/suggest"
	"towline/internal/workspace"
)

// Request is what the user selected. The zero value is every member.
type Request struct {
	// Workspaces are names or folders, as npm's -w takes them.
	Workspaces []string
	// Filters are written as pnpm's --filter takes them.
	Filters []string
	// IncludeRoot selects the root too.
	IncludeRoot bool
	// StartDir is the folder, relative to the root, that relative paths start in.
	StartDir string
	// ChangedSince returns a test for whether a member changed since a ref, for a filter such as [main].
	ChangedSince func(ref string) (func(*workspace.Member) bool, error)
}

// Set holds, for each index of Workspace.All, whether the member is selected.
type Set []bool

// Has reports whether a member is selected.
func (s Set) Has(m *workspace.Member) bool {
	return s[m.Index]
}

func (s Set) add(members []*workspace.Member) {
	for _, m := range members {
		s[m.Index] = true
	}
}

// Select returns the members that any name, folder or filter selects, without those that a filter
// with "!" excludes. If the request selects nothing by itself, the selection starts from all members.
func Select(ws *workspace.Workspace, req Request) (Set, error) {
	included := make(Set, len(ws.All()))
	excluded := make(Set, len(ws.All()))
	startsFromAll := len(req.Workspaces) == 0
	for _, text := range req.Workspaces {
		members, err := byNameOrFolder(ws, req.StartDir, text)
		if err != nil {
			return nil, err
		}
		logMembers("a name or folder selects members", text, members)
		included.add(members)
	}
	for _, text := range req.Filters {
		f, err := parseFilter(text)
		if err != nil {
			return nil, err
		}
		members, err := f.members(ws, req)
		if err != nil {
			return nil, err
		}
		if f.exclude {
			logMembers("a filter excludes members", text, members)
			excluded.add(members)
		} else {
			logMembers("a filter selects members", text, members)
			included.add(members)
			startsFromAll = false
		}
	}
	selected := make(Set, len(ws.All()))
	for _, m := range ws.All() {
		byDefault := startsFromAll
		if m == ws.Root && !ws.IsSinglePackage() {
			byDefault = req.IncludeRoot
		}
		selected[m.Index] = (byDefault || included.Has(m)) && !excluded.Has(m)
	}
	return selected, nil
}

// logMembers writes to the debug log which members an argument stands for.
func logMembers(message, argument string, members []*workspace.Member) {
	if !slog.Default().Enabled(context.Background(), slog.LevelDebug) {
		return
	}
	labels := make([]string, len(members))
	for i, m := range members {
		labels[i] = m.Label()
	}
	slices.Sort(labels)
	slog.Debug(message, "argument", argument, "members", strings.Join(slices.Compact(labels), " "))
}

// membersWhere returns a new slice of the members that pass the test, in their order.
func membersWhere(members []*workspace.Member, keep func(*workspace.Member) bool) []*workspace.Member {
	kept := []*workspace.Member{}
	for _, m := range members {
		if keep(m) {
			kept = append(kept, m)
		}
	}
	return kept
}

// FindMember returns the member that a name or folder stands for. It is an error if several members match.
func FindMember(ws *workspace.Workspace, from, text string) (*workspace.Member, error) {
	members, err := byNameOrFolder(ws, from, text)
	if err != nil {
		return nil, err
	}
	if len(members) > 1 {
		return nil, fmt.Errorf("%q matches %s, %s and perhaps more. Name one member's folder", text, members[0].Dir, members[1].Dir)
	}
	return members[0], nil
}

// byNameOrFolder returns the members that an argument of --workspace stands for: the members with
// that name, or else the member in that folder, or else all members below that folder.
func byNameOrFolder(ws *workspace.Workspace, from, text string) ([]*workspace.Member, error) {
	trimmed := strings.TrimSpace(text)
	named := ws.Named(trimmed)
	if len(named) > 0 {
		return named, nil
	}
	// A folder may be relative to the current folder or to the root, and its name may end in a space.
	candidates := []string{pathFromRoot(ws, from, text), pathFromRoot(ws, ".", text), pathFromRoot(ws, from, trimmed)}
	for _, candidate := range candidates {
		members := membersAtOrBelow(ws, spellAsOnDisk(ws, candidate))
		if len(members) > 0 {
			return members, nil
		}
	}
	return nil, fmt.Errorf("no member has the name or folder %q.%s Run `towline list` to see the members", text, suggest.Hint(text, ws.Names()))
}

// membersAtOrBelow returns the member in a folder or, if there is none, all members below the folder.
// The root's folder therefore stands for all members, not for the root.
func membersAtOrBelow(ws *workspace.Workspace, dir string) []*workspace.Member {
	member := ws.At(dir)
	if member != nil && (member != ws.Root || ws.IsSinglePackage()) {
		return []*workspace.Member{member}
	}
	return membersWhere(ws.Members, func(m *workspace.Member) bool { return dir == "." || strings.HasPrefix(m.Dir, dir+"/") })
}

// spellAsOnDisk returns a folder with the Unicode spelling that the members' paths use. An accented
// letter can be one character or two, and a user cannot see which.
func spellAsOnDisk(ws *workspace.Workspace, dir string) string {
	spelled := dir
	wanted := norm.NFC.String(dir)
	for _, m := range ws.Members {
		for above := m.Dir; above != "."; above = path.Dir(above) {
			if above == dir {
				return dir
			}
			if norm.NFC.String(above) == wanted {
				spelled = above
			}
		}
	}
	return spelled
}

// pathFromRoot turns a path that the user typed in the folder from into a path relative to the root.
func pathFromRoot(ws *workspace.Workspace, from, typed string) string {
	if filepath.IsAbs(typed) {
		return workspace.RelativePath(ws.Dir, typed)
	}
	return path.Join(from, filepath.ToSlash(typed))
}
