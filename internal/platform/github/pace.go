package github

import (
	"context"
	"time"
)

// GitHub allows 80 requests a minute that create content. The rest is left to the job's other steps.
const postsPerMinute = 70

// pace waits until another POST fits into GitHub's minute. This spends no patience: the work goes on.
func (p *patience) pace(ctx context.Context) error {
	p.mu.Lock()
	now := time.Now().Add(p.skipped)
	turn := now
	if len(p.posts) == postsPerMinute {
		if free := p.posts[0].Add(time.Minute); free.After(now) {
			// A whole minute's rest makes one pause of what would be many short ones.
			turn, p.posts = p.posts[postsPerMinute-1].Add(time.Minute), nil
		} else {
			p.posts = p.posts[1:]
		}
	}
	p.posts = append(p.posts, turn)
	p.mu.Unlock()
	if !turn.After(now) {
		return nil
	}
	return p.pause(ctx, "GitHub takes only 80 writes a minute", turn.Sub(now).Truncate(time.Second)+time.Second)
}
