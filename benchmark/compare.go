package main

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"towline/internal/process"
)

// comparison is one piece of work, as Towline and a peer do it.
type comparison struct {
	title, peerName string
	towline, peer   contender
}

type contender struct {
	command process.Command
	// reset, if set, runs before each run and is not timed.
	reset func() error
	// answer says what a run found or made, in a form that both tools share.
	answer func(stdout string) ([]string, error)
}

// result holds the medians of a comparison.
type result struct {
	title, peerName string
	towline, peer   usage
}

func (c contender) run(ctx context.Context) (sample, error) {
	if c.reset != nil {
		if err := c.reset(); err != nil {
			return sample{}, err
		}
	}
	return metered(ctx, c.command)
}

// agree also warms the caches for both tools.
func (c comparison) agree(ctx context.Context) error {
	var answers [2][]string
	for i, tool := range []contender{c.towline, c.peer} {
		first, err := tool.run(ctx)
		if err == nil {
			answers[i], err = tool.answer(first.Stdout)
		}
		if err != nil {
			return err
		}
	}
	if len(answers[0]) == 0 {
		return fmt.Errorf("%s has an empty answer, which proves nothing", c.title)
	}
	if ours, theirs := only(answers[0], answers[1]), only(answers[1], answers[0]); len(ours)+len(theirs) > 0 {
		return fmt.Errorf("the answers differ. Only Towline has %q, and only %s has %q", ours, c.peerName, theirs)
	}
	return nil
}

func only(these, others []string) []string {
	return slices.DeleteFunc(slices.Clone(these), func(item string) bool { return slices.Contains(others, item) })
}

// measure runs the tools in turns, so that a change in the machine's load falls on both.
func (c comparison) measure(ctx context.Context, runs int) (result, error) {
	if err := c.agree(ctx); err != nil {
		return result{}, err
	}
	var used [2][]usage
	for range runs {
		for i, tool := range []contender{c.towline, c.peer} {
			next, err := tool.run(ctx)
			if err != nil {
				return result{}, err
			}
			used[i] = append(used[i], next.usage)
		}
	}
	return result{c.title, c.peerName, medians(used[0]), medians(used[1])}, nil
}

func medians(runs []usage) usage {
	return usage{
		Time:   median(runs, func(u usage) time.Duration { return u.Time }),
		Memory: median(runs, func(u usage) int64 { return u.Memory }),
	}
}

func median[T ~int64](runs []usage, field func(usage) T) T {
	sorted := slices.SortedFunc(slices.Values(runs), func(a, b usage) int { return cmp.Compare(field(a), field(b)) })
	return (field(sorted[(len(sorted)-1)/2]) + field(sorted[len(sorted)/2])) / 2
}

func table(results []result, runs int) string {
	var text strings.Builder
	text.WriteString("| Job | Peer | Time ratio | Towline | Peer's time | Memory ratio | Towline | Peer's memory |\n|---|---|--:|--:|--:|--:|--:|--:|\n")
	for _, r := range results {
		fmt.Fprintf(&text, "| %s | %s | %.2f | %d ms | %d ms | %.2f | %d MiB | %d MiB |\n", r.title, r.peerName,
			float64(r.towline.Time)/float64(r.peer.Time), r.towline.Time.Milliseconds(), r.peer.Time.Milliseconds(),
			float64(r.towline.Memory)/float64(r.peer.Memory), r.towline.Memory>>20, r.peer.Memory>>20)
	}
	fmt.Fprintf(&text, "\nMedians of %d runs in turns, on %s/%s with %d processors. A ratio below 1 favours Towline. Memory is the peak of the largest process.\n",
		runs, runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	return text.String()
}
