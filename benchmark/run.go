package main

import (
	"context"
	"encoding/json"
	"path"
)

// usualTasks is the number of members at which the targets for `run`, `pack` and the cache are set.
const usualTasks = 200

// bareShell starts one shell in each member, two at once and in no order.
const bareShell = `printf '%s\n' packages/* | xargs -P 2 -n 1 sh -c 'cd "$0" && true && echo "$0"'`

// runJob takes as each tool's answer the members whose script it says it ran.
func runJob(ctx context.Context, b *bench) ([]comparison, error) {
	m, err := b.monorepo(ctx, toRun, usualTasks)
	if err != nil {
		return nil, err
	}
	return []comparison{{"`run build`, empty scripts, 2 at once, " + m.size(), b.build(m, "passed"), []contender{{
		name:    "Bare `sh`",
		command: b.command(m.dir, "sh", "-c", bareShell),
		answer:  matches(memberPattern),
		targets: []target{{aim, ofTime, 1.3}},
	}, {
		name:    "pnpm",
		command: b.command(m.dir, "pnpm", "--recursive", "--workspace-concurrency", "2", "run", "build"),
		answer:  matches(memberPattern + " build: Done"),
		targets: []target{{must, ofTime, 0.45}},
	}, b.turboBuild(m, `\$ true`)}}}, nil
}

// build answers with the members whose task has a status, which all must have.
func (b *bench) build(m *monorepo, status string) contender {
	return contender{
		name:    "Towline",
		command: b.command(m.dir, b.towline, "run", "build", "--concurrency", "2", "--json"),
		answer: func(stdout string) ([]string, error) {
			var result struct {
				Tasks []struct{ Dir, Status string }
			}
			err := json.Unmarshal([]byte(stdout), &result)
			var members []string
			for _, task := range result.Tasks {
				if task.Status == status {
					members = append(members, path.Base(task.Dir))
				}
			}
			return members, err
		},
		want: m.members(),
	}
}

// turboBuild answers with the members whose log has a line. The loose mode passes pnpm its settings.
func (b *bench) turboBuild(m *monorepo, line string) contender {
	return contender{
		name:    "Turborepo",
		command: b.command(m.dir, b.turbo, "run", "build", "--concurrency", "2", "--env-mode", "loose"),
		answer:  matches(memberPattern + ":build: " + line),
	}
}
