package npm

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/Masterminds/semver/v3"

	"towline/internal/platform/process"
)

// credential holds npmrc settings without their registry, such as _authToken.
type credential map[string]string

// credentialKinds are the sets of settings that authenticate, in npm's order.
var credentialKinds = [][]string{{"_authToken"}, {"_auth"}, {"username", "_password"}, {"certfile", "keyfile"}}

// secretFields are the settings whose values must stay hidden.
var secretFields = []string{"_authToken", "_auth", "_password"}

// placeholderToken is what actions/setup-node before v7 exports when the step has no token.
const placeholderToken = "XXXXX-XXXXX-XXXXX-XXXXX"

// usable tells a credential from a placeholder, and from a reference to an unset variable.
func usable(value string) bool {
	return value != "" && value != placeholderToken && !strings.Contains(value, "${")
}

// keyPrefixes lists the npmrc prefixes that apply to a registry, from //host/path/ to //host.
func keyPrefixes(registry string) []string {
	_, rest, _ := strings.Cut(registry, "//")
	var prefixes []string
	for rest = strings.TrimRight(rest, "/"); rest != ""; rest = rest[:max(strings.LastIndex(rest, "/"), 0)] {
		prefixes = append(prefixes, "//"+rest+"/:", "//"+rest+":")
	}
	return prefixes
}

