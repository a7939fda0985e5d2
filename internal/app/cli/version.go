package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"towline/internal/app/report"
	"towline/internal/job/versions"
	"towline/internal/js/spec"
)

// versionCommand defines `towline version`.
func (a *app) versionCommand() *cobra.Command {
	var opts versions.VersionOptions
	cmd := &cobra.Command{
		Use:   "version",
		Short: "Apply the pending bumps, and write the changelogs",
		Long: `Apply the pending bumps: versions, ranges, changelogs and the lockfile. Nothing is committed.

Bumps come from the change files in .changeset/ where the repository uses them, and else from the
Conventional Commits since each member's last release. For Towline's own version, use --version.`,
		Args: noArguments,
		RunE: func(cmd *cobra.Command, _ []string) error {
			for flag, value := range map[string]string{"snapshot": opts.Snapshot, "prerelease": opts.Prerelease} {
				if strings.HasPrefix(value, "-") {
					return usageError(cmd, "--%s needs a name before %s, as in `--%[1]s next`.", flag, value)
				}
				if cmd.Flags().Changed(flag) && !spec.ValidChannel(value) {
					return usageError(cmd, `--%s %q cannot be part of a version. Use letters, digits and "-".`, flag, value)
				}
			}
			result, err := versions.Version(cmd.Context(), a.setup(), opts)
			if err != nil {
				return err
			}
			return printResult(a, result, report.VersionText)
		},
	}
	cmd.Flags().BoolVar(&opts.DryRun, "dry-run", false, "show the plan, and write nothing")
	cmd.Flags().StringVar(&opts.Snapshot, "snapshot", "", "give throwaway versions such as 0.0.0-`TAG`-20260101120000, for a preview")
	cmd.Flags().StringVar(&opts.Prerelease, "prerelease", "", "give prereleases in `CHANNEL`, such as 1.1.0-beta.0")
	cmd.MarkFlagsMutuallyExclusive("snapshot", "prerelease")
	return cmd
}

// preCommand defines `towline pre`.
func (a *app) preCommand() *cobra.Command {
	return &cobra.Command{
		Use:       "pre {enter CHANNEL | exit}",
		Short:     "Make the next versions prereleases, or stable ones again",
		Long:      "Make the next versions prereleases, or stable ones again. The state is .changeset/pre.json; commit it.",
		Example:   "  towline pre enter beta\n  towline pre exit",
		ValidArgs: []string{"enter", "exit"},
		RunE: func(cmd *cobra.Command, args []string) error {
			channel := ""
			switch {
			case len(args) == 2 && args[0] == "enter" && spec.ValidChannel(args[1]):
				channel = args[1]
			case len(args) != 1 || args[0] != "exit":
				return usageError(cmd, `give "exit", or "enter" and a channel of letters, digits and "-".`)
			}
			result, err := versions.SetChannel(cmd.Context(), a.setup(), channel)
			if err != nil {
				return err
			}
			return printResult(a, result, report.ChannelText)
		},
	}
}
