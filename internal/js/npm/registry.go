package npm

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"towline/internal/platform/document"
)

// Registry returns where a package is published, with a trailing slash. Options.Registry wins over
// everything. Then a scope's registry beats publishConfig.registry, which beats the plain setting.
func (c *Client) Registry(name string, publishConfig *document.Node) string {
	registry := c.opts.Registry
	// npm's `scope` setting lends its registry to packages whose own scope has none.
	for _, scope := range []string{scopeOf(name), cmp.Or(publishConfig.Get("scope").Scalar(), c.settings.Values["scope"].Value)} {
		if registry == "" && scope != "" {
			registry = c.scopeRegistry("@"+strings.TrimPrefix(scope, "@"), publishConfig)
		}
	}
	return c.canonical(cmp.Or(registry, publishConfig.Get("registry").Scalar(), c.defaultRegistry()))
}

func (c *Client) scopeRegistry(scope string, publishConfig *document.Node) string {
	key := scope + ":registry"
	if registry := publishConfig.Get(key).Scalar(); registry != "" {
		return registry
	}
	// The other managers let publishConfig.registry beat their scopes.
	own := publishConfig.Get("registry").Scalar()
	if registry := c.managers.project[scope]; registry != "" && c.settings.Values[key].Layer != "env" {
		return cmp.Or(own, registry)
	}
	if registry := c.settings.Values[key].Value; registry != "" {
		return registry
	}
	if registry := c.managers.user[scope]; registry != "" {
		return cmp.Or(own, registry)
	}
	return ""
}

// defaultRegistry is the registry of a package that no scope and no publishConfig sends elsewhere.
func (c *Client) defaultRegistry() string {
	set := c.settings.Values["registry"]
	// `npm run` and `yarn run` export the public registry though nobody chose it.
	if set.Layer == "env" && c.canonical(set.Value) != c.settings.PublicRegistry {
		return c.canonical(set.Value)
	}
	return c.canonical(cmp.Or(c.managers.project[""], set.Value, c.managers.user[""], c.settings.PublicRegistry))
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
