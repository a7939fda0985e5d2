package main

import (
	"fmt"
	"runtime"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testtools"
)

// target is the highest ratio of Towline to a peer that is good enough.
type target struct {
	level    level
	quantity quantity
	bound    float64
}

type level string

const (
	must level = "must"
	aim  level = "aim"
)

type quantity string

const (
	ofTime   quantity = "time"
	ofMemory quantity = "memory"
)

func (r result) ratio(of quantity) float64 {
	if of == ofMemory {
		return float64(r.towline.Memory) / float64(r.peer.Memory)
	}
	return float64(r.towline.Time) / float64(r.peer.Time)
}

func (r result) verdicts() string {
	var verdicts []string
	for _, t := range r.targets {
		verdict := "**missed**"
		if r.ratio(t.quantity) <= t.bound {
			verdict = "holds"
		}
		verdicts = append(verdicts, fmt.Sprintf("%s: %s ≤ %.2g, %s", t.level, t.quantity, t.bound, verdict))
	}
	return strings.Join(verdicts, "; ")
}

func table(results []result, runs int) string {
	var text strings.Builder
	text.WriteString("| Job | Peer | Time ratio | Towline, peer (ms) | Memory ratio | Towline, peer (MiB) | Targets |\n|---|---|--:|--:|--:|--:|---|\n")
	for i, r := range results {
		if i > 0 && r.title == results[i-1].title {
			r.title = ""
		}
		fmt.Fprintf(&text, "| %s | %s | %.2f | %d, %d | %.2f | %d, %d | %s |\n", r.title, r.peerName,
			r.ratio(ofTime), r.towline.Time.Milliseconds(), r.peer.Time.Milliseconds(),
			r.ratio(ofMemory), r.towline.Memory>>20, r.peer.Memory>>20, r.verdicts())
	}
	fmt.Fprintf(&text, "\nMedians of %d runs in turns, on %s/%s with %d processors, beside pnpm %s, npm %s, Turborepo %s and sherif %s. A ratio below 1 favours Towline.\n",
		runs, runtime.GOOS, runtime.GOARCH, runtime.NumCPU(),
		testtools.Version(pkgmanager.PNPM), testtools.Version(pkgmanager.NPM), testtools.Turborepo.Version, testtools.Sherif.Version)
	return text.String()
}

// thousands writes a number below a million as the docs do.
func thousands(n int) string {
	if n < 1000 {
		return fmt.Sprint(n)
	}
	return fmt.Sprintf("%d,%03d", n/1000, n%1000)
}
