package npm

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"towline/internal/platform/retry"
)

// npmError is an error that npm reported, in `npm publish` or in the Node.js process.
type npmError struct {
	// Code is like E404 or ECONNRESET, and may be empty.
	Code    string `json:"code"`
	Summary string `json:"summary"`
	// oidc says why trusted publishing failed, and oidcTransient whether a retry may succeed.
	oidc          string
	oidcTransient bool
	// trusted is set if the request went out with the token of an OIDC exchange.
	trusted bool
}

func (f *npmError) Error() string { return f.Summary }

var (
	// unansweredCode matches the errors after which the registry may have done what was asked.
	unansweredCode = regexp.MustCompile(`^(E5\d\d|E408|ECONNRESET|ECONNABORTED|EPIPE|ETIMEDOUT|E(SOCKET|IDLE|RESPONSE|TRANSFER)TIME(D)?OUT|ERR_SOCKET_TIMEOUT|ERR_STREAM_PREMATURE_CLOSE)$`)
	// unsentCode matches the transient errors that leave the registry as it was. The last are Sigstore's.
	unsentCode = regexp.MustCompile(`^(E429|E420|ECONNREFUSED|ECONNECTIONTIMEOUT|EAI_AGAIN|ENETUNREACH|EHOSTUNREACH|(TLOG|CA|TSA)_\w+_ERROR)$`)
	// versionExistsText matches how registries say that a version is already there.
	versionExistsText = regexp.MustCompile(`(?i)` + strings.Join([]string{
		`cannot publish over`,                                // npm's own check, npmjs, GitHub Packages
		`previously staged version`,                          // npmjs, while the version is invisible
		`package is already present`,                         // Verdaccio
		`cannot modify pre-existing version`,                 // Artifactory
		`permissions to (delete/)?overwrite artifact`,        // Artifactory
		`does not allow updating assets`,                     // Nexus
		`already contains (file|the package)`,                // Azure Artifacts
		`\b(package|version)\b( \S+){0,4} already exists?\b`, // GitLab, CodeArtifact, Gitea
	}, "|"))
)

// unanswered reports whether the request may have taken effect although no proper answer came.
func (f *npmError) unanswered() bool {
	return f.Code != "E501" && unansweredCode.MatchString(f.Code) || f.Code == "FETCH_ERROR" && strings.Contains(f.Summary, "timeout")
}

// transient reports whether another attempt may succeed.
func (f *npmError) transient() bool {
	// npmjs gives this 409 while it still works on the package's previous upload.
	busy := f.Code == "E409" && strings.Contains(f.Summary, "Failed to save packument")
	return f.unanswered() || unsentCode.MatchString(f.Code) || busy || f.oidcTransient && f.unauthorized()
}

// versionExists reports whether the version is already on the registry.
func (f *npmError) versionExists() bool {
	switch f.Code {
	case "", "E400", "E403", "E409", "E422":
		return versionExistsText.MatchString(f.Summary)
	}
	return f.Code == "EPUBLISHCONFLICT"
}

// unauthorized includes 404, with which npmjs answers an upload that has bad credentials.
func (f *npmError) unauthorized() bool {
	switch f.Code {
	case "ENEEDAUTH", "E401", "E403", "E404", "EOTP":
		return true
	}
	return false
}

var requestLine = regexp.MustCompile(` - (GET|PUT|POST) \S+`)

// oneLine is the message on one line, without the request's address.
func (f *npmError) oneLine() string {
	text := strings.Join(strings.Fields(requestLine.ReplaceAllString(f.Summary, "")), " ")
	if letters := []rune(text); len(letters) > 300 {
		text = string(letters[:300]) + "…"
	}
	return strings.TrimSuffix(text, ".")
}

var defaultBackoff = []time.Duration{time.Second, 3 * time.Second, 8 * time.Second, 20 * time.Second}

// retry repeats a request while it fails with a transient *npmError. If the last attempt failed
// with an *npmError, that is the first result, without secrets. Any other error is the second.
func (c *Client) retry(ctx context.Context, what, registry string, request func() error) (*npmError, error) {
	var last *npmError
	policy := retry.Policy{
		Name:        what,
		Pauses:      c.opts.RetryPauses,
		IsTransient: func(error) bool { return last != nil && last.transient() },
		OnRetry: func(_ error, pause time.Duration) {
			if c.opts.OnRetry != nil {
				c.opts.OnRetry(fmt.Sprintf("%s failed (%s). Trying again in %s.", what, last.retryCause(), pause))
			}
		},
	}
	err := retry.Do(ctx, policy, func() error {
		err := request()
		last, _ = errors.AsType[*npmError](err)
		if last != nil {
			last.Summary = c.redact(last.Summary, registry)
			last.oidc = c.redact(last.oidc, registry)
		}
		return err
	})
	if failure, ok := errors.AsType[*npmError](err); ok {
		return failure, nil
	}
	return nil, err
}

// retryCause says what made a transient error transient.
func (f *npmError) retryCause() string {
	if f.oidcTransient && f.unauthorized() {
		return f.oidc
	}
	return f.oneLine()
}
