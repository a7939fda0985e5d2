package cli

import (
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"towline/internal/job/project"
	"towline/internal/task/remotecache"
	"towline/internal/workspace/selection"
)

// addNarrowingFlags adds the flags that narrow the selected members, and --base.
func addNarrowingFlags(flags *pflag.FlagSet, sel *project.Selection) {
	flags.StringArrayVarP(&sel.Workspaces, "workspace", "w", nil, "select a member by `NAME_OR_DIR`, or all below a folder; repeatable")
	flags.StringArrayVarP(&sel.Filters, "filter", "F", nil, "select by a pnpm `SELECTOR`: @s/*, ./dir, app..., ...lib, ...^lib, !name, [ref]; repeatable")
	flags.BoolVar(&sel.IncludeRoot, "include-workspace-root", false, "select the root too")
	flags.Func("shard", "keep part `I/N` of the selected members, such as 2/4", func(text string) (err error) {
		sel.Shard, err = selection.ParseShard(text)
		return err
	})
	flags.StringVar(&sel.Change.Base, "base", "", "compare with the merge base of `REF` (default: the default branch)")
}

// addSelectionFlags adds the narrowing flags and --affected, for commands that take every member by
// default.
func addSelectionFlags(cmd *cobra.Command, sel *project.Selection) {
	addNarrowingFlags(cmd.Flags(), sel)
	cmd.Flags().BoolVar(&sel.Affected, "affected", false, "keep only the affected members; --base implies it")
	cmd.PreRun = func(*cobra.Command, []string) { sel.Affected = sel.Affected || sel.Change.Base != "" }
}

// addExecutionFlags adds the flags that control how tasks run.
func addExecutionFlags(flags *pflag.FlagSet, e *project.Execution) {
	flags.Func("concurrency", "run at most `N` tasks at once (default: one for each CPU)", func(text string) (err error) {
		e.Concurrency, err = strconv.Atoi(text)
		if err != nil || e.Concurrency < 1 {
			return errors.New("give a whole number from 1 up")
		}
		return nil
	})
	flags.Func("timeout", "end all tasks after `DURATION`, such as 90s or 10m", func(text string) (err error) {
		e.Timeout, err = project.ParseTimeout(text)
		return err
	})
	flags.BoolVar(&e.Bail, "bail", false, "stop at the first failure")
}

// addCacheFlags adds the task cache's flags.
func addCacheFlags(flags *pflag.FlagSet, c *project.Caching) {
	flags.BoolVar(&c.Off, "no-cache", false, "neither read nor write the task cache")
	flags.StringVar(&c.Dir, "cache-dir", "", "keep the task cache in `DIR` (default: .towline/cache under the root)")
	flags.Func("cache-size", "bound the task cache to `SIZE`, such as 500MB (default 1GB)", func(text string) (err error) {
		c.Size, err = project.ParseSize(text)
		return err
	})
	flags.Var(remoteCacheValue{&c.Remote}, remoteCacheFlag, "share the task cache through `KIND`: turborepo, github, auto or off (the default)")
}

const remoteCacheFlag = "remote-cache"

// remoteCacheValue is the value of --remote-cache. Unlike that of a plain function, it can be read back.
type remoteCacheValue struct{ kind *remotecache.Kind }

func (v remoteCacheValue) String() string { return string(*v.kind) }
func (v remoteCacheValue) Type() string   { return "string" }

func (v remoteCacheValue) Set(text string) (err error) {
	*v.kind, err = project.ParseRemoteCache(text)
	return err
}

// usesTurborepoCache reports whether the command line asks for Turborepo's protocol.
func usesTurborepoCache(flags *pflag.FlagSet) bool {
	flag := flags.Lookup(remoteCacheFlag)
	return flag != nil && flag.Value.String() == string(remotecache.Turborepo)
}

// addInstallFlag adds --install.
func addInstallFlag(flags *pflag.FlagSet, when *project.Install) {
	flags.Func("install", "install dependencies first; `WHEN` is auto (the default: where nothing is installed), needed (only what the tasks need), true or false", func(text string) (err error) {
		*when, err = project.ParseInstall(text)
		return err
	})
}

// splitList splits at commas and line ends, and drops stray spaces.
func splitList(values []string) []string {
	var items []string
	isSeparator := func(r rune) bool { return r == ',' || r == '\n' }
	for item := range strings.FieldsFuncSeq(strings.Join(values, ","), isSeparator) {
		item = strings.TrimSpace(item)
		if item != "" {
			items = append(items, item)
		}
	}
	return items
}
