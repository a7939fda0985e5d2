package npm

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"time"
)

// fault is an error of npm's.
type fault struct {
	// Code is like E404 or ECONNRESET, and may be empty.
	Code    string `json:"code"`
	Summary string `json:"summary"`
	// oidc says why trusted publishing was tried in vain, and oidcPassing whether that may pass.
	oidc        string
	oidcPassing bool
	// trusted is set if the request went out with the token of an OIDC exchange.
	trusted bool
}

func (f *fault) Error() string { return f.Summary }

var (
	// unansweredCode matches the faults after which the registry may have done what was asked.
	unansweredCode = regexp.MustCompile(`^(E5\d\d|E408|ECONNRESET|ECONNABORTED|EPIPE|ETIMEDOUT|E(SOCKET|IDLE|RESPONSE|TRANSFER)TIME(D)?OUT|ERR_SOCKET_TIMEOUT|ERR_STREAM_PREMATURE_CLOSE)$`)
	// unsentCode matches the passing faults that leave the registry as it was. The last are Sigstore's.
	unsentCode = regexp.MustCompile(`^(E429|E420|ECONNREFUSED|ECONNECTIONTIMEOUT|EAI_AGAIN|ENETUNREACH|EHOSTUNREACH|(TLOG|CA|TSA)_\w+_ERROR)$`)
	// takenText matches how registries say that a version is already there.
	takenText = regexp.MustCompile(`(?i)` + strings.Join([]string{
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

func (f *fault) unanswered() bool {
	return f.Code != "E501" && unansweredCode.MatchString(f.Code) || f.Code == "FETCH_ERROR" && strings.Contains(f.Summary, "timeout")
}

func (f *fault) passing() bool {
	// npmjs gives this 409 while it still works on the package's previous upload.
	busy := f.Code == "E409" && strings.Contains(f.Summary, "Failed to save packument")
	return f.unanswered() || unsentCode.MatchString(f.Code) || busy || f.oidcPassing && f.unauthorized()
}

// taken reports whether the version is already on the registry.
func (f *fault) taken() bool {
	switch f.Code {
	case "", "E400", "E403", "E409", "E422":
		return takenText.MatchString(f.Summary)
	}
	return f.Code == "EPUBLISHCONFLICT"
}

// unauthorized includes 404, with which npmjs answers an upload that has bad credentials.
func (f *fault) unauthorized() bool {
	switch f.Code {
	case "ENEEDAUTH", "E401", "E403", "E404", "EOTP":
		return true
	}
	return false
}

var requestLine = regexp.MustCompile(` - (GET|PUT|POST) \S+`)

// said is the fault on one line, without the request's address.
func (f *fault) said() string {
	text := strings.Join(strings.Fields(requestLine.ReplaceAllString(f.Summary, "")), " ")
	if letters := []rune(text); len(letters) > 300 {
		text = string(letters[:300]) + "…"
	}
	return strings.TrimSuffix(text, ".")
}

var defaultBackoff = []time.Duration{time.Second, 3 * time.Second, 8 * time.Second, 20 * time.Second}

// retry repeats a request while its fault may pass, and returns the last fault.
func (c *Client) retry(ctx context.Context, what, registry string, request func() (*fault, error)) (*fault, error) {
	for tries := 0; ; tries++ {
		f, err := request()
		if f == nil || err != nil {
			return nil, err
		}
		f.Summary, f.oidc = c.redact(f.Summary, registry), c.redact(f.oidc, registry)
		if !f.passing() || tries == len(c.opts.Backoff) {
			return f, nil
		}
		pause := c.opts.Backoff[tries]
		if c.opts.OnRetry != nil {
			cause := f.said()
			if f.oidcPassing && f.unauthorized() {
				cause = f.oidc
			}
			c.opts.OnRetry(fmt.Sprintf("%s failed (%s). Trying again in %s.", what, cause, pause))
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}
