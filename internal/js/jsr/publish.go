package jsr

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/process"
)

// flags returns the flags that a dry run and an upload share.
func (m member) flags() []string {
	// Towline publishes after a build, whose output need not be ignored, so a dirty tree is expected.
	flags := []string{"--allow-dirty"}
	// Deno's configuration has no key for slow types other than the lint rule that reports them.
	for _, config := range []*document.Document{m.rootConfig, m.config} {
		excluded := config.Root.Get("lint", "rules", "exclude").Items()
		if slices.ContainsFunc(excluded, func(rule document.Node) bool { return rule.Text == "no-slow-types" }) {
			return append(flags, "--allow-slow-types")
		}
	}
	return flags
}

// Check returns what would make Deno or JSR refuse the package. It uploads nothing, and needs no credentials.
func (c *Client) Check(ctx context.Context, pkg Package) (problems []string, err error) {
	if !packageName.MatchString(pkg.Name) {
		return []string{badName(pkg.Name)}, nil
	}
	m, err := c.open(ctx, pkg)
	if err != nil {
		return nil, err
	}
	absent, err := c.missingOnRegistry(ctx, pkg.Name)
	if err != nil {
		return nil, err
	}
	if absent != "" {
		problems = append(problems, absent)
	}
	// Where deno cannot read the imports, the dry run says why.
	modules, importsErr := c.modules(ctx, pkg, m)
	if broken := m.brokenImports(modules); len(broken) > 0 {
		return append(problems, broken...), nil
	}
	err = c.retry(ctx, "checking "+pkg.String(), func() error {
		run, err := c.deno(ctx, m, c.env(), "publish", append(m.flags(), "--dry-run")...)
		switch {
		case err != nil:
			return err
		case run.failed && isTransientLog(run.log):
			return transientError{errors.New(cause(run.log))}
		case run.failed:
			problems = append(problems, diagnostics(run.log)...)
		case !strings.Contains(run.log, "Simulating publish of "+pkg.String()):
			problems = append(problems, skippedMessage(pkg))
		default:
			problems = append(problems, oversize(run.log)...)
			return importsErr
		}
		return nil
	})
	return problems, err
}

// Publish uploads one package, and waits until JSR has accepted it. Its dependencies must be there already.
func (c *Client) Publish(ctx context.Context, pkg Package) (exists bool, err error) {
	if err := c.Ready(); err != nil {
		return false, err
	}
	m, err := c.open(ctx, pkg)
	if err != nil {
		return false, err
	}
	env := c.env()
	args := m.flags()
	for _, name := range []string{process.OIDCRequestURL, process.OIDCRequestToken} {
		if value := c.opts.Env.Get(name); value != "" {
			env = env.With(name, value)
		}
	}
	if c.opts.Token != "" {
		// Deno reads a token from no variable and no file.
		args = append(args, "--token="+c.opts.Token)
	}
	sent := false
	err = c.retry(ctx, "publishing "+pkg.String(), func() error {
		run, err := c.deno(ctx, m, env, "publish", args...)
		switch {
		case err != nil:
			return err
		case run.failed:
			sent = sent || strings.Contains(run.log, "Publishing "+pkg.String())
			// Deno also fails after JSR took the version: over a lost answer, or over provenance.
			if sent && c.hasVersion(ctx, pkg) {
				c.notify(fmt.Sprintf("%s is on JSR now, but may lack provenance, since deno then failed: %s", pkg, cause(run.log)))
				return nil
			}
			return c.uploadError(ctx, pkg, run.log)
		case strings.Contains(run.log, "Successfully published "+pkg.String()):
			return nil
		case strings.Contains(run.log, "already published"):
			// After an upload whose answer was lost, the version is this run's own.
			exists = !sent
			return nil
		}
		return errors.New(skippedMessage(pkg))
	})
	return exists, err
}

func skippedMessage(pkg Package) string {
	return fmt.Sprintf(`deno publish passes over %s. Check "exports" and "publish" in its deno.json`, pkg)
}
