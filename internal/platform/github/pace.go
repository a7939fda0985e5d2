package github

import (
	"context"
	"log/slog"
	"time"
)

// GitHub allows 80 requests a minute that create content. The rest is left to the job's other steps.
const postsPerMinute = 70

// pace waits until another POST fits into GitHub's minute.
// The wait is not taken from the budget, because nothing has failed.
func (b *retryBudget) pace(ctx context.Context) error {
	b.mu.Lock()
	now := time.Now().Add(b.skipped)
	turn := now
	if len(b.posts) == postsPerMinute {
		if free := b.posts[0].Add(time.Minute); free.After(now) {
			// Waiting a whole minute gives one long pause in place of many short pauses.
			turn = b.posts[postsPerMinute-1].Add(time.Minute)
			b.posts = nil
		} else {
			b.posts = b.posts[1:]
		}
	}
	b.posts = append(b.posts, turn)
	b.mu.Unlock()
	if !turn.After(now) {
		return nil
	}
	wait := turn.Sub(now).Truncate(time.Second) + time.Second
	slog.Debug("waiting to stay within GitHub's limit on writes", "pause", wait)
	return b.pause(ctx, "GitHub takes only 80 writes a minute", wait)
}
