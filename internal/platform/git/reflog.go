package git

import (
	"context"
	"regexp"
	"strings"
)

// buildsOnHead matches the reflog's message for a command that adds to HEAD or rewrites it.
// Other commands, such as checkout and reset, may move HEAD to any commit.
var buildsOnHead = regexp.MustCompile(`^(commit|merge|pull|rebase|cherry-pick|revert|am)\b`)

// EarlierHeads returns the commits from which HEAD was made in this clone by committing, amending,
// merging or rebasing, newest first. It reads the reflog, because an amended or rebased commit
// does not record what it replaced.
func (r *Repo) EarlierHeads(ctx context.Context) ([]string, error) {
	out, err := r.Run(ctx, "log", "--walk-reflogs", "--no-show-signature", "--max-count=1000", "--format=%H %gs", "HEAD", "--")
	entries := lines(out)
	var heads []string
	for i := 0; i+1 < len(entries); i++ {
		after, message, _ := strings.Cut(entries[i], " ")
		before, _, _ := strings.Cut(entries[i+1], " ")
		if before == after {
			continue
		}
		if !buildsOnHead.MatchString(message) {
			break
		}
		heads = append(heads, before)
	}
	return heads, err
}
