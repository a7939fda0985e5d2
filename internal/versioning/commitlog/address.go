package commitlog

import (
	"cmp"
	"context"
	"net/url"
	"strings"

	"towline/internal/workspace"
)

var (
	scpAddress     = lazyRegexp(`^(?:[^@/]+@)?([\w-]+(?:\.[\w-]+)+):(.+)$`)
	repositoryPath = lazyRegexp(`^[\w-][\w.-]*(?:/[\w.-]+)+$`)
	hostName       = lazyRegexp(`^[\w-]+(?:\.[\w-]+)+$`)
)

// RepositoryURL returns the repository's web address: the remote's where that looks like
// GitHub, or else what the root's package.json names, or else "".
func (l *Log) RepositoryURL(ctx context.Context, ws *workspace.Workspace) string {
	remotes, _ := l.repo.Remotes(ctx) // A changelog can do without links.
	for _, remote := range remotes {
		// Read the address as configured, since git's insteadOf may rewrite it to a mirror.
		out, _ := l.repo.Run(ctx, "config", "--get", "remote."+remote+".url")
		if address := webAddress(strings.TrimSpace(string(out))); address != nil && isGitHub(address) {
			return address.String()
		}
	}
	if ws.Root.Package == nil {
		return ""
	}
	field := ws.Root.Package.Root.Get("repository")
	named := cmp.Or(field.Get("url").Scalar(), field.Scalar())
	// npm takes "owner/name" and "github:owner/name#branch" as shorthands for GitHub.
	short := strings.TrimPrefix(named, "github:")
	withoutBranch, _, _ := strings.Cut(short, "#")
	if repositoryPath().MatchString(withoutBranch) && strings.Count(short, "/") == 1 {
		named = "https://github.com/" + short
	}
	if address := webAddress(named); address != nil {
		return address.String()
	}
	return ""
}

// isGitHub reports whether an address looks like a repository on GitHub or GitHub Enterprise.
func isGitHub(address *url.URL) bool {
	return (strings.Contains(address.Host, "github") || strings.HasSuffix(address.Host, ".ghe.com")) && strings.Count(address.Path, "/") == 2
}

// webAddress turns a git remote's address into the repository's web page, without credentials. It returns nil if it cannot.
func webAddress(text string) *url.URL {
	if parts := scpAddress().FindStringSubmatch(text); parts != nil && !strings.Contains(text, "://") {
		text = "ssh://" + parts[1] + "/" + parts[2]
	}
	from, err := url.Parse(strings.TrimPrefix(text, "git+"))
	if err != nil || !hostName().MatchString(from.Hostname()) {
		return nil
	}
	name := strings.TrimSuffix(strings.Trim(from.Path, "/"), ".git")
	if !repositoryPath().MatchString(name) {
		return nil
	}
	switch from.Scheme {
	case "http", "https":
		return &url.URL{Scheme: from.Scheme, Host: from.Host, Path: "/" + name}
	case "ssh", "git":
		host := strings.TrimPrefix(from.Hostname(), "ssh.")
		// An alias in ssh's configuration, as for a second account.
		if strings.HasPrefix(host, "github.com-") {
			host = "github.com"
		}
		return &url.URL{Scheme: "https", Host: host, Path: "/" + name}
	}
	return nil
}