// configured returns the credential that the settings hold for a registry, or nil.
func (c *Client) configured(registry string) credential {
	for _, prefix := range keyPrefixes(registry) {
		found := credential{}
		for _, fields := range credentialKinds {
			first, last := fields[0], fields[len(fields)-1]
			if a, b := c.settings.Values[prefix+first].Value, c.settings.Values[prefix+last].Value; usable(a) && usable(b) {
				found[first], found[last] = a, b
			}
		}
		if len(found) > 0 {
			return found
		}
	}
	for _, entry := range c.managerTokens() {
		if c.canonical(entry.registry) == registry {
			return credential{"_authToken": entry.token}
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.inURLs[registry]
}

// managerTokens lists the tokens in the files that npm does not read, strongest first.
func (c *Client) managerTokens() []registryToken {
	var tokens []registryToken
	for _, l := range c.layers {
		tokens = append(tokens, l.tokens...)
	}
	return tokens
}

// otp returns the one-time password for the uploads, or "".
func (c *Client) otp() string {
	return cmp.Or(c.opts.OTP, valueIn(c.layers, "otp").value)
}

// runToken is the token that was given for this run without naming a registry.
func (c *Client) runToken() string {
	if token := strings.TrimSpace(c.opts.Token); token != "" {
		return token
	}
	for _, name := range []string{"NODE_AUTH_TOKEN", "NPM_TOKEN"} {
		if token := strings.TrimSpace(c.opts.Env.Get(name)); usable(token) {
			return token
		}
	}
	return ""
}

// credential returns what to authenticate with, or nil. The run's token goes to the explicit or
// default registry, and to another only if that has no credential and is the first to ask.
func (c *Client) credential(registry string) credential {
	own := c.configured(registry)
	token := c.runToken()
	main := registry == cmp.Or(c.opts.Registry, c.defaultRegistry())
	if token == "" || own != nil && (c.opts.Token == "" || !main) {
		if token != "" && own["_authToken"] == token {
			c.claimToken(registry)
		}
		return own
	}
	if !c.claimToken(registry) && !main {
		return nil
	}
	given := credential{"_authToken": token}
	if own["certfile"] != "" {
		given["certfile"], given["keyfile"] = own["certfile"], own["keyfile"]
	}
	return given
}

// SettleCredential decides now whether a registry gets the run's token, which goes to the first that asks.
func (c *Client) SettleCredential(registry string) {
	c.credential(c.canonical(registry))
}

// claimToken reports whether a registry is the first to use the run's token.
func (c *Client) claimToken(registry string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.tokenRegistry = cmp.Or(c.tokenRegistry, registry)
	return c.tokenRegistry == registry
}

// hasOIDC reports whether npm can get an identity token for trusted publishing.
func (c *Client) hasOIDC() bool {
	env := c.opts.Env
	return env.Get("NPM_ID_TOKEN") != "" ||
		env.Get("GITHUB_ACTIONS") != "" && env.Get(process.OIDCRequestURL) != "" && env.Get(process.OIDCRequestToken) != ""
}

// OnlyTrusted reports whether uploads to a registry rest on trusted publishing, so that reads are anonymous.
func (c *Client) OnlyTrusted(registry string) bool {
	return c.hasOIDC() && c.credential(c.canonical(registry)) == nil
}

// The first versions of npm that can do each thing.
var (
	flagsBeatPublishConfig = semver.MustParse("10.5.2")
	trustedPublishing      = semver.MustParse("11.5.1")
	stagedPublishing       = semver.MustParse("11.15.0")
)

// Installation is an npm, and the Node.js that runs it.
type Installation struct {
	// Node is the program, and Dir the folder of the npm package.
	Node, Dir string
	Version   *semver.Version
}

// NewerNPM returns the first version of npm that can make this run's uploads, or nil if the installed one can.
func (c *Client) NewerNPM(stage bool) *semver.Version {
	needed := flagsBeatPublishConfig
	if stage {
		needed = stagedPublishing
	} else if c.hasOIDC() {
		needed = trustedPublishing
	}
	if c.uploader.Version.LessThan(needed) {
		return needed
	}
	return nil
}

// UploadWith makes another npm do the uploads. An empty Node keeps the installed Node.js.
func (c *Client) UploadWith(other Installation) {
	other.Node = cmp.Or(other.Node, c.settings.Node)
	c.uploader = other
}

// Ready reports what is sure to make every upload to a registry fail. It sends nothing.
func (c *Client) Ready(registry string, stage bool) error {
	registry, err := c.address(registry)
	if err != nil {
		return err
	}
	version := c.uploader.Version
	tooOld := func(what string, needed *semver.Version) error {
		return fmt.Errorf("%s needs npm %s or later, and this is npm %s on Node.js %s. Use a current Node.js 24, or run `npm install --global npm@11` first.",
			what, needed, version, c.settings.NodeVersion)
	}
	switch {
	case version.LessThan(flagsBeatPublishConfig):
		return tooOld("Publishing", flagsBeatPublishConfig)
	case stage && version.LessThan(stagedPublishing):
		return tooOld("Staged publishing", stagedPublishing)
	case c.settings.Values["dry-run"].Value == "true":
		return errors.New("npm's configuration sets dry-run, so npm would upload nothing. Remove that setting, or rehearse with Towline's own --dry-run.")
	case c.credential(registry) != nil:
		return nil
	case !c.hasOIDC():
		return errors.New(c.noCredentials(registry))
	case version.LessThan(trustedPublishing):
		return tooOld("There is no token for "+registry+", and trusted publishing", trustedPublishing)
	}
	return nil
}

func (c *Client) noCredentials(registry string) string {
	if c.runToken() != "" {
		return fmt.Sprintf("There are no credentials for %s, as this run's token already goes to another registry. Give it its own in .npmrc: %s_authToken=${OTHER_TOKEN}",
			registry, keyPrefixes(registry)[0])
	}
	if c.opts.Env.Get("GITHUB_ACTIONS") == "" {
		return fmt.Sprintf("There are no credentials for %s. Publish from a workflow with trusted publishing, or run `npm login --registry %[1]s`. "+
			"To stage with a token, or for a registry without trusted publishing, set NPM_TOKEN.", registry)
	}
	return fmt.Sprintf("There are no credentials for %s. Use trusted publishing: give the job `id-token: write`, and name this workflow in the settings of each package. "+
		"To stage with a token, or for a registry without trusted publishing, set the npm-token input or NODE_AUTH_TOKEN to a secret that exists.", registry)
}
