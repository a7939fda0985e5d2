// Package selection chooses members by the flags that npm and pnpm users know.
package selection

import (
	"fmt"
	"path"
	"path/filepath"
	"strings"

	"golang.org/x/text/unicode/norm"

	"towline/internal/platform/suggest"
	"towline/internal/workspace"
)

// Request is what the user selected. The zero value is every member.
type Request struct {
	// Workspaces are names or folders, as npm's -w takes them.
	Workspaces []string
	// Filters are selectors, as pnpm's --filter takes them.
	Filters     []string
	IncludeRoot bool
	// From is the folder, relative to the root, that relative paths start in.
	From string
	// Changed tells which members changed since a ref, for a selector such as [main].
	Changed func(ref string) (func(*workspace.Member) bool, error)
}

// Set holds, for each index of Workspace.All, whether the member is selected.
type Set []bool

// Has reports whether a member is selected.
func (s Set) Has(m *workspace.Member) bool {
	return s[m.Index]
}

// Select returns what any name or selector takes, less what a selector with "!" takes.
func Select(ws *workspace.Workspace, req Request) (Set, error) {
	taken, dropped := make(Set, len(ws.All())), make(Set, len(ws.All()))
	narrowed := len(req.Workspaces) > 0
	for _, text := range req.Workspaces {
		members, err := byNameOrFolder(ws, req.From, text)
		if err != nil {
			return nil, err
		}
		for _, m := range members {
			taken[m.Index] = true
		}
	}
	for _, text := range req.Filters {
		sel, err := parseSelector(text)
		if err != nil {
			return nil, err
		}
		into := dropped
		if !sel.exclude {
			into, narrowed = taken, true
		}
		if err := sel.addTo(into, ws, req); err != nil {
			return nil, err
		}
	}
	for i, m := range ws.All() {
		byDefault := !narrowed
		if m == ws.Root && !ws.Single() {
			byDefault = req.IncludeRoot
		}
		taken[i] = (taken[i] || byDefault) && !dropped[i]
	}
	return taken, nil
}

// One returns the member that a name or folder stands for.
func One(ws *workspace.Workspace, from, text string) (*workspace.Member, error) {
	members, err := byNameOrFolder(ws, from, text)
	if err != nil {
		return nil, err
	}
	if len(members) > 1 {
		return nil, fmt.Errorf("%q matches %s, %s and perhaps more. Name one member's folder", text, members[0].Dir, members[1].Dir)
	}
	return members[0], nil
}

func byNameOrFolder(ws *workspace.Workspace, from, text string) ([]*workspace.Member, error) {
	if named := ws.Named(strings.TrimSpace(text)); len(named) > 0 {
		return named, nil
	}
	for _, dir := range []string{folder(ws, from, text), folder(ws, ".", text), folder(ws, from, strings.TrimSpace(text))} {
		dir = asOnDisk(ws, dir)
		if m := ws.At(dir); m != nil && (m != ws.Root || ws.Single()) {
			return []*workspace.Member{m}, nil
		}
		var below []*workspace.Member
		for _, m := range ws.Members {
			if dir == "." || strings.HasPrefix(m.Dir, dir+"/") {
				below = append(below, m)
			}
		}
		if len(below) > 0 {
			return below, nil
		}
	}
	return nil, fmt.Errorf("no member has the name or folder %q.%s Run `towline list` to see the members", text, suggest.Hint(text, ws.Names()))
}

// asOnDisk spells a folder as the members do. An accent can be one character or two, and both look the same.
func asOnDisk(ws *workspace.Workspace, dir string) string {
	spelled, wanted := dir, norm.NFC.String(dir)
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

// folder turns a path that the user typed into one relative to the root.
func folder(ws *workspace.Workspace, from, typed string) string {
	if filepath.IsAbs(typed) {
		return workspace.RelativePath(ws.Dir, typed)
	}
	return path.Join(from, filepath.ToSlash(typed))
}
