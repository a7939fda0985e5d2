package taskgraph

import (
	"cmp"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/graph"
)

// nxRules are Nx's rules for one run.
type nxRules struct {
	*Nx
	run     NxRun
	isStart map[Target]bool
	limits  []Limit
}

func (r nxRules) Links() graph.Graph {
	return r.links
}

func (r nxRules) Define(t Target) (Definition, error) {
	if r.run.OnlyTargets && !r.isStart[t] {
		return Definition{OnlyIfNeeded: true, Disabled: true}, nil
	}
	p := r.projectOf[t.Member.Index]
	target := r.target(p, t.Script)
	if target == nil {
		// Only "^" leads here, and it goes on to the project's dependencies.
		return Definition{OnlyIfNeeded: true, Disabled: true, NeedsInDependencies: []string{t.Script}}, nil
	}
	if err := checkNxSupport(p, target); err != nil {
		return Definition{}, err
	}
	definition := Definition{
		File:       target.file,
		Persistent: target.isContinuous(),
		Alone:      target.fields["parallelism"].isFalse(),
		Limits:     r.limits,
	}
	task := nxTask{project: p, name: t.Script}
	definition.Caching = r.caching(task, target)
	if err := r.defineWork(&definition, task, target); err != nil {
		return Definition{}, err
	}
	if definition.Command != nil && r.run.HasArgs && r.isStart[t] {
		return Definition{}, Unsupportedf("%s gives %s a command, into which Nx puts the arguments", target.file, task)
	}
	for _, entry := range target.dependsOn {
		if err := r.addDependsOn(&definition, task, entry); err != nil {
			return Definition{}, err
		}
	}
	if err := r.needBeyondGaps(&definition, task); err != nil {
		return Definition{}, err
	}
	if r.run.SkipDotenv || definition.Disabled {
		return definition, nil
	}
	var err error
	definition.DefaultEnv, err = r.dotenvFor(task)
	return definition, err
}

func (t *nxTarget) isContinuous() bool {
	return t.fields["continuous"].node.Truthy()
}

// checkNxSupport returns an *Unsupported for a key of a project or its target that needs Nx itself.
func checkNxSupport(p *nxProject, target *nxTarget) error {
	for _, settings := range p.settings() {
		if err := settings.checkKeys(nxProjectKeys); err != nil {
			return err
		}
	}
	configuration := target.fields["defaultConfiguration"]
	if configuration.node.Truthy() {
		return configuration.unsupported(`has "defaultConfiguration", which only Nx can apply`)
	}
	generators := target.fields["syncGenerators"]
	if len(generators.node.Items()) > 0 {
		return generators.unsupported(`has "syncGenerators", which only Nx can run`)
	}
	return target.err
}

// usesNxVariables matches a command that works only under Nx or Lerna, which tell it about its task.
var usesNxVariables = regexp.MustCompile(`NX_TASK_|NX_WORKSPACE_ROOT|LERNA_PACKAGE_NAME|LERNA_ROOT_PATH|\bnx exec\b`)

// defineWork sets what a target runs.
func (r nxRules) defineWork(definition *Definition, task nxTask, target *nxTarget) error {
	var line string
	switch target.executor {
	case nxNoop:
		definition.Disabled = true
	case nxRunScript:
		script := task.project.manifest.get("scripts", target.script)
		if script.node == nil {
			return Unsupportedf("%s runs the script %q, which %s lacks", task, target.script, task.project.dir)
		}
		line = script.node.Scalar()
		if target.script != task.name {
			if !plainScriptName.MatchString(target.script) {
				return target.options["script"].unsupported(`has a "script" that a shell may split`)
			}
			definition.Command = &Command{Line: r.ws.Manager.Kind.Name() + " run " + target.script, Dir: task.project.dir}
		}
	case nxRunCommands:
		command, err := nxCommand(task, target)
		if err != nil {
			return err
		}
		definition.Command = command
		line = command.Line
	default:
		return target.fields["executor"].unsupported(`has the "executor" %s, which only Nx can run`, target.executor)
	}
	variable := usesNxVariables.FindString(line)
	if variable != "" {
		return Unsupportedf("%s uses %s, which works only under Nx or Lerna", task, variable)
	}
	return nil
}

var plainScriptName = regexp.MustCompile(`^\w[\w:./@+-]*$`)

// nxCommandOptions are the options of nx:run-commands that are read here, or that change nothing without arguments.
var nxCommandOptions = strings.Fields("command commands cwd parallel color forwardAllArgs tty")

// nxCommand returns the command of an nx:run-commands target.
func nxCommand(task nxTask, target *nxTarget) (*Command, error) {
	for _, key := range slices.Sorted(maps.Keys(target.options)) {
		if !slices.Contains(nxCommandOptions, key) {
			return nil, target.options[key].unsupported("has the option %q, which only Nx can apply", key)
		}
	}
	commands := target.options["command"].asList()
	if len(commands) == 0 {
		commands = target.options["commands"].asList()
		if len(commands) > 1 && !target.options["parallel"].isFalse() {
			return nil, target.options["commands"].unsupported(`has "commands" that run side by side`)
		}
	} else if len(commands) > 1 {
		return nil, target.options["command"].unsupported(`has a list as its "command"`)
	}
	if len(commands) == 0 {
		return nil, Unsupportedf("%s gives %s no command", target.file, task)
	}
	lines := make([]string, len(commands))
	for i, command := range commands {
		lines[i] = task.project.fillTokens(command.node.Scalar())
		if !command.node.Is(document.String) || nxOtherToken.MatchString(lines[i]) {
			return nil, command.unsupported("has a command that only Nx can fill in")
		}
		if len(commands) > 1 {
			// Each has a shell of its own, so that a `cd` does not reach the next.
			lines[i] = "(" + lines[i] + ")"
			if strings.ContainsAny(lines[i], "#\n") || strings.HasPrefix(lines[i], "((") {
				return nil, command.unsupported(`has "commands" that cannot be joined into one`)
			}
		}
	}
	cwd := target.options["cwd"]
	dir := path.Clean(cmp.Or(task.project.fillTokens(cwd.node.Scalar()), "."))
	if !fs.ValidPath(dir) || nxOtherToken.MatchString(dir) {
		return nil, cwd.unsupported(`has a "cwd" outside the workspace`)
	}
	return &Command{Line: strings.Join(lines, " && "), Dir: dir}, nil
}

var (
	nxLeadingRoot = regexp.MustCompile(`^\{workspaceRoot\}/?`)
	nxOtherToken  = regexp.MustCompile(`\{(args|workspaceRoot)\b`)
)

// fillTokens replaces the tokens that Nx knows in an option.
func (p *nxProject) fillTokens(text string) string {
	text = nxLeadingRoot.ReplaceAllString(text, "")
	return strings.NewReplacer("{projectRoot}", p.dir, "{projectName}", p.name).Replace(text)
}
