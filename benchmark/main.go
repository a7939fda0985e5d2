// Command benchmark compares Towline with other tools that do the same job.
//
//	go run ./benchmark [-runs N] [-keep DIR] [-towline PATH] [JOB...]
//
// It builds Towline and installs the pinned peers into the user's cache. For each job it checks that
// the tools give the same answer, runs them in turns, and prints the medians as a Markdown table.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strings"
)

// jobs set up their comparisons. A new job is a file, and a line here.
var jobs = map[string]func(context.Context, *bench) ([]comparison, error){
	"affected":     affectedJob,
	"bundle":       bundleJob,
	"cache":        cacheJob,
	"check":        checkJob,
	"lockfile":     lockfileJob,
	"pack":         packJob,
	"plan":         planJob,
	"pull-request": pullRequestJob,
	"run":          runJob,
	"scale":        scaleJob,
}

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "benchmark:", err)
		os.Exit(1)
	}
}

func run() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if len(os.Args) > 2 && os.Args[1] == meterArgument {
		return meter(ctx, os.Args[2:])
	}
	runs := flag.Int("runs", 11, "timed runs of each tool")
	keep := flag.String("keep", "", "generate the repositories into `DIR`, and reuse those that it holds")
	towline := flag.String("towline", "", "measure the command at `PATH` instead of building it")
	flag.Parse()
	if *runs < 1 {
		return errors.New("-runs must be 1 or more")
	}
	known := slices.Sorted(maps.Keys(jobs))
	names := flag.Args()
	if len(names) == 0 {
		names = known
	}
	for _, name := range names {
		if jobs[name] == nil {
			return fmt.Errorf("there is no job %q. Use one of: %s", name, strings.Join(known, ", "))
		}
	}
	b, err := newBench(*keep, *towline)
	if err != nil {
		return err
	}
	defer b.close()
	var results []result
	for _, name := range names {
		more, failure := measureJob(ctx, b, name, *runs)
		if results = append(results, more...); failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", name, failure))
		}
		if ctx.Err() != nil {
			break
		}
	}
	if len(results) > 0 {
		fmt.Print(table(results, *runs))
	}
	return err
}

func measureJob(ctx context.Context, b *bench, name string, runs int) ([]result, error) {
	fmt.Fprintln(os.Stderr, "Setting up", name)
	comparisons, err := jobs[name](ctx, b)
	if err != nil {
		return nil, err
	}
	var results []result
	for _, c := range comparisons {
		fmt.Fprintln(os.Stderr, "Measuring", c.title)
		measured, err := c.measure(ctx, runs)
		if err != nil {
			return results, fmt.Errorf("%s: %w", c.title, err)
		}
		results = append(results, measured...)
	}
	return results, nil
}
