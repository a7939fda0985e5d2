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

// actionRun is one run of the action.
type actionRun struct {
	env      process.Env
	runner   *ghactions.Runner
	log      *jobLog
	workflow ghactions.Context
	inputs   inputs
	place    place
	secrets  secret.Hider
	// warnings are those of the job and of the action around it.
	warnings *warning.List
}

// Main runs the action and returns its exit status.
func Main(ctx context.Context, env process.Env, stdout, stderr io.Writer) int {
	process.DelayFirstCollection(env)
	ctx, stop := process.CancelOnSignal(ctx)
	defer stop()

	maskTokens(env, stdout)
	s := &actionRun{env: env, secrets: secret.NewHider(env)}
	// The log is written in whole lines, so the writer is left holding nothing.
	s.runner = ghactions.New(env, s.secrets.Writer(stdout))
	s.log = &jobLog{runner: s.runner}
	s.warnings = warning.NewList(s.log.Warn)
	if debuglog.IsAskedFor(env) {
		debuglog.Start(stderr, s.secrets)
	}
	result, err := s.work(ctx)
	// These are set first, so that later steps can parse them whatever became of this one.
	if s.command() == bundleCommand {
		err = errors.Join(err, s.setOutput(bundlesOutput(result.bundles)))
	}
	if err = errors.Join(err, s.setOutput(publishedOutput(result.packages))); err == nil {
		err = s.setOutputs(result)
	}
	if err != nil {
		s.presentFailure(ctx, err)
		return exitNotDone
	}
	s.present(ctx, result)
	if result.failed {
		return exitFailed
	}
	return exitPassed
}

// maskTokens has the runner mask the step's tokens in the log of later steps too.
// It writes past the hiding of secrets, since the runner must be told the real values.
func maskTokens(env process.Env, stdout io.Writer) {
	runner := ghactions.New(env, stdout)
	given := runner.Inputs()
	runner.Mask(cmp.Or(given["github-token"], env.Get("GITHUB_TOKEN")))
	runner.Mask(given["npm-token"])
	runner.Mask(given["jsr-token"])
}

// work reads all that it can before it gives up, since a failure is reported in the comment too.
func (s *actionRun) work(ctx context.Context) (outcome, error) {
	var inputErr, contextErr, placeErr error
	s.inputs, inputErr = parseInputs(s.runner.Inputs())
	s.inputs.token = cmp.Or(s.inputs.token, s.env.Get("GITHUB_TOKEN"))
	s.workflow, contextErr = s.runner.Context()
	s.place, placeErr = locate(s.workflow.Workspace, s.inputs.workingDirectory)
	if err := errors.Join(inputErr, contextErr, placeErr); err != nil {
		return outcome{}, err
	}
	s.warnOfSparseCheckout(ctx)
	return commands[s.command()](s, ctx)
}

func (s *actionRun) setup() project.Setup {
	return project.Setup{Dir: s.place.dir, Env: s.env, Log: s.log, Warnings: s.warnings, Tools: s.tools()}
}
