package changefile

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/suggest"
	"towline/internal/platform/textfile"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/changelog"
	"towline/internal/workspace"
)

const (
	fence       = "---"
	exampleBump = `"my-package": patch`
	// metadataKey holds credits and other tools' data in the front matter.
	metadataKey = "_"
	// maxFileSize is eight times GitHub's limit for the notes of a release.
	maxFileSize = 1 << 20
)

// readChangeFile parses a change file, which looks like this:
//
//	---
//	"my-package": patch
//	---
//
//	A summary in Markdown.
func (f *Folder) readChangeFile(name string) (bump.Request, error) {
	file, err := textfile.ReadUpTo(f.ws.FS, name, maxFileSize)
	if err != nil {
		return bump.Request{}, err
	}
	if err := cmp.Or(file.Conflict(), changelog.CheckLimits(file)); err != nil {
		return bump.Request{}, err
	}
	start, end, summary, err := splitFrontMatter(file)
	if err != nil {
		return bump.Request{}, err
	}
	front, err := parseFrontMatter(file, start, end)
	if err != nil {
		return bump.Request{}, err
	}
	request := bump.Request{File: name, Summary: strings.TrimSpace(strings.ReplaceAll(summary, "\r\n", "\n"))}
	request.Summary, request.Credit, err = f.readCredit(file, front.Get(metadataKey), request.Summary)
	if err != nil {
		return bump.Request{}, err
	}
	named := map[*workspace.Member]bool{}
	for _, field := range front.Fields() {
		if field.Key == metadataKey {
			continue
		}
		b, err := readBump(f.ws, file, &field)
		if err != nil {
			return bump.Request{}, err
		}
		if named[b.Member] {
			return bump.Request{}, file.Errorf(field.KeyStart, "%q is named twice. Keep the line with the higher bump.", field.Key)
		}
		named[b.Member] = true
		request.Bumps = append(request.Bumps, b)
	}
	return request, nil
}

// splitFrontMatter returns the offsets of the text between the two "---" lines, and the summary that follows them.
// As in Changesets, text before the first "---" is ignored.
func splitFrontMatter(file *textfile.File) (start, end int, summary string, err error) {
	for line := range bytes.Lines(file.Text) {
		if string(bytes.TrimSpace(line)) == fence {
			if start > 0 {
				return start, end, string(file.Text[end+len(line):]), nil
			}
			start = end + len(line)
		}
		end += len(line)
	}
	if start > 0 {
		return 0, 0, "", file.Errorf(start-1, `the front matter that starts here has no end. Add a line "---" between the bumps and the summary.`)
	}
	return 0, 0, "", file.Errorf(0, `a change file starts with its bumps, such as %s, between two lines "---". Add them, or move the file out of %s.`, exampleBump, Dir)
}

// parseFrontMatter parses the YAML between two offsets. It replaces the text before them with spaces,
// so that positions in errors are positions in the file.
func parseFrontMatter(file *textfile.File, start, end int) (*document.Node, error) {
	text := slices.Clone(file.Text[:end])
	for i := range start {
		if text[i] != '\n' {
			text[i] = ' '
		}
	}
	doc, err := document.Parse(&textfile.File{Path: "front-matter.yaml", Text: text})
	if problem, ok := errors.AsType[*textfile.Error](err); ok {
		problem.Position.File = file.Path
		problem.Position.Line = cmp.Or(problem.Position.Line, file.Position(start).Line)
		problem.Message += " Write each bump as " + exampleBump + ", with the name in quotes."
	}
	if err != nil {
		return nil, err
	}
	if !doc.Root.Is(document.Object) && !doc.Root.Is(document.Null) {
		return nil, file.Errorf(doc.Root.Start, "this is not a bump. Write one on each line, as in %s, with a space after the colon.", exampleBump)
	}
	return doc.Root, nil
}

// readBump reads one line of the front matter. If several members share the name and only one is public, it means that member.
func readBump(ws *workspace.Workspace, file *textfile.File, field *document.Node) (bump.Bump, error) {
	members := membersByNameOrFolder(ws, field.Key)
	var public []*workspace.Member
	for _, m := range members {
		if !m.Private {
			public = append(public, m)
		}
	}
	if len(public) == 1 {
		members = public
	}
	switch {
	case len(members) == 0:
		return bump.Bump{}, file.Errorf(field.KeyStart, "no member is named %q.%s Correct the name, or remove the line.", field.Key, suggest.Hint(field.Key, ws.Names()))
	case len(members) > 1:
		return bump.Bump{}, file.Errorf(field.KeyStart, "several members are named %q. Write the folder of one, as in %q.", field.Key, "./"+members[0].Dir)
	}
	level := bump.Level(strings.ToLower(field.Scalar()))
	if !slices.Contains(bump.Levels, level) {
		hint := suggest.Hint(string(level), []string{"major", "minor", "patch", "none"})
		return bump.Bump{}, file.Errorf(field.KeyStart, "%q is not a bump for %s.%s Use major, minor, patch or none.", level, field.Key, hint)
	}
	return bump.Bump{Member: members[0], Level: level}, nil
}

// membersByNameOrFolder returns the members with a name. As in pnpm, a name that starts with "./" is a folder.
func membersByNameOrFolder(ws *workspace.Workspace, name string) []*workspace.Member {
	dir, isFolder := strings.CutPrefix(name, "./")
	if !isFolder {
		return ws.Named(name)
	}
	if m := ws.At(strings.TrimSuffix(dir, "/")); m != nil {
		return []*workspace.Member{m}
	}
	return nil
}
