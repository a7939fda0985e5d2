package versions

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"

	"towline/internal/job/project"
	"towline/internal/platform/git"
	"towline/internal/platform/process"
	"towline/internal/versioning/bump"
	"towline/internal/workspace"
)

const afterVersionKey = `"release.afterVersion"`

// CommandOptions say how the command of release.afterVersion is prepared.
type CommandOptions struct {
	Install project.Install
	// InstallEnv is the environment of the install.
	InstallEnv process.Env
	// Tokens are kept from the command under any name.
	Tokens []string
}

// HasCommand reports whether release.afterVersion has a command to run after a plan.
func (s *Source) HasCommand(plan bump.Plan) bool {
	return s.project.Settings.Release.AfterVersion != "" && len(plan.Releases) > 0
}

// ApplyWithCommand is Apply, followed by the command of release.afterVersion. If that fails, all is undone.
func (s *Source) ApplyWithCommand(ctx context.Context, plan bump.Plan, edits []bump.Edit, opts CommandOptions) (*bump.Transaction, error) {
	if !s.HasCommand(plan) {
		return s.Apply(ctx, edits)
	}
	repo, err := s.project.History.Repo(ctx)
	if err != nil {
		return nil, fmt.Errorf("no version was changed: %s needs a git repository, to find and undo what its command changes: %w", afterVersionKey, err)
	}
	// The install comes before the bump, so that nothing of the next version stays in node_modules after a rollback.
	if err := s.installForCommand(ctx, opts); err != nil {
		return nil, fmt.Errorf("no version was changed: %w", err)
	}
	tx, err := s.Apply(ctx, edits)
	if err != nil {
		return nil, err
	}
	err = tx.Include(ctx, repo, func() error { return s.runCommand(ctx, repo, opts.Tokens) })
	if err == nil {
		return tx, nil
	}
	if undoErr := tx.Rollback(); undoErr != nil {
		return nil, errors.Join(err, undoErr)
	}
	if tx.Replaced() != "" && !s.OnlyDrafts {
		s.project.Log.Notice(describeReplaced(tx.Replaced()))
	}
	return nil, fmt.Errorf("no version was changed: %w", err)
}

func (s *Source) installForCommand(ctx context.Context, opts CommandOptions) error {
	p := s.project
	runner := p.Runner(project.Execution{})
	runner.Env = opts.InstallEnv
	request := project.WorkRequest{Install: opts.Install, AlsoInstallFor: []*workspace.Member{p.Workspace.Root}}
	if request.Install == project.InstallNeeded {
		request.Install = project.InstallAuto // The command may use any member.
	}
	work, err := p.InstallAndRun(ctx, runner, request)
	if err == nil && work.Failed() {
		return fmt.Errorf("the install that %s needs did not pass. Fix what it reports above, and try again", afterVersionKey)
	}
	return err
}

// runCommand runs the command at the root, with a script's PATH and no token. An error quotes the end of its output.
func (s *Source) runCommand(ctx context.Context, repo *git.Repo, tokens []string) error {
	p := s.project
	line := p.Settings.Release.AfterVersion
	env, err := p.WithTools(ctx, p.Env.WithoutAnyToken(tokens...))
	if err != nil {
		return err
	}
	runner := p.Runner(project.Execution{})
	runner.Env, err = repo.WithoutAccess(ctx, env)
	if err != nil {
		return err
	}
	p.Log.Notice(fmt.Sprintf("Running %s: %s", afterVersionKey, line))
	var output bytes.Buffer
	if err := runner.ShellAtRoot(ctx, line, &output); err != nil {
		return fmt.Errorf("%s in towline.json, `%s`, failed: %w. Fix what it reports, and try again%s", afterVersionKey, line, err, quoteEnd(output.String()))
	}
	head, _ := repo.Resolve(ctx, "HEAD") // There may be no commit yet.
	if head != s.Head() {
		return fmt.Errorf("%s in towline.json, `%s`, moved HEAD from %.7s to %.7s. It may only change files. Move HEAD back, and take git's part out of the command", afterVersionKey, line, s.Head(), head)
	}
	return nil
}

// quoteEnd returns the last lines of a command's output, indented, to follow an error's message.
func quoteEnd(output string) string {
	const maxLines = 50
	if strings.TrimSpace(output) == "" {
		return ""
	}
	lines := strings.Split(strings.TrimSpace(output), "\n")
	return ":\n  " + strings.Join(lines[max(0, len(lines)-maxLines):], "\n  ")
}

func describeReplaced(tree string) string {
	return fmt.Sprintf("The files that changed while %s ran were put back. To get one as it was then, run `git restore --source %.12s FILE`.", afterVersionKey, tree)
}

// undoInterruptedCommand takes back what the command of a killed run changed, and says what became of the files.
func undoInterruptedCommand(ctx context.Context, log project.Log, repo *git.Repo, root, head string) error {
	undone, err := bump.UndoInterruptedCommand(ctx, repo, root, head)
	if undone.Replaced != "" {
		log.Notice(describeReplaced(undone.Replaced))
	}
	if len(undone.Kept) > 0 {
		log.Notice("These files changed after the interrupted run, and stay as they are: " + strings.Join(undone.Kept, ", "))
	}
	return err
}
