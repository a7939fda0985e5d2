package main

import (
	"context"
	"encoding/json"
	"regexp"
	"slices"
	"strings"
)

// planJob takes as each tool's answer the builds that it would run, each with those that it waits for.
func planJob(ctx context.Context, b *bench) ([]comparison, error) {
	m, err := b.monorepo(ctx, toRead, usualSize)
	if err != nil {
		return nil, err
	}
	var want []string
	for i, links := range m.links {
		var awaited []string
		for _, to := range links {
			awaited = append(awaited, memberID(to))
		}
		want = append(want, describeBuild(memberID(i), awaited))
	}
	towline := contender{
		name:    "Towline",
		command: b.command(m.dir, b.towline, "run", "build", "--dry-run", "--json"),
		reset:   m.configure("{}"),
		answer:  plannedBuilds,
		want:    want,
	}
	turbo := contender{
		name:    "Turborepo",
		command: b.command(m.dir, b.turbo, "run", "build", "--dry=json"),
		answer:  plannedBuilds,
		targets: []target{{must, ofTime, 0.5}},
	}
	return []comparison{{"`run build --dry-run`, with a turbo.json, " + m.size(), towline, []contender{turbo}}}, nil
}

// plannedBuilds reads the dry run of either tool. Towline's fields are id and needs.
func plannedBuilds(stdout string) ([]string, error) {
	var plan struct {
		Tasks []struct {
			ID, TaskID          string
			Needs, Dependencies []string
		}
	}
	err := json.Unmarshal([]byte(stdout), &plan)
	var builds []string
	for _, task := range plan.Tasks {
		builds = append(builds, describeBuild(task.ID+task.TaskID, slices.Concat(task.Needs, task.Dependencies)))
	}
	return builds, err
}

var memberInTask = regexp.MustCompile(memberPattern)

// describeBuild names a task and those that it waits for by their members alone.
func describeBuild(task string, awaited []string) string {
	members := memberInTask.FindAllString(strings.Join(awaited, " "), -1)
	slices.Sort(members)
	return memberInTask.FindString(task) + " after " + strings.Join(members, " ")
}
