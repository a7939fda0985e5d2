package cli

import (
	"math"

	"github.com/spf13/cobra"

	"towline/internal/app/report"
	"towline/internal/job/ci"
)

// reportCommand defines `towline report`.
func (a *app) reportCommand() *cobra.Command {
	var markdown bool
	cmd := &cobra.Command{
		Use:     "report FILE_OR_DIR...",
		Short:   "Merge the results of a job's shards, and fail if one is missing or failed",
		Example: "  towline ci --shard 1/2 --json > results/1.json\n  towline ci --shard 2/2 --json > results/2.json\n  towline report results",
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return usageError(cmd, "name the shards' result files, or a folder that holds them.")
			}
			if markdown && a.asJSON {
				return usageError(cmd, "--markdown and --json are two formats; choose one.")
			}
			result, err := ci.MergeShards(a.setup(), args)
			if err != nil {
				return err
			}
			if markdown {
				return printResult(a, result, report.Page{Limit: math.MaxInt32}.PullRequest)
			}
			return printResult(a, result, report.PullRequestText)
		},
	}
	cmd.Flags().BoolVar(&markdown, "markdown", false, "print the report as the action's comment has it")
	return cmd
}
