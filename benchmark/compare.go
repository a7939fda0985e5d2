package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"towline/internal/platform/process"
)

// comparison is one piece of work, as Towline and its peers do it.
type comparison struct {
	title   string
	towline contender
	peers   []contender
}

type contender struct {
	name    string
	command process.Command
	// status is the exit status that every run must have.
	status int
	// reset, if set, runs before each run and is not timed.
	reset func() error
	// warmUp is set where the first run only fills a cache.
	warmUp bool
	// answer says what a run found or made, in a form that the tools share.
	answer func(stdout string) ([]string, error)
	// want is the right answer. A peer without one must give Towline's.
	want []string
	// targets bound Towline's ratios to this peer.
	targets []target
}

// result holds the medians of Towline and one peer.
type result struct {
	title, peerName string
	towline, peer   usage
	targets         []target
}

func (c contender) as(name string, targets ...target) contender {
	c.name, c.targets = name, targets
	return c
}

func (c contender) run(ctx context.Context) (sample, error) {
	if c.reset != nil {
		if err := c.reset(); err != nil {
			return sample{}, err
		}
	}
	got, err := metered(ctx, c.command)
	if err == nil && got.Status != c.status {
		err = fmt.Errorf("%s has the exit status %d, not %d\n%s%s", c.name, got.Status, c.status, tail(got.Stdout), tail(got.Stderr))
	}
	return got, err
}

func tail(output string) string {
	return output[max(0, len(output)-2000):]
}

func (c contender) firstAnswer(ctx context.Context) ([]string, error) {
	first, err := c.run(ctx)
	if err == nil && c.warmUp {
		first, err = c.run(ctx)
	}
	if err != nil {
		return nil, err
	}
	return c.answer(first.Stdout)
}

// matches returns an answer that is the pattern's group, wherever the output has it.
func matches(pattern string) func(string) ([]string, error) {
	compiled := regexp.MustCompile(pattern)
	return func(stdout string) ([]string, error) {
		var found []string
		for _, match := range compiled.FindAllStringSubmatch(stdout, -1) {
			found = append(found, match[1])
		}
		return found, nil
	}
}

func (c comparison) tools() []contender {
	return append([]contender{c.towline}, c.peers...)
}

// agree also warms the system's caches for every tool.
func (c comparison) agree(ctx context.Context) error {
	var ours []string
	for i, tool := range c.tools() {
		got, err := tool.firstAnswer(ctx)
		if err != nil {
			return err
		}
		if i == 0 {
			ours = got
		}
		want := tool.want
		if want == nil {
			want = ours
		}
		if err := sameAnswer(got, want); err != nil {
			return fmt.Errorf("the answer of %s %w", tool.name, err)
		}
	}
	return nil
}

func sameAnswer(got, want []string) error {
	if len(got) == 0 {
		return errors.New("is empty, which proves nothing")
	}
	if extra, missing := only(got, want), only(want, got); len(extra)+len(missing) > 0 {
		return fmt.Errorf("has %d too many (%.200s) and lacks %d (%.200s)", len(extra), strings.Join(extra, ", "), len(missing), strings.Join(missing, ", "))
	}
	return nil
}

func only(these, others []string) []string {
	others = slices.Sorted(slices.Values(others))
	return slices.DeleteFunc(slices.Clone(these), func(item string) bool {
		_, found := slices.BinarySearch(others, item)
		return found
	})
}

// measure runs the tools in turns, so that a change in the machine's load falls on all.
func (c comparison) measure(ctx context.Context, runs int) ([]result, error) {
	if err := c.agree(ctx); err != nil {
		return nil, err
	}
	used := make([][]usage, len(c.tools()))
	for range runs {
		for i, tool := range c.tools() {
			next, err := tool.run(ctx)
			if err != nil {
				return nil, err
			}
			used[i] = append(used[i], next.usage)
		}
	}
	var results []result
	for i, peer := range c.peers {
		results = append(results, result{c.title, peer.name, medians(used[0]), medians(used[i+1]), peer.targets})
	}
	return results, nil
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
