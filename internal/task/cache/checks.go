package cache

import (
	"regexp"

	"towline/internal/task/run"
)

var (
	// checkingLine matches one command that prints or lints, with no redirection, substitution or second command.
	checkingLine = regexp.MustCompile(`^((npx|pnpm|yarn|bunx|exec) +)*(echo|true|eslint|oxlint|stylelint|prettier|knip|sherif|cspell|` +
		`biome (check|lint|ci)|deno lint|tsc --noEmit)( [^&|;<>$()` + "`" + `\n]*)?$`)
	// writingFlag matches a flag with which one of those commands writes files.
	writingFlag = regexp.MustCompile(`[\s"'](--(fix|write|apply|output|init|suppress|prune|noEmit false)|-[a-zA-Z]*[owf]\b)`)
)

// onlyChecks reports whether the task surely writes nothing that another task reads.
func (t *task) onlyChecks() bool {
	hasHooks := run.HasScript(t.Workspace, t.Member, "pre"+t.Script) || run.HasScript(t.Workspace, t.Member, "post"+t.Script)
	// A Deno task may have dependencies, which Deno runs with it.
	_, isDenoTask := t.Member.Deno.Task(t.Script)
	runsOnlyLine := t.IsPartOfScript() || !hasHooks && !isDenoTask
	return runsOnlyLine && len(t.Args) == 0 && isCheck(t.Line)
}

func isCheck(line string) bool {
	return checkingLine.MatchString(line) && !writingFlag.MatchString(line)
}

// writesAnywhere reports whether the task may write in any member, from the sources of any member.
// A whole script of the root always counts, since a task configuration may order other tasks through it.
func (t *task) writesAnywhere() bool {
	isPlainCheck := t.IsPartOfScript() && t.onlyChecks()
	return t.worksAtRoot(t.PlannedTask) && !isPlainCheck && t.script == nil
}
