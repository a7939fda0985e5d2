package cli

import (
	"github.com/spf13/cobra"

	"towline/internal/app/report"
	"towline/internal/job/publishing"
)

// packCommand defines `towline pack`.
func (a *app) packCommand() *cobra.Command {
	var opts publishing.PackOptions
	cmd := &cobra.Command{
		Use:   "pack --out DIR",
		Short: "Write tarballs whose manifests any consumer can install",
		Args:  noArguments,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if opts.Out == "" && !opts.Review {
				return usageError(cmd, "name a folder for the tarballs, as in `towline pack --out dist`.")
			}
			result, err := publishing.Pack(cmd.Context(), a.setup(), opts)
			if err != nil {
				return err
			}
			return printResult(a, result, withGapAfterTasks(len(result.Tasks) > 0, report.PackText))
		},
	}
	addSelectionFlags(cmd, &opts.Selection)
	addExecutionFlags(cmd.Flags(), &opts.Execution)
	cmd.Flags().StringVar(&opts.Out, "out", "", "write the tarballs to `DIR`")
	cmd.Flags().BoolVar(&opts.Review, "review", false, "check each package, and compare it with its latest published version; --out is then optional")
	return cmd
}

// publishCommand defines `towline publish`.
func (a *app) publishCommand() *cobra.Command {
	var opts publishing.PublishOptions
	cmd := &cobra.Command{
		Use:   "publish",
		Short: "Publish the versions that the registry lacks",
		Long: `Publish the versions that the registry lacks, dependencies first.

Everything is packed and checked before the first upload. In a workflow, use trusted
publishing. In a terminal, run "npm login" and give --otp. A token, for staging or for
another registry, comes from npm's configuration, NODE_AUTH_TOKEN or NPM_TOKEN, and for
JSR from JSR_TOKEN.`,
		Example: "  towline publish --scripts build --dry-run\n  towline publish --git-tag @acme/ui@1.2.3",
		Args:    noArguments,
		RunE: func(cmd *cobra.Command, _ []string) error {
			opts.Upload.Scripts = splitList(opts.Upload.Scripts)
			result, err := publishing.Publish(cmd.Context(), a.setup(), opts)
			if err != nil {
				return err
			}
			return printResult(a, result, withGapAfterTasks(len(result.Tasks) > 0 || result.Install != nil, report.PublishText))
		},
	}
	flags := cmd.Flags()
	addSelectionFlags(cmd, &opts.Selection)
	addExecutionFlags(flags, &opts.Upload.Execution)
	addCacheFlags(flags, &opts.Upload.Execution.Caching)
	addInstallFlag(flags, &opts.Upload.Install)
	flags.StringArrayVar(&opts.Upload.Scripts, "scripts", nil, "run the scripts `A,B` before packing, such as build")
	flags.StringVar(&opts.GitTag, "git-tag", "", "publish what `TAG` names: v1.2.3, name@1.2.3 or name-v1.2.3")
	flags.BoolVar(&opts.VersionFromTag, "version-from-tag", false, "stamp the tag's version on the packed manifests and their links")
	flags.StringVar(&opts.Upload.Registry, "registry", "", "publish to the npm registry at `URL`, whatever is configured")
	flags.StringVar(&opts.Upload.DistTag, "dist-tag", "", "publish under the dist-tag `T` (default: by the version)")
	flags.StringVar(&opts.Upload.Access, "access", "", "publish with the access `LEVEL`, public or restricted, whatever is configured")
	flags.StringVar(&opts.Upload.OTP, "otp", "", "give npm the one-time password `CODE`")
	flags.BoolVar(&opts.Upload.Stage, "stage", false, "stage each version on npm, for a person to approve")
	flags.BoolVar(&opts.Upload.DryRun, "dry-run", false, "pack and check everything, and upload nothing")
	return cmd
}
