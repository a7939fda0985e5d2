// Package action is the front end for workflows: it reads the step's inputs, calls a job,
// and presents the result as a log, annotations, outputs, a summary and a comment.
package action

import (
	"cmp"
	"context"
	"errors"
	"io"

	"towline/internal/job/project"
	"towline/internal/platform/debuglog"
	"towline/internal/platform/ghactions"
	"towline/internal/platform/process"
	"towline/internal/platform/secret"
	"towline/internal/platform/warning"
)

// The exit statuses.
const (
	exitPassed  = 0
	exitFailed  = 1
	exitNotDone = 2
)

// actionRun holds what one run of the action knows: its inputs, its event, and where its output goes.
type actionRun struct {
	env      process.Env
	runner   *ghactions.Runner
	log      *jobLog
	workflow ghactions.Context
	inputs   inputs
	paths    stepPaths
	secrets  secret.Hider
	// warnings collects the warnings of the job, and of the action itself.
	warnings *warning.List
}

// Main runs the action and returns its exit status.
func Main(ctx context.Context, env process.Env, stdout, stderr io.Writer) int {
	process.DelayFirstCollection(env)
	ctx, stop := process.CancelOnSignal(ctx)
	defer stop()

	maskTokens(env, stdout)
	a := &actionRun{env: env, secrets: secret.NewHider(env)}
	// The writer needs no flush, because the log is written in whole lines.
	a.runner = ghactions.New(env, a.secrets.Writer(stdout))
	a.log = &jobLog{runner: a.runner}
	a.warnings = warning.NewList(a.log.Warn)
	if debuglog.IsAskedFor(env) {
		debuglog.Start(stderr, a.secrets)
	}
	result, err := a.runCommand(ctx)
	// The list outputs are set even after an error, so that later steps can always parse them.
	if a.command() == bundleCommand {
		err = errors.Join(err, a.setOutput(bundlesOutput(result.bundles)))
	}
	err = errors.Join(err, a.setOutput(publishedOutput(result.packages)))
	if err == nil {
		err = a.setOutputs(result)
	}
	if err != nil {
		a.presentFailure(ctx, err)
		return exitNotDone
	}
	a.present(ctx, result)
	if result.failed {
		return exitFailed
	}
	return exitPassed
}

// maskTokens tells the runner to mask the tokens, in the logs of later steps too. It writes to the
// unfiltered stdout, because the runner needs the real values.
func maskTokens(env process.Env, stdout io.Writer) {
	runner := ghactions.New(env, stdout)
	given := runner.Inputs()
	runner.Mask(cmp.Or(given["github-token"], env.Get("GITHUB_TOKEN")))
	runner.Mask(given["npm-token"])
	runner.Mask(given["jsr-token"])
}

// runCommand reads the inputs, the event and the paths, and runs the command. It reads all three even if
// one is bad, because reporting the failure in the comment needs the other two.
func (a *actionRun) runCommand(ctx context.Context) (outcome, error) {
	var inputErr, contextErr, pathsErr error
	a.inputs, inputErr = parseInputs(a.runner.Inputs())
	a.inputs.token = cmp.Or(a.inputs.token, a.env.Get("GITHUB_TOKEN"))
	a.workflow, contextErr = a.runner.Context()
	a.paths, pathsErr = findPaths(a.workflow.Workspace, a.inputs.workingDirectory)
	if err := errors.Join(inputErr, contextErr, pathsErr); err != nil {
		return outcome{}, err
	}
	if err := a.inputs.checkApply(a.runner.Inputs(), a.command(), a.workflow.Ref, a.warnings); err != nil {
		return outcome{}, err
	}
	a.chooseRemoteCache()
	a.warnOfSparseCheckout(ctx)
	return commands[a.command()](a, ctx)
}

// setup returns what every job needs: the folder, the environment, the log and the tools.
func (a *actionRun) setup() project.Setup {
	return project.Setup{Dir: a.paths.dir, Env: a.env, Log: a.log, Warnings: a.warnings, Tools: a.toolchainOptions()}
}
