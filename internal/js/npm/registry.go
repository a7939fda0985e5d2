package npm

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
)

// Registry returns where the root's settings send a package, with a trailing slash. A client that
// was opened with Options.Installing returns where the package is installed from.
func (c *Client) Registry(name string, publishConfig *document.Node) string {
	return c.chooseRegistry(c.layers, name, publishConfig).value
}

// choice is the value of a setting, and the layer that gave it. The layer is nil for any other source.
type choice struct {
	value string
	layer *layer
	// isOwn is set for a registry from the package's publishConfig.
	isOwn bool
}

// first returns the value that the strongest layer has.
func first(layers []*layer, read func(*layer) string) choice {
	for _, l := range layers {
		if value := read(l); value != "" {
			return choice{value: value, layer: l}
		}
	}
	return choice{}
}

// firstSet returns the first choice that has a value.
func firstSet(choices ...choice) choice {
	for _, c := range choices {
		if c.value != "" {
			return c
		}
	}
	return choice{}
}

// registryIn returns the registry that layers give a scope, or the default for "".
func registryIn(layers []*layer, scope string) choice {
	return first(layers, func(l *layer) string { return l.registries[scope] })
}

// chooseRegistry ranks the registries that apply to a package, as the repository's tool does.
// Options.Registry wins over everything.
func (c *Client) chooseRegistry(layers []*layer, name string, publishConfig *document.Node) choice {
	ownForScope := choice{isOwn: true}
	var forScope choice
	for _, scope := range c.scopesFor(name, publishConfig) {
		if ownForScope.value == "" && forScope.value == "" {
			ownForScope.value = publishConfig.Get(scope + ":registry").Scalar()
			forScope = registryIn(layers, scope)
		}
	}
	own := choice{value: publishConfig.Get("registry").Scalar(), isOwn: true}
	var forPublishing choice
	if !c.opts.Installing {
		forPublishing = firstSet(
			first(layers, func(l *layer) string { return l.publishRegistries[scopeOf(name)] }),
			first(layers, func(l *layer) string { return l.publishRegistries[""] }),
		)
	}
	var specific choice
	switch {
	case c.tool.ranksScopeFirst():
		specific = firstSet(ownForScope, forScope, own)
	case c.tool.is(pkgmanager.PNPM):
		specific = firstSet(ownForScope, own, forScope)
	default:
		specific = firstSet(own, forPublishing, ownForScope, forScope)
	}
	chosen := firstSet(choice{value: c.opts.Registry}, specific, registryIn(layers, ""), choice{value: c.settings.PublicRegistry})
	chosen.value = c.canonical(chosen.value)
	return chosen
}

// scopesFor lists the scopes whose registry a package may take: its own, then that of npm's `scope` setting.
func (c *Client) scopesFor(name string, publishConfig *document.Node) []string {
	var scopes []string
	if scope := scopeOf(name); scope != "" {
		scopes = append(scopes, scope)
	}
	lent := cmp.Or(publishConfig.Get("scope").Scalar(), c.settings.Values["scope"].Value)
	if lent != "" && c.tool.runsNPM() {
		scopes = append(scopes, "@"+strings.TrimPrefix(lent, "@"))
	}
	return scopes
}

// defaultRegistry is the registry of a package that no scope and no publishConfig sends elsewhere.
func (c *Client) defaultRegistry() string {
	return c.Registry("", nil)
}

func scopeOf(name string) string {
	if scope, _, ok := strings.Cut(name, "/"); ok && strings.HasPrefix(scope, "@") {
		return scope
	}
	return ""
}

// canonical is address for callers that cannot fail. Whatever uses a bad address reports it.
func (c *Client) canonical(registry string) string {
	if address, err := c.address(registry); err == nil {
		return address
	}
	return userinfo.ReplaceAllString(registry, "")
}

var userinfo = regexp.MustCompile(`[^/\s]*@`)

// address gives each registry one spelling. A password moves out of it, as addresses are printed.
func (c *Client) address(registry string) (string, error) {
	u, err := url.Parse(strings.TrimSpace(registry))
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || strings.Contains(registry, "${") {
		remedy := "Write it like https://registry.example/"
		if strings.Contains(registry, "${") {
			remedy = "Set the variable that it refers to"
		}
		return "", fmt.Errorf("The registry %q is not an http or https address. %s.", userinfo.ReplaceAllString(registry, ""), remedy)
	}
	if isYarnMirror(u) && c.settings.PublicRegistry != "" {
		return c.settings.PublicRegistry, nil
	}
	user := u.User
	u.User, u.RawQuery, u.Fragment = nil, "", ""
	u.Host = strings.TrimSuffix(strings.ToLower(u.Host), map[string]string{"http": ":80", "https": ":443"}[u.Scheme])
	address := strings.TrimRight(u.String(), "/") + "/"
	if password, ok := user.Password(); ok {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.inURLs[address] = credential{"_auth": base64.StdEncoding.EncodeToString([]byte(user.Username() + ":" + password))}
	}
	return address, nil
}

// isYarnMirror recognises Yarn's alias of the public registry. Credentials are filed under npm's name for it.
func isYarnMirror(u *url.URL) bool {
	labels := strings.Split(strings.ToLower(u.Hostname()), ".")
	return len(labels) == 3 && labels[1] == "yarnpkg"
}
