package main

import "context"

// scaleJob sets Towline against itself at a tenth of the members. Each size has its own right answer.
func scaleJob(ctx context.Context, b *bench) ([]comparison, error) {
	var comparisons []comparison
	for _, work := range []struct {
		title   string
		purpose purpose
		sizes   []int
		tool    func(*monorepo) contender
	}{
		{"`affected --base main`", toRead, []int{usualSize / 10, usualSize, usualSize * 10}, func(m *monorepo) contender { return b.affected(m) }},
		{"`check`, manifest rules", toRead, []int{usualSize / 10, usualSize, usualSize * 10}, func(m *monorepo) contender { return b.check(m, manifestRules) }},
		{"`run build`", toRun, []int{usualTasks, usualTasks * 10}, func(m *monorepo) contender { return b.build(m, "passed") }},
	} {
		var smaller *monorepo
		for _, size := range work.sizes {
			m, err := b.monorepo(ctx, work.purpose, size)
			if err != nil {
				return nil, err
			}
			if smaller != nil {
				peer := work.tool(smaller).as("Towline, "+smaller.size(), target{must, ofTime, 12}, target{must, ofMemory, 12})
				comparisons = append(comparisons, comparison{work.title + ", " + m.size(), work.tool(m), []contender{peer}})
			}
			smaller = m
		}
	}
	return comparisons, nil
}
