package jsr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// maxSize is JSR's limit on the sum of a version's files.
const maxSize = 20 << 20

var (
	errorStart    = regexp.MustCompile(`(?m)^(error(\[[\w-]+\])?:|warning(\[[\w-]+\])?:|Warning |TS\d+ \[ERROR\]:)`)
	excerpt       = regexp.MustCompile(`^(\d+ *)?\||^(info|docs):|^Caused by:$`)
	quotedSource  = regexp.MustCompile(`(?m)^.*\n[ \t]*[\^~]+\n`)
	linePrefix    = regexp.MustCompile(`^(error: |\d+: |= )`)
	tally         = regexp.MustCompile(`^(Found \d+ (problem|error)|Type checking failed)`)
	listedSize    = regexp.MustCompile(`(?m)^ +\S.* \(([\d.]+)([KMG]?)B\)$`)
	transientText = regexp.MustCompile(`(?i)error sending request|connection (reset|refused|closed)|timed out|dns error|error reading a body|` +
		`internalServerError|(status:?|failed:|response:) (408|429|5\d\d)\b|\b(429 Too Many|50[0234] (Internal|Bad|Service|Gateway))`)
)

// diagnostics splits deno's log into its errors, each on one line with its place and hint.
func diagnostics(log string) []string {
	log = quotedSource.ReplaceAllString(log, "")
	log, _, slow := strings.Cut(log, "This package contains errors for slow types")
	var found, tallies []string
	starts := errorStart.FindAllStringIndex(log, -1)
	for i, start := range starts {
		end := len(log)
		if i+1 < len(starts) {
			end = starts[i+1][0]
		}
		switch text := oneLine(log[start[0]:end]); {
		case strings.HasPrefix(strings.ToLower(text), "warning"):
		case tally.MatchString(text):
			tallies = append(tallies, text)
		default:
			found = append(found, text)
		}
	}
	if len(found) == 0 {
		return []string{"deno failed: " + cmp.Or(oneLine(log), strings.Join(tallies, "; "), "it gave no reason")}
	}
	if slow {
		found = append(found, `JSR asks for explicit types in the public API. Add them, or allow slow types with "lint": {"rules": {"exclude": ["no-slow-types"]}} in deno.json`)
	}
	return found
}

func oneLine(block string) string {
	var parts []string
	for line := range strings.Lines(block) {
		line = strings.TrimSpace(line)
		if line != "" && !excerpt.MatchString(line) {
			line = strings.Replace(linePrefix.ReplaceAllString(line, ""), "--> ", "at ", 1)
			parts = append(parts, strings.TrimRight(line, ".:"))
		}
	}
	return strings.Join(parts, "; ")
}

func cause(log string) string { return strings.Join(diagnostics(log), "\n") }

// isTransientLog reports whether the network or the registry failed, rather than the package.
func isTransientLog(log string) bool {
	// Diagnostics quote the user's source, which may hold any words.
	return !strings.Contains(log, "error[") && !strings.Contains(log, "[ERROR]") && transientText.MatchString(cause(log))
}

// oversize adds up the files that a dry run lists, since deno leaves the limit to the registry.
func oversize(log string) []string {
	total := 0.0
	for _, file := range listedSize.FindAllStringSubmatch(log, -1) {
		size, _ := strconv.ParseFloat(file[1], 64)
		total += size * map[string]float64{"": 1, "K": 1 << 10, "M": 1 << 20, "G": 1 << 30}[file[2]]
	}
	if total <= maxSize {
		return nil
	}
	return []string{fmt.Sprintf(`its files take %.1f MB, and JSR allows 20 MB. Leave some out with "publish": {"exclude": [...]} in its deno.json`, total/(1<<20))}
}

// uploadError turns a failed upload into its cause and remedy.
func (c *Client) uploadError(ctx context.Context, pkg Package, log string) error {
	said := cause(log)
	if remedy := c.remedy(pkg, said); remedy != "" {
		return fmt.Errorf("%s. Deno said: %s", remedy, said)
	}
	if isTransientLog(log) {
		return transientError{errors.New(said)}
	}
	if absent, _ := c.missingOnRegistry(ctx, pkg.Name); absent != "" {
		return errors.New(absent)
	}
	return errors.New(said)
}

// remedy knows JSR's error codes, which deno prints in brackets.
func (c *Client) remedy(pkg Package, said string) string {
	scope, _, _ := strings.Cut(pkg.Name, "/")
	has := func(text string) bool { return strings.Contains(said, text) }
	oidc := c.opts.Token == ""
	switch {
	case has("invalidBearerToken"):
		return fmt.Sprintf("JSR does not accept the token: it is mistyped, expired or revoked. Create one at %s/account/tokens", c.registry)
	case has("missingPermission") && !oidc:
		return fmt.Sprintf("the token may not publish %s. Create one for this package or its scope at %s/account/tokens", pkg.Name, c.registry)
	case has("actorNotScopeMember") && oidc:
		return fmt.Sprintf("the account that started this workflow is not a member of %s on JSR, and a bot never is. Add it, or stop restricting publishing to members at %s/%[1]s/~/settings", scope, c.registry)
	case has("actorNotScopeMember"):
		return fmt.Sprintf("the token's owner is not a member of %s. Invite them at %s/%[1]s/~/members, or use a member's token", scope, c.registry)
	case has("actorNotAuthorized") && oidc:
		return fmt.Sprintf("%s is not linked to %s on JSR. Link it at %s/%[1]s/settings, or set JSR_TOKEN",
			pkg.Name, cmp.Or(c.opts.Env.Get("GITHUB_REPOSITORY"), "this repository"), c.registry)
	case has("scopeRequiresPublishingFromC"):
		return fmt.Sprintf("%s takes no tokens. Publish from GitHub Actions with the permission `id-token: write`, and without JSR_TOKEN", scope)
	case has("invalidOidcToken"), has("Failed to get OIDC token") && !transientText.MatchString(said):
		return "GitHub gave no identity that JSR accepts. Give the job the permission `id-token: write` on github.com, or set JSR_TOKEN"
	case has("unresolvable 'jsr:' dependency"):
		return fmt.Sprintf("%s imports a version that JSR does not have. Publish that first, or correct the range", pkg.Name)
	case has("packageArchived"):
		return fmt.Sprintf("%s is archived. Unarchive it at %s/%[1]s/settings", pkg.Name, c.registry)
	case has("weeklyPublishAttemptsLimitExceeded"):
		return fmt.Sprintf("%s has used up this week's publishes. Wait, or ask for more at %s/%[1]s/~/settings", scope, c.registry)
	}
	return ""
}
