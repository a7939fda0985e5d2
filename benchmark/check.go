package main

import (
	"context"
	"encoding/json"
)

const (
	// Both settings make an error of the fault that the repository has, as sherif does.
	manifestRules = `{"rules": {"version-drift": "error", "undeclared-import": "off"}}`
	defaultRules  = `{"rules": {"version-drift": "error"}}`
)

func checkJob(ctx context.Context, b *bench) ([]comparison, error) {
	m, err := b.monorepo(ctx, toRead, usualSize)
	if err != nil {
		return nil, err
	}
	sherif := contender{
		name:    "sherif",
		command: b.command(m.dir, b.sherif),
		status:  1,
		answer:  matches(`(?m)^ \S (?:error|warning) (?:Dependency )?(\S+)`),
	}
	return []comparison{
		{"`check`, manifest rules, " + m.size(), b.check(m, manifestRules), []contender{sherif.as("sherif", target{must, ofTime, 1}, target{aim, ofTime, 2.0 / 3})}},
		{"`check`, default rules, which read all source too, " + m.size(), b.check(m, defaultRules), []contender{sherif.as("sherif", target{must, ofTime, 3})}},
	}, nil
}

// check answers with the dependency of each finding.
func (b *bench) check(m *monorepo, settings string) contender {
	return contender{
		name:    "Towline",
		command: b.command(m.dir, b.towline, "check", "--json"),
		status:  1,
		reset:   m.configure(settings),
		answer: func(stdout string) ([]string, error) {
			var result struct{ Findings []struct{ Dependency string } }
			err := json.Unmarshal([]byte(stdout), &result)
			var dependencies []string
			for _, finding := range result.Findings {
				dependencies = append(dependencies, finding.Dependency)
			}
			return dependencies, err
		},
		want: []string{drifting},
	}
}
