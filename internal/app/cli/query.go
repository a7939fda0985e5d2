package cli

import (
	"github.com/spf13/cobra"

	"towline/internal/app/report"
	"towline/internal/job/inspect"
	"towline/internal/job/project"
)

// listCommand defines `towline list`.
func (a *app) listCommand() *cobra.Command {
	var sel project.Selection
	var mermaid bool
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the members, dependencies first",
		Args:  noArguments,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if mermaid && a.asJSON {
				return usageError(cmd, "--mermaid and --json are two formats; choose one.")
			}
			result, err := inspect.List(cmd.Context(), a.setup(), sel)
			if err != nil {
				return err
			}
			if mermaid {
				return printResult(a, result, report.Mermaid)
			}
			return printResult(a, result, report.ListText)
		},
	}
	addSelectionFlags(cmd, &sel)
	cmd.Flags().BoolVar(&mermaid, "mermaid", false, "draw the links as a Mermaid graph")
	return cmd
}

// affectedCommand defines `towline affected`.
func (a *app) affectedCommand() *cobra.Command {
	var sel project.Selection
	var why string
	cmd := &cobra.Command{
		Use:   "affected",
		Short: "List the members that a change reaches, and why",
		Args:  noArguments,
		RunE: func(cmd *cobra.Command, _ []string) error {
			setup := a.setup()
			if cmd.Flags().Changed("why") {
				result, err := inspect.Why(cmd.Context(), setup, sel, why)
				if err != nil {
					return err
				}
				return printResult(a, result, report.WhyText)
			}
			result, err := inspect.Affected(cmd.Context(), setup, sel)
			if err != nil {
				return err
			}
			if len(result.Members) == 0 && result.Base != "" && !a.asJSON {
				setup.Log.Notice(report.NothingAffected(result))
			}
			return printResult(a, result, report.AffectedText)
		},
	}
	addNarrowingFlags(cmd.Flags(), &sel)
	cmd.Flags().StringVar(&sel.Change.Head, "head", "", "end the change at `REF` (default: the work tree, with uncommitted and untracked files)")
	cmd.Flags().StringVar(&why, "why", "", "print the chain from the changed file to `MEMBER`")
	return cmd
}

// checkCommand defines `towline check`.
func (a *app) checkCommand() *cobra.Command {
	var opts inspect.CheckOptions
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Check specs, imports and the lockfile",
		Args:  noArguments,
		RunE: func(cmd *cobra.Command, _ []string) error {
			result, err := inspect.Check(cmd.Context(), a.setup(), opts)
			if err != nil {
				return err
			}
			return printResult(a, result, report.CheckText)
		},
	}
	cmd.Flags().BoolVar(&opts.Fix, "fix", false, "fix what has one right answer, changing only those bytes")
	return cmd
}
