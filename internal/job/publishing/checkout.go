package publishing

import (
	"context"
	"strings"
	"time"

	"towline/internal/job/project"
	"towline/internal/ship/publish"
)

// describeCheckout asks git what the preflight needs to know. What git cannot tell stays empty.
func describeCheckout(ctx context.Context, p *project.Project) publish.Checkout {
	var checkout publish.Checkout
	// A workflow's checkout may be detached, as is the copy that an earlier release is built from.
	if branch, isBranch := strings.CutPrefix(p.Env.Get("GITHUB_REF"), "refs/heads/"); isBranch {
		checkout.Branch = branch
	}
	repo, err := p.History.Repo(ctx)
	if err != nil {
		return checkout
	}
	if branch, err := repo.Run(ctx, "branch", "--show-current"); err == nil && len(branch) > 0 {
		checkout.Branch = strings.TrimSpace(string(branch))
	}
	if date, err := repo.Run(ctx, "log", "-1", "--no-show-signature", "--format=%cI"); err == nil {
		checkout.CommittedAt, _ = time.Parse(time.RFC3339, strings.TrimSpace(string(date)))
	}
	if files, err := repo.Run(ctx, "ls-files", "-z"); err == nil {
		checkout.Tracked = map[string]bool{}
		for file := range strings.SplitSeq(string(files), "\x00") {
			if inWorkspace, isInside := strings.CutPrefix(file, repo.Prefix); isInside {
				checkout.Tracked[inWorkspace] = true
			}
		}
	}
	return checkout
}
