package versions

// This file finds what a repository ran after the `version` command of Changesets or Lerna.

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/workspace"
)

var (
	commandSeparator = regexp.MustCompile(`\s*(?:&&|\n)\s*`)
	changesetVersion = regexp.MustCompile(`\bchangesets?(?:/cli)?(?:@\S+)? version\b`)
	scriptCall       = regexp.MustCompile(`^(?:npm|pnpm|yarn|bun)(?: run| run-script)? ([\w:.-]+)$`)
	// needlessCommand matches what Towline does itself: refreshing the lockfile, and git's work.
	needlessCommand = regexp.MustCompile(`^(?:\w+=\S* )*(?:(?:npm|pnpm|yarn|bun|deno) (?:install|i)(?: .*)?|yarn(?: -.*)?|git .*|)$`)
	// otherPurpose matches a script that goes on to publish, or that is not for a real release.
	otherPurpose = regexp.MustCompile(`\bpublish\b|--snapshot\b|\blerna version\b`)
)

// leftover is a command that ran with a bump, and that Towline would not run.
type leftover struct {
	// place says where it is written, as the subject of a sentence.
	place, command string
	// mayBump is set if the command may call `changeset version` itself.
	mayBump bool
}

// WarnOfLeftoverCommand points at release.afterVersion if that is absent, and the old tool's bump had a further step.
func (s *Source) WarnOfLeftoverCommand(ctx context.Context) {
	p := s.project
	if p.Settings.Release.HasAfterVersion {
		return
	}
	top := p.Root
	if repo, err := p.History.Repo(ctx); err == nil {
		top = repo.Root
	}
	found := slices.Concat(leftoversInWorkflows(os.DirFS(top), p.Workspace), leftoversInScripts(p.Workspace), leftoversOfLerna(p.Workspace))
	found = slices.DeleteFunc(found, func(l leftover) bool { return l.command == "" })
	if len(found) == 0 {
		return
	}
	caveat := ""
	if found[0].mayBump {
		caveat = ", and take `changeset version` out of what that runs"
	}
	p.Warnings.Addf(`%s runs a command with each bump, which Towline does not. To keep it, set %s to %q in towline.json%s. To do without, set it to "".`,
		found[0].place, afterVersionKey, found[0].command, caveat)
}

// leftoversInWorkflows reads the command that each step of changesets/action bumps with.
func leftoversInWorkflows(top fs.FS, ws *workspace.Workspace) []leftover {
	var found []leftover
	names, _ := fs.Glob(top, ".github/workflows/*.y*ml") // The pattern is valid.
	for _, name := range names {
		workflow, err := document.Read(top, name)
		if err != nil {
			continue
		}
		for _, job := range workflow.Root.Get("jobs").Fields() {
			for _, step := range job.Get("steps").Items() {
				if !strings.HasPrefix(step.Get("uses").Scalar(), "changesets/action") {
					continue
				}
				line := step.Get("with", "version").Scalar() + step.Get("with", "version-script").Scalar()
				commands := commandsOf(ws, line, 0)
				found = append(found, leftover{
					place:   "The step of changesets/action in " + name,
					command: withoutBump(commands),
					mayBump: !slices.ContainsFunc(commands, changesetVersion.MatchString),
				})
			}
		}
	}
	return found
}

// leftoversInScripts reads the root's scripts that call `changeset version`.
func leftoversInScripts(ws *workspace.Workspace) []leftover {
	if ws.Root.Package == nil {
		return nil
	}
	var found []leftover
	for _, script := range ws.Root.Package.Root.Get("scripts").Fields() {
		commands := commandsOf(ws, script.Scalar(), 0)
		if slices.ContainsFunc(commands, changesetVersion.MatchString) && !otherPurpose.MatchString(script.Scalar()) {
			found = append(found, leftover{place: fmt.Sprintf("The root's script %q", script.Key), command: withoutBump(commands)})
		}
	}
	return found
}

// leftoversOfLerna reads the lifecycle scripts that `lerna version` runs after it has written the versions.
func leftoversOfLerna(ws *workspace.Workspace) []leftover {
	if _, err := fs.Stat(ws.FS, "lerna.json"); err != nil {
		return nil
	}
	var commands []string
	for _, name := range []string{"version", "postversion"} {
		inMember := func(m *workspace.Member) bool { return m != ws.Root && lifecycleCommand(m, name) != "" }
		if slices.ContainsFunc(ws.Members, inMember) {
			commands = append(commands, "lerna run "+name)
		}
		commands = append(commands, lifecycleCommand(ws.Root, name))
	}
	return []leftover{{place: `Lerna, through the scripts "version" or "postversion",`, command: withoutBump(commands)}}
}

// lifecycleCommand returns what is worth keeping of a member's script, or "".
func lifecycleCommand(m *workspace.Member, name string) string {
	script := scriptOf(m, name)
	if otherPurpose.MatchString(script) {
		return ""
	}
	return withoutBump(commandSeparator.Split(script, -1))
}

func scriptOf(m *workspace.Member, name string) string {
	if m.Package == nil {
		return ""
	}
	script, _ := m.Package.Script(name)
	return strings.TrimSpace(script)
}

// commandsOf splits a chain. The call of a root script that leads to `changeset version` is replaced with its commands.
func commandsOf(ws *workspace.Workspace, line string, depth int) []string {
	const maxDepth = 3
	var commands []string
	for _, command := range commandSeparator.Split(strings.TrimSpace(line), -1) {
		var inner []string
		if call := scriptCall.FindStringSubmatch(command); call != nil && depth < maxDepth {
			inner = commandsOf(ws, scriptOf(ws.Root, call[1]), depth+1)
		}
		if slices.ContainsFunc(inner, changesetVersion.MatchString) {
			commands = append(commands, inner...)
		} else {
			commands = append(commands, command)
		}
	}
	return commands
}

// withoutBump joins the commands that follow `changeset version`, or all if there is none, without the needless ones.
func withoutBump(commands []string) string {
	after := commands[slices.IndexFunc(commands, changesetVersion.MatchString)+1:]
	return strings.Join(slices.DeleteFunc(slices.Clone(after), needlessCommand.MatchString), " && ")
}
