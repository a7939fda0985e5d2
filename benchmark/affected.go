package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// usualSize is the number of members at which the targets for `affected` and `check` are set.
const usualSize = 5000

// affectedJob compares the three ways to ask, with scanSources on and off. The peers always look at the work tree, and read no source.
func affectedJob(ctx context.Context, b *bench) ([]comparison, error) {
	build := process.Command{Args: []string{"go", "build", "-o", b.path("floor"), "towline/benchmark/floor"}, Env: os.Environ()}
	if _, err := process.Output(ctx, build); err != nil {
		return nil, err
	}
	withSources, err := b.affectedComparisons(ctx, toRead)
	if err != nil {
		return nil, err
	}
	withoutSources, err := b.affectedComparisons(ctx, toReadManifests)
	return append(withSources, withoutSources...), err
}

func (b *bench) affectedComparisons(ctx context.Context, purpose purpose) ([]comparison, error) {
	m, err := b.monorepo(ctx, purpose, usualSize)
	if err != nil {
		return nil, err
	}
	action, err := b.actionOnPush(ctx, m)
	if err != nil {
		return nil, err
	}
	pnpm := contender{
		name:    "pnpm",
		command: b.command(m.dir, "pnpm", "--filter", "...[main]", "ls", "--depth", "-1"),
		answer:  matches(listedMember),
		targets: []target{{must, ofTime, 1.0 / 3}, {must, ofMemory, 0.5}},
	}
	if purpose == toRead {
		pnpm.targets = []target{{must, ofTime, 1}, {aim, ofTime, 0.5}, {must, ofMemory, 1}}
	}
	floor := func(commits ...string) contender {
		return contender{
			name:    "Floor",
			command: b.command(m.dir, append([]string{b.path("floor")}, commits...)...),
			answer:  matches(`(\S+)`),
			want:    []string{m.changedFile(), strconv.Itoa(usualSize)},
			targets: []target{{aim, ofTime, 1.5}},
		}
	}
	workTree := comparison{"`affected --base main`, ", b.affected(m), []contender{pnpm, b.turboAffected(m.dir)}}
	commit := comparison{"`affected --base main --head HEAD`, ", b.affected(m, "--head", "HEAD"), []contender{pnpm}}
	push := comparison{"The action's `affected` on a push, ", action, []contender{pnpm}}
	suffix := m.size()
	if purpose == toReadManifests {
		// The floor reads only manifests, so it is no floor for reading source.
		suffix = "`scanSources` off, " + suffix
		workTree.peers = append(workTree.peers, floor("main"))
		commit.peers = append(commit.peers, floor("main", "HEAD"))
		push.peers = append(push.peers, floor("main", "HEAD"))
	}
	workTree.title += suffix
	commit.title += suffix
	push.title += suffix
	return []comparison{workTree, commit, push}, nil
}

// listedMember is the member that starts a line, and not one that the line gives as a reason.
const listedMember = `(?m)^\s*@bench/` + memberPattern

func (b *bench) affected(m *monorepo, flags ...string) contender {
	tool := b.towlineAffected(m.dir, flags...)
	tool.reset, tool.want = m.configure(m.settings()), m.affected()
	return tool
}

func (b *bench) towlineAffected(dir string, flags ...string) contender {
	args := append([]string{b.towline, "affected", "--base", "main"}, flags...)
	return contender{name: "Towline", command: b.command(dir, args...), answer: matches(listedMember)}
}

func (b *bench) turboAffected(dir string) contender {
	return contender{name: "Turborepo", command: b.command(dir, b.turbo, "ls", "--affected"), answer: matches(listedMember)}
}

// actionOnPush needs no token and no API: a push has no comment, and both commits are there.
func (b *bench) actionOnPush(ctx context.Context, m *monorepo) (contender, error) {
	program, err := testtools.Build("action")
	if err != nil {
		return contender{}, err
	}
	out, err := process.Output(ctx, b.command(m.dir, "git", "rev-parse", "main", "HEAD"))
	if err != nil {
		return contender{}, err
	}
	commits := strings.Fields(string(out))
	event := fmt.Sprintf(`{"ref": "refs/heads/main", "before": %q, "after": %q, "repository": {"default_branch": "main"}}`, commits[0], commits[1])
	command := b.command(m.dir, program)
	command.Env = slices.Concat(b.env, process.Env{
		"INPUT_COMMAND=affected", "GITHUB_ACTIONS=true", "GITHUB_EVENT_NAME=push", "GITHUB_REF=refs/heads/main",
		"GITHUB_SHA=" + commits[1], "GITHUB_WORKSPACE=" + m.dir, "RUNNER_TEMP=" + b.dir,
		"GITHUB_EVENT_PATH=" + b.path("event.json"), "GITHUB_OUTPUT=" + b.path("outputs"), "GITHUB_STEP_SUMMARY=" + b.path("summary"),
	})
	return contender{
		name:    "The action",
		command: command,
		reset: func() error {
			return writeFiles(b.dir, testrepo.Files{"event.json": event, "outputs": "", "summary": ""})
		},
		answer: func(string) ([]string, error) {
			outputs, err := os.ReadFile(b.path("outputs"))
			if err != nil {
				return nil, err
			}
			return matches(`"@bench/` + memberPattern)(string(outputs))
		},
		want: m.affected(),
	}, nil
}
