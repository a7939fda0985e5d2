// Package action is the front end for workflows: it reads the step's inputs, calls a job,
// and presents the result as a log, annotations, outputs, a summary and a comment.
package action

import (
	"cmp"
	"context"
	"errors"
	"io"

	"towline/internal/job"
	"towline/internal/platform/ghactions"
	"towline/internal/platform/process"
)

// The exit statuses.
const (
	exitPassed  = 0
	exitFailed  = 1
	exitNotDone = 2
)

// step is one run of the action.
type step struct {
	env      process.Env
	runner   *ghactions.Runner
	log      *jobLog
	workflow ghactions.Context
	inputs   inputs
	place    place
	secrets  secrets
}

// Main runs the action and returns its exit status.
func Main(ctx context.Context, env process.Env, stdout io.Writer) int {
	job.DelayFirstCollection(env)
	ctx, stop := job.CancelOnSignal(ctx)
	defer stop()

	s := &step{env: env, runner: ghactions.New(env, stdout)}
	s.log = &jobLog{runner: s.runner}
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

// work reads all that it can before it gives up, since a failure is reported in the comment too.
func (s *step) work(ctx context.Context) (outcome, error) {
	var inputErr, contextErr, placeErr error
	s.inputs, inputErr = parseInputs(s.runner.Inputs())
	s.inputs.token = cmp.Or(s.inputs.token, s.env.Get("GITHUB_TOKEN"))
	for _, token := range []string{s.inputs.token, s.inputs.publishing.NPMToken, s.inputs.publishing.JSRToken} {
		s.runner.Mask(token)
	}
	s.secrets = findSecrets(s.env, s.inputs.token)
	s.workflow, contextErr = s.runner.Context()
	s.place, placeErr = locate(s.workflow.Workspace, s.inputs.workingDirectory)
	if err := errors.Join(inputErr, contextErr, placeErr); err != nil {
		return outcome{}, err
	}
	s.warnOfSparseCheckout(ctx)
	return commands[s.command()](s, ctx)
}

func (s *step) setup() job.Setup {
	return job.Setup{Dir: s.place.dir, Env: s.env, Log: s.log, Tools: s.tools()}
}
