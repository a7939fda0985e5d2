package cli

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"towline/internal/app/report"
	"towline/internal/job/ci"
)

// runCommand defines `towline run`.
func (a *app) runCommand() *cobra.Command {
	var opts ci.RunOptions
	cmd := &cobra.Command{
		Use:     "run SCRIPT... [-- ARGS]",
		Short:   "Run scripts in the members, dependencies first",
		Example: "  towline run build test\n  towline run test --affected --prerequisite build -- --coverage",
		RunE: func(cmd *cobra.Command, args []string) error {
			opts.Work.Scripts = args
			if dash := cmd.ArgsLenAtDash(); dash >= 0 {
				opts.Work.Scripts = args[:dash]
				opts.Work.Args = args[dash:]
			}
			if len(opts.Work.Scripts) == 0 {
				return usageError(cmd, "name a script, as in `towline run build`.")
			}
			return a.runTasks(cmd, opts)
		},
	}
	addRunFlags(cmd, &opts)
	addCacheFlags(cmd.Flags(), &opts.Execution.Caching)
	cmd.Flags().BoolVar(&opts.Work.IfPresent, "if-present", false, "accept a script that no member has")
	return cmd
}

// execCommand defines `towline exec`.
func (a *app) execCommand() *cobra.Command {
	var opts ci.RunOptions
	cmd := &cobra.Command{
		Use:     "exec -- COMMAND [ARGS]",
		Short:   "Run a command in the members, dependencies first",
		Example: "  towline exec --filter '@acme/*' -- tsc --noEmit",
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return usageError(cmd, "name a command, as in `towline exec -- tsc --noEmit`.")
			}
			opts.Work.Command = args
			return a.runTasks(cmd, opts)
		},
	}
	addRunFlags(cmd, &opts)
	return cmd
}

// addRunFlags adds the flags that run and exec share.
func addRunFlags(cmd *cobra.Command, opts *ci.RunOptions) {
	addSelectionFlags(cmd, &opts.Selection)
	addExecutionFlags(cmd.Flags(), &opts.Execution)
	addPrerequisiteFlag(cmd.Flags(), &opts.Work.Prerequisites)
	addDryRunFlag(cmd.Flags(), &opts.DryRun)
}

func addPrerequisiteFlag(flags *pflag.FlagSet, scripts *[]string) {
	flags.StringArrayVar(scripts, "prerequisite", nil, "first run `SCRIPT` in the members that the selected ones need; repeatable")
}

func addDryRunFlag(flags *pflag.FlagSet, dryRun *bool) {
	flags.BoolVar(dryRun, "dry-run", false, "list the tasks, what each waits for and why it runs, and run none")
}

// runTasks runs the scripts or the command in the selected members, and prints the result.
func (a *app) runTasks(cmd *cobra.Command, opts ci.RunOptions) error {
	opts.Work.Prerequisites = splitList(opts.Work.Prerequisites)
	result, err := ci.Run(cmd.Context(), a.setup(), opts)
	if err != nil {
		return err
	}
	return printResult(a, result, withGapAfterTasks(len(result.Tasks) > 0 && !result.DryRun, report.RunText))
}

// withGapAfterTasks puts an empty line before a report if tasks have printed above it.
func withGapAfterTasks[R any](ranTasks bool, text func(R) string) func(R) string {
	if !ranTasks {
		return text
	}
	return func(result R) string { return "\n" + text(result) }
}

// ciCommand defines `towline ci`.
func (a *app) ciCommand() *cobra.Command {
	var opts ci.PullRequestOptions
	var onlyAffected bool
	cmd := &cobra.Command{
		Use:   "ci",
		Short: "Do the pull-request job: affected, check, install, run, report",
		Args:  noArguments,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !onlyAffected && cmd.Flags().Changed("base") {
				return usageError(cmd, "--affected=false takes every member, so --base would do nothing. Give one of them.")
			}
			opts.All = opts.All || !onlyAffected
			opts.Scripts.Names = splitList(opts.Scripts.Names)
			opts.Scripts.Prerequisites = splitList(opts.Scripts.Prerequisites)
			if cmd.Flags().Changed("scripts") && len(opts.Scripts.Names) == 0 {
				return usageError(cmd, "--scripts is empty. Name a script, or use `towline check` to run none.")
			}
			result, err := ci.PullRequest(cmd.Context(), a.setup(), opts)
			if err != nil {
				return err
			}
			return printResult(a, result, withGapAfterTasks(len(result.Tasks) > 0 && !result.DryRun || result.Install != nil, report.PullRequestText))
		},
	}
	flags := cmd.Flags()
	addNarrowingFlags(flags, &opts.Selection)
	addExecutionFlags(flags, &opts.Execution)
	addCacheFlags(flags, &opts.Execution.Caching)
	addInstallFlag(flags, &opts.Install)
	flags.StringArrayVar(&opts.Scripts.Names, "scripts", nil, "run the members' scripts `A,B` (default: what the root's build and test run)")
	flags.BoolVar(&opts.Scripts.IfPresent, "if-present", false, "accept a script that no member has")
	addPrerequisiteFlag(flags, &opts.Scripts.Prerequisites)
	addDryRunFlag(flags, &opts.DryRun)
	flags.BoolVar(&opts.All, "all", false, "take every member as affected")
	flags.BoolVar(&onlyAffected, "affected", true, "keep only the affected members; false acts as --all")
	cmd.MarkFlagsMutuallyExclusive("all", "base")
	return cmd
}
