package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
)

// cacheJob removes the outputs before each run, as a fresh checkout with a restored cache lacks them.
func cacheJob(ctx context.Context, b *bench) ([]comparison, error) {
	m, err := b.monorepo(ctx, toCache, usualTasks)
	if err != nil {
		return nil, err
	}
	if err := m.configure(`{"cache": {"build": {"outputs": ["dist"]}}}`)(); err != nil {
		return nil, err
	}
	turbo := b.turboBuild(m, "cache hit").as("Turborepo", target{must, ofTime, 1})
	return []comparison{{"`run build`, all from the cache, " + m.size(), warm(m, b.build(m, "cached")), []contender{warm(m, turbo)}}}, nil
}

// warm counts a hit only where the member's outputs are back.
func warm(m *monorepo, tool contender) contender {
	outputs := func(member string) string { return filepath.Join(m.dir, "packages", member, "dist") }
	hits := tool.answer
	tool.warmUp = true
	tool.reset = func() (err error) {
		for _, member := range m.members() {
			err = errors.Join(err, os.RemoveAll(outputs(member)))
		}
		return err
	}
	tool.answer = func(stdout string) ([]string, error) {
		members, err := hits(stdout)
		return slices.DeleteFunc(members, func(member string) bool {
			restored, _ := os.ReadDir(outputs(member))
			return len(restored) != sourceFiles
		}), err
	}
	return tool
}
