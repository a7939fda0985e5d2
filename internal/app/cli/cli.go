// Package cli is the front end for a terminal: it parses flags, calls a job and prints its result.
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"towline/internal/job/project"
	"towline/internal/platform/debuglog"
	"towline/internal/platform/process"
	"towline/internal/platform/secret"
	"towline/internal/platform/warning"
)

// Version is set by a release build, with -ldflags -X.
var Version string

// The exit statuses.
const (
	exitFine = iota
	exitFailed
	exitNotDone
)

// errFailed means that the job ran, and that its printed result says what failed.
var errFailed = errors.New("failed")

// Streams are standard input, output and error.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// app is what every command shares.
type app struct {
	Streams
	env process.Env
	// secrets are hidden in everything that is written to Streams. A result has its secrets hidden
	// before it is rendered, and goes to resultOut, the unfiltered standard output, so its JSON stays valid.
	secrets   secret.Hider
	resultOut io.Writer
	// terminal is where progress is redrawn, or nil.
	terminal io.Writer

	dir     string
	asJSON  bool
	verbose bool
}

// Main runs a command line and returns the exit status.
func Main(ctx context.Context, args []string, env process.Env, streams Streams) int {
	process.DelayFirstCollection(env)
	ctx, stop := process.CancelOnSignal(ctx)
	defer stop()
	secrets := secret.NewHider(env)
	out := secrets.Writer(streams.Out)
	errOut := secrets.Writer(streams.Err)
	defer func() { _ = errors.Join(out.Flush(), errOut.Flush()) }() // There is nowhere left to report an error.
	root := newRoot(&app{
		Streams:   Streams{In: streams.In, Out: out, Err: errOut},
		env:       env,
		secrets:   secrets,
		resultOut: streams.Out,
		terminal:  terminalOf(streams, env),
	})
	makeFlagsLenient(root)
	root.SetArgs(args)
	err := root.ExecuteContext(ctx)
	switch {
	case err == nil:
		return exitFine
	case errors.Is(err, errFailed):
		return exitFailed
	default:
		fmt.Fprintln(errOut, "towline:", strings.TrimSpace(err.Error()))
		return exitNotDone
	}
}

// newRoot defines the command `towline`, with its global flags and all subcommands.
func newRoot(a *app) *cobra.Command {
	root := &cobra.Command{
		Use:   "towline",
		Short: "Pull-request checks and releases for JavaScript monorepos",
		Long: `Pull-request checks and releases for npm, pnpm, Yarn, Bun and Deno workspaces.

Exit status: 0 fine; 1 the job ran and something failed; 2 the job could not be done.`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRun: func(cmd *cobra.Command, _ []string) {
			if usesTurborepoCache(cmd.Flags()) {
				a.env = a.env.WithholdingCacheTokens()
			}
			if a.verbose || debuglog.IsAskedFor(a.env) {
				debuglog.Start(a.Err, a.secrets)
				a.terminal = nil // The debug log would print over the progress line.
			}
		},
	}
	root.SetIn(a.In)
	root.SetOut(a.Out)
	root.SetErr(a.Err)
	root.SetVersionTemplate("towline {{.Version}}\n")
	root.SetFlagErrorFunc(explainFlagError)
	root.PersistentFlags().StringVarP(&a.dir, "directory", "C", ".", "start in `DIR`, and walk up from it to the root")
	root.PersistentFlags().BoolVar(&a.asJSON, "json", false, "print one JSON document; all else goes to standard error")
	root.PersistentFlags().BoolVar(&a.verbose, "verbose", false, "write a debug log to standard error: commands, requests and decisions")
	root.AddCommand(a.listCommand(), a.affectedCommand(), a.checkCommand(), a.runCommand(), a.execCommand(), a.ciCommand(), a.reportCommand(),
		a.packCommand(), a.publishCommand(), a.changeCommand(), a.versionCommand(), a.preCommand(), a.bundleCommand())
	a.addCompletions(root)
	return root
}

// version returns Towline's own version: from the linker, else from the module's build information.
func version() string {
	if Version != "" {
		return Version
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version[1:]
	}
	return "0.0.0-dev"
}

// explainFlagError turns a flag error into a usage error. For an unknown flag, it suggests a similar flag.
func explainFlagError(cmd *cobra.Command, err error) error {
	hint := ""
	if typed, unknown := strings.CutPrefix(err.Error(), "unknown flag: "); unknown {
		var known []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) { known = append(known, "--"+f.Name) })
		hint = flagHint(typed, known)
	}
	return usageError(cmd, "%v.%s", err, hint)
}

// usageError returns an error that ends by pointing to the command's help.
func usageError(cmd *cobra.Command, format string, args ...any) error {
	return fmt.Errorf("%s Run `%s --help` for the usage.", fmt.Sprintf(format, args...), cmd.CommandPath())
}

// noArguments refuses positional arguments.
func noArguments(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return usageError(cmd, "%s takes no argument, but got %q.", cmd.Name(), args[0])
	}
	return nil
}

// setup returns what every job needs. Tasks write to standard output, or to standard error with --json.
func (a *app) setup() project.Setup {
	log := &terminalLog{tasks: a.Out, messages: a.Err}
	if a.asJSON {
		log.tasks = a.Err
	}
	setup := project.Setup{Dir: a.dir, Env: a.env, Log: log, Warnings: warning.NewList(log.Warn), Live: log}
	if a.terminal != nil {
		setup.Log = progressLog{terminalLog: log, terminal: a.terminal, secrets: a.secrets}
	}
	return setup
}

// printResult prints a result as JSON or as text, with secrets hidden. It returns errFailed if the result
// failed.
func printResult[R any](a *app, result R, text func(R) string) error {
	a.secrets.HideIn(&result)
	var err error
	if a.asJSON {
		encoder := json.NewEncoder(a.resultOut)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		err = encoder.Encode(result)
	} else {
		_, err = io.WriteString(a.resultOut, text(result))
	}
	outcome, canFail := any(result).(interface{ Failed() bool })
	if err == nil && canFail && outcome.Failed() {
		return errFailed
	}
	return err
}
