package cli

import (
	"github.com/spf13/cobra"

	"towline/internal/app/report"
	"towline/internal/job/bundling"
)

// bundleCommand defines `towline bundle`.
func (a *app) bundleCommand() *cobra.Command {
	var opts bundling.Options
	cmd := &cobra.Command{
		Use:   "bundle [MEMBER...] --out DIR",
		Short: "Write a service and the members it needs to a folder that deploys on its own",
		Long: `Write a service and the members that it links to into a folder in which "npm ci" installs
the versions of the workspace's lockfile. Inside a member, MEMBER may be left out.
With several members, or with --affected, each gets its own folder in DIR.`,
		Example: "  towline bundle api --out deploy --production --build-service",
		RunE: func(cmd *cobra.Command, args []string) error {
			opts.Members = args
			if opts.Selection.Change.Base != "" {
				opts.Selection.Affected = true
			}
			if opts.Out == "" {
				return usageError(cmd, "name a folder for the bundle, as in `towline bundle api --out deploy`.")
			}
			if opts.Selection.Affected && len(args) > 0 {
				return usageError(cmd, "name members or pass --affected, not both.")
			}
			result, err := bundling.Bundle(cmd.Context(), a.setup(), opts)
			if err != nil {
				return err
			}
			return printResult(a, result, withGapAfterTasks(len(result.Tasks) > 0 || result.Install != nil, report.BundleText))
		},
	}
	flags := cmd.Flags()
	addExecutionFlags(flags, &opts.Execution)
	addCacheFlags(flags, &opts.Execution.Caching)
	addInstallFlag(flags, &opts.Install)
	flags.StringVar(&opts.Out, "out", "", "write the bundle to `DIR`: a new or empty folder, or an earlier bundle")
	flags.BoolVar(&opts.Selection.Affected, "affected", false, "bundle the affected private members that nothing depends on; --base implies it")
	flags.StringVar(&opts.Selection.Change.Base, "base", "", "compare with the merge base of `REF` (default: the default branch)")
	flags.BoolVar(&opts.NoBuild, "no-build", false, "run no build script")
	flags.BoolVar(&opts.BuildService, "build-service", false, "build the service too, and keep its dist folder")
	flags.BoolVar(&opts.Production, "production", false, "leave out dev dependencies, and the members that only they need")
	flags.BoolVar(&opts.AllowInexact, "allow-inexact", false, "accept a version that cannot be pinned, or a patch that cannot be carried")
	return cmd
}
