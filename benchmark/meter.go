package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"towline/internal/platform/process"
)

// meterArgument makes this program measure one command. Linux counts a parent's peak memory into its
// child's, so the parent has to be a fresh, small process.
const meterArgument = "--meter"

type usage struct {
	Time time.Duration
	// Memory is in bytes.
	Memory int64
}

type sample struct {
	usage
	Stdout, Stderr string
	Status         int
}

func metered(ctx context.Context, command process.Command) (sample, error) {
	self, err := os.Executable()
	if err != nil {
		return sample{}, err
	}
	command.Args = append([]string{self, meterArgument}, command.Args...)
	out, err := process.Output(ctx, command)
	if err != nil {
		return sample{}, err
	}
	var measured sample
	err = json.Unmarshal(out, &measured)
	return measured, err
}

func meter(ctx context.Context, args []string) error {
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	start := time.Now()
	out, err := cmd.Output()
	elapsed := time.Since(start)
	if cmd.ProcessState == nil {
		return fmt.Errorf("%s: %w", cmd, err)
	}
	return json.NewEncoder(os.Stdout).Encode(sample{usage{elapsed, peakMemory(cmd.ProcessState)}, string(out), stderr.String(), cmd.ProcessState.ExitCode()})
}
