package git

import (
	"context"
	"encoding/base64"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"towline/internal/platform/process"
)

// credentials is a token for one server. Its methods accept nil, which means no token.
type credentials struct {
	token, encoded string
	settings       []setting
}

// Authenticate makes later commands send token to serverURL and nowhere else,
// also when they fetch what a partial clone lacks. It sends none where the
// checkout kept credentials of its own: GitHub refuses a second Authorization header.
func (r *Repo) Authenticate(ctx context.Context, serverURL, token string) error {
	if token == "" || serverURL == "" || r.credentials.Load() != nil {
		return nil
	}
	server, err := url.Parse(serverURL)
	if err != nil || server.Host == "" || server.Scheme != "https" && server.Scheme != "http" {
		return fmt.Errorf("the server's URL %q is not an http or https address", hideUserInfo(serverURL))
	}
	origin := server.Scheme + "://" + server.Host + "/"
	kept, err := r.keptCredentials(ctx, origin)
	if err != nil {
		return err
	}
	c := &credentials{token: token, encoded: base64.StdEncoding.EncodeToString([]byte("x-access-token:" + token))}
	if !kept {
		c.settings = []setting{{"http." + origin + ".extraheader", "Authorization: Basic " + c.encoded}}
	}
	// With its input ssh-key, actions/checkout leaves an SSH remote, and the action's image has no ssh.
	if _, err := process.LookPath("ssh", r.env); err != nil {
		c.settings = append(c.settings, setting{"url." + origin + ".insteadOf", "git@" + server.Hostname() + ":"})
	}
	r.credentials.Store(c)
	return nil
}

func (r *Repo) keptCredentials(ctx context.Context, origin string) (bool, error) {
	out, err := r.Run(ctx, "config", "-z", "--get-regexp", `^(http\.(.*\.)?extraheader|remote\..*\.url)$`)
	if err != nil && !answeredNo(err) {
		return false, err
	}
	host := strings.TrimSuffix(origin, "/")
	for _, record := range Records(out) {
		key, value, _ := strings.Cut(record, "\n")
		forServer := key == "http.extraheader" || key == "http."+host+".extraheader" || strings.HasPrefix(key, "http."+origin)
		if forServer && strings.HasPrefix(strings.ToLower(value), "authorization:") {
			return true, nil
		}
		if bare := userInfo.ReplaceAllString(value, "://"); bare != value && strings.HasPrefix(bare, origin) {
			return true, nil
		}
	}
	return false, nil
}

func (c *credentials) addTo(env process.Env) process.Env {
	if c == nil {
		return env
	}
	return withConfig(env, c.settings...)
}

func (c *credentials) redact(text string) string {
	if c != nil {
		text = strings.NewReplacer(c.encoded, "***", c.token, "***").Replace(text)
	}
	return hideUserInfo(text)
}

var userInfo = regexp.MustCompile(`://[^/\s]*@`)

func hideUserInfo(text string) string {
	return userInfo.ReplaceAllString(text, "://***@")
}
