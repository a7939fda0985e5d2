// Command benchmark compares Towline with other tools that do the same job.
//
//	go run ./benchmark [-runs N] [JOB...]
//
// It builds Towline and installs the pinned peers into the user's cache. For each job it checks that
// both tools give the same answer, runs them in turns, and prints the medians as a Markdown table.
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
	"bundle": bundleJob,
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
	var results []result
	for _, name := range names {
		more, err := runJob(ctx, name, *runs)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		results = append(results, more...)
	}
	fmt.Print(table(results, *runs))
	return nil
}

func runJob(ctx context.Context, name string, runs int) ([]result, error) {
	fmt.Fprintln(os.Stderr, "Setting up", name)
	b, err := newBench()
	if err != nil {
		return nil, err
	}
	defer b.close()
	comparisons, err := jobs[name](ctx, b)
	if err != nil {
		return nil, err
	}
	var results []result
	for _, c := range comparisons {
		fmt.Fprintln(os.Stderr, "Measuring", c.title)
		measured, err := c.measure(ctx, runs)
		if err != nil {
			return nil, err
		}
		results = append(results, measured)
	}
	return results, nil
}
