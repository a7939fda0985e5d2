package cli

import (
	"slices"
	"strings"
	"unicode"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"towline/internal/job/inspect"
)

// addCompletions makes the shell complete member names, script names and folders.
func (a *app) addCompletions(root *cobra.Command) {
	members := a.completeFrom(inspect.MemberNames)
	scripts := a.completeFrom(inspect.ScriptNames)
	choices := func(words ...string) cobra.CompletionFunc {
		return cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)
	}
	folders := cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	byFlag := map[string]cobra.CompletionFunc{
		"workspace": members, "filter": members, "why": members, "scripts": scripts, "prerequisite": scripts,
		"install": choices("auto", "needed", "true", "false"), "bump": choices(levels...), "out": folders, "cache-dir": folders,
	}
	for _, level := range levels {
		byFlag[level] = members
	}
	byCommand := map[string]cobra.CompletionFunc{"run": scripts, "bundle": members, "change": members}
	// Registering fails only for a flag that is unknown or has a completion already.
	_ = root.RegisterFlagCompletionFunc("directory", folders)
	for _, cmd := range root.Commands() {
		cmd.ValidArgsFunction = byCommand[cmd.Name()]
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if complete := byFlag[flag.Name]; complete != nil {
				_ = cmd.RegisterFlagCompletionFunc(flag.Name, complete)
			}
		})
	}
}

// completeFrom returns a function that completes the last item of a comma-separated list from the names.
func (a *app) completeFrom(names func(dir string) ([]string, error)) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
		all, _ := names(a.dir) // A workspace that cannot be read has nothing to offer.
		earlier := typed[:strings.LastIndexByte(typed, ',')+1]
		var offers []cobra.Completion
		for _, name := range all {
			if isShellSafe(name) && strings.HasPrefix(earlier+name, typed) && !slices.Contains(args, name) {
				offers = append(offers, earlier+name)
			}
		}
		return offers, cobra.ShellCompDirectiveNoFileComp
	}
}

// isShellSafe reports whether a name is free of characters that a shell could take for code.
func isShellSafe(name string) bool {
	for _, r := range name {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("@/._:-", r) {
			return false
		}
	}
	return true
}
