package git

import (
	"context"
	"slices"
	"strings"
)

// Search returns, for each of the texts, the files below the opened folder that hold it, relative
// to that folder. It reads a commit or, for "", the work tree with its untracked files.
func (r *Repo) Search(ctx context.Context, commit string, texts []string) (map[string][]string, error) {
	args := []string{"-I", "-z", "--only-matching", "--fixed-strings", "--full-name", "--no-color", "--no-line-number", "--no-column", "-f", "-"}
	prefix := r.Prefix
	if commit == "" {
		args = append(args, "--untracked")
	} else {
		if err := requireIDs(commit); err != nil {
			return nil, err
		}
		args, prefix = append(args, commit), commit+":"+prefix
	}
	out, err := r.RunWithInput(ctx, strings.Join(texts, "\n")+"\n", "grep", append(args, "--", "./"+r.Prefix)...)
	if answeredNo(err) { // Nothing was found.
		err = nil
	}
	found := map[string][]string{}
	for rest := string(out); rest != ""; {
		var file, text string
		file, rest, _ = strings.Cut(rest, "\x00")
		text, rest, _ = strings.Cut(rest, "\n")
		found[text] = append(found[text], strings.TrimPrefix(file, prefix))
	}
	for text, files := range found {
		found[text] = slices.Compact(files)
	}
	return found, err
}
