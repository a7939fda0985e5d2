package changefile

import (
	"crypto/rand"
	"fmt"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/versioning/bump"
	"towline/internal/workspace"
)

// Write writes a new change file, and returns its path from the root.
func Write(ws *workspace.Workspace, bumps []bump.Bump, summary string) (string, error) {
	text, err := Format(ws, bumps, summary)
	if err != nil {
		return "", err
	}
	name := pathForID(newID(strings.TrimSpace(summary)))
	return name, save(ws, name, []byte(text))
}

// Format returns the text of a change file.
func Format(ws *workspace.Workspace, bumps []bump.Bump, summary string) (string, error) {
	var text strings.Builder
	text.WriteString(fence + "\n")
	for _, b := range bumps {
		if !slices.Contains(bump.Levels, b.Level) {
			return "", fmt.Errorf("%q is not a bump for %s. Use major, minor, patch or none", b.Level, b.Member.Label())
		}
		name := b.Member.Name
		if name == "" || len(ws.Named(name)) != 1 {
			name = "./" + b.Member.Dir
		}
		fmt.Fprintf(&text, "%s: %s\n", document.Quote(name), b.Level)
	}
	text.WriteString(fence + "\n")
	if summary = strings.TrimSpace(summary); summary != "" {
		text.WriteString("\n" + summary + "\n")
	}
	return text.String(), nil
}

// newID returns a change file's name without ".md": the summary's first words and a random suffix.
// The suffix prevents a conflict between branches that use the same summary.
func newID(summary string) string {
	const maxWords, maxLength, randomLength = 5, 40, 6
	firstLine, _, _ := strings.Cut(strings.ToLower(summary), "\n")
	words := strings.FieldsFunc(firstLine, func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') })
	if len(words) == 0 {
		words = []string{"change"}
	}
	start := fmt.Sprintf("%.*s", maxLength, strings.Join(words[:min(len(words), maxWords)], "-"))
	return strings.TrimSuffix(start, "-") + "-" + strings.ToLower(rand.Text()[:randomLength])
}

// save writes a file atomically, by its path from the root. It refuses a path that leads outside the root.
func save(ws *workspace.Workspace, name string, data []byte) error {
	target, err := textfile.Locate(ws.Dir, name)
	if err != nil {
		return err
	}
	return textfile.WriteAtomic(target, data, 0o644)
}
