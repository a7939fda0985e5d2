package npm

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"towline/internal/platform/process"
)

// Upload is a packed version and where it goes.
type Upload struct {
	Tarball, Name, Version, Registry, DistTag string
	// Access is public or restricted. Empty leaves it to publishConfig, the npmrc and the registry.
	Access string
	// Provenance is "true" or "false". Empty leaves it to npm.
	Provenance string
	// Stage leaves the version for a maintainer to approve.
	Stage bool
}

// Outcome describes a successful upload.
type Outcome struct {
	// Exists is set if the version was there before.
	Exists bool
	// StageID names a staged version, unless the registry's reply was lost.
	StageID    string
	Provenance bool
}

// Upload runs `npm publish` or `npm stage publish` on a tarball, and so runs no script.
func (c *Client) Upload(ctx context.Context, u Upload) (Outcome, error) {
	var err error
	if u.Registry, err = c.address(cmp.Or(c.opts.Registry, u.Registry)); err != nil {
		return Outcome{}, err
	}
	if u.Tarball, err = filepath.Abs(u.Tarball); err != nil {
		return Outcome{}, err
	}
	if u.DistTag == "" {
		return Outcome{}, fmt.Errorf("%s@%s has no dist-tag to be published under.", u.Name, u.Version)
	}
	if err := c.Ready(u.Registry, u.Stage); err != nil {
		return Outcome{}, err
	}
	var outcome, unanswered Outcome
	mayHaveLanded := false
	f, err := c.retry(ctx, "Uploading "+u.Name+"@"+u.Version, u.Registry, func() error {
		var err error
		outcome, err = c.publish(ctx, u)
		if failure, ok := errors.AsType[*npmError](err); ok && failure.unanswered() {
			mayHaveLanded = true
			unanswered = outcome
		}
		return err
	})
	switch {
	case err != nil:
		return Outcome{}, err
	case f == nil:
		return outcome, nil
	case f.versionExists() && !mayHaveLanded:
		return Outcome{Exists: true}, nil
	case f.versionExists() || mayHaveLanded && c.isListed(ctx, u):
		return unanswered, nil
	}
	return Outcome{}, errors.New(c.explain(u, f))
}

// isListed reports whether the registry lists the version.
func (c *Client) isListed(ctx context.Context, u Upload) bool {
	var packument Packument
	err := c.server.call(ctx, "lookup", lookupRequest{u.Name, u.Registry, c.credential(u.Registry)}, &packument)
	return err == nil && slices.Contains(packument.Versions, u.Version)
}

// publish runs npm once. If npm fails, the error is an *npmError.
func (c *Client) publish(ctx context.Context, u Upload) (Outcome, error) {
	// A cache of its own has no stale versions, and is not in the work tree.
	cache, err := os.MkdirTemp(c.scratch, "cache-")
	if err != nil {
		return Outcome{}, err
	}
	defer os.RemoveAll(cache)
	var stdout, stderr strings.Builder
	err = process.Run(ctx, process.Command{Args: c.publishArgs(u, cache), Dir: c.scratch, Env: c.uploadEnv(u.Registry), Stdout: &stdout, Stderr: &stderr})
	log := stderr.String()
	logFetches(log)
	outcome := Outcome{Provenance: strings.Contains(log, "Signed provenance statement")}
	if err == nil {
		if match := stageID.FindStringSubmatch(stdout.String()); match != nil {
			outcome.StageID = match[1]
		}
		return outcome, nil
	}
	if _, exited := errors.AsType[*process.ExitError](err); !exited {
		return Outcome{}, err
	}
	return outcome, readError(stdout.String(), log, err)
}

// publishArgs spells out the destination in flags, which beat publishConfig and every npmrc.
func (c *Client) publishArgs(u Upload, cache string) []string {
	args := []string{c.uploader.Node, entryPoint(c.uploader.Dir)}
	if u.Stage {
		args = append(args, "stage")
	}
	args = append(args, "publish", u.Tarball,
		"--tag="+u.DistTag, "--registry="+u.Registry, "--scope=",
		"--userconfig="+c.settings.Userconfig, "--cache="+cache, "--logs-max=0",
		"--ignore-scripts", "--workspaces=false", "--offline=false", "--update-notifier=false",
		"--json", "--color=false", "--heading=npm",
		"--loglevel=verbose", // Below it, npm is silent about a refused OIDC exchange.
		"--fetch-retries=0",  // A retry of npm's would hide that a reply was lost.
	)
	if scope := scopeOf(u.Name); scope != "" {
		args = append(args, "--"+scope+":registry="+u.Registry)
	}
	if u.Access != "" {
		args = append(args, "--access="+u.Access)
	}
	if u.Provenance != "" {
		args = append(args, "--provenance="+u.Provenance)
	}
	return args
}

var (
	// stageID is found by its key, as the shape around it differs between npm's versions.
	stageID      = regexp.MustCompile(`"stageId":\s*"([^"]+)"`)
	errorLine    = regexp.MustCompile(`(?m)^npm (?:error|ERR!) (.+?)\r?$`)
	oidcFailure  = regexp.MustCompile(`(?m)^npm verbose oidc (Fail.+?)\r?$`)
	oidcExchange = regexp.MustCompile(`(?m)^npm http fetch POST (\d{3}) \S+/oidc/token/exchange/`)
	idTokenFetch = regexp.MustCompile(`(?m)^npm http fetch GET \S+audience=\S+ (\d{3}) `)
)

// readError gets npm's error from its JSON or, where it failed before it could write that, its log.
func readError(stdout, log string, exit error) *npmError {
	var output struct{ Error npmError }
	f := &output.Error
	if json.Unmarshal([]byte(stdout), &output) != nil || f.Summary == "" {
		for _, match := range errorLine.FindAllStringSubmatch(log, -1) {
			if code, ok := strings.CutPrefix(match[1], "code "); ok {
				f.Code = code
			} else if f.Summary == "" {
				f.Summary = match[1]
			}
		}
		f.Summary = cmp.Or(f.Summary, exit.Error())
	}
	f.trusted = strings.Contains(log, "oidc Successfully retrieved and set token")
	failure := oidcFailure.FindStringSubmatch(log)
	if f.trusted || failure == nil {
		return f
	}
	f.oidc = failure[1]
	f.oidcTransient = true // With no status, the connection failed.
	if match := oidcExchange.FindStringSubmatch(log); match != nil {
		_, message, _ := strings.Cut(failure[1], "message: ")
		f.oidc = strings.TrimSpace(match[1] + " " + strings.TrimPrefix(message, "Unknown error"))
		f.oidcTransient = (&npmError{Code: "E" + match[1]}).transient()
	} else if match := idTokenFetch.FindStringSubmatch(log); match != nil && match[1] != "200" {
		f.oidc = "GitHub answered the request for an identity token with " + match[1]
		f.oidcTransient = (&npmError{Code: "E" + match[1]}).transient()
	}
	return f
}
