package lockgen

import (
	"cmp"
	"encoding/base64"
	"path"
	"slices"
	"strings"

	"towline/internal/js/lockfile"
	"towline/internal/js/spec"
)

const publishInstead = " Publish it to a registry, and depend on that."

// locate records where npm gets a package, or returns why npm cannot.
// A registry's package has no address, so that npm asks the registry that is configured where it runs.
func (b *builder) locate(u *unit, pkg *lockfile.Package) (cause string) {
	u.integrity = cmp.Or(realIntegrity(pkg.Integrity), realIntegrity(u.traits.Integrity))
	if pkg.Source == "" {
		if _, err := spec.ParseVersion(pkg.Version); err != nil || !spec.ValidName(pkg.Name) {
			return "the lockfile has no valid name and version for it. Install again, and commit the lockfile."
		}
		return ""
	}
	if file, isLocal := strings.CutPrefix(pkg.Source, "file:"); isLocal {
		switch moved := b.Moved[path.Clean(file)]; {
		case moved == "":
			return file + " is not in the bundle." + publishInstead
		case isTarball(moved):
			u.resolved = "file:" + moved
		default:
			u.dir, u.integrity = moved, ""
		}
		return ""
	}
	address, hadCredentials := withoutCredentials(pkg.Source)
	repository, commit, _ := strings.Cut(address, "#")
	switch {
	case strings.ContainsAny(commit, "&="):
		return "it is one folder of a git repository, which npm cannot install." + publishInstead
	case hasPrefix(address, "git+", "git://", "github:", "gitlab:", "bitbucket:"):
		u.resolved = address
	case hasPrefix(address, "git@"):
		u.resolved = "git+ssh://" + address
	case hasPrefix(address, "ssh://"), hasPrefix(address, "http://", "https://") && strings.HasSuffix(repository, ".git"):
		u.resolved = "git+" + address
	case hasPrefix(address, "http://", "https://"):
		u.resolved = repository
	default:
		return "npm does not know its source, " + address + "." + publishInstead
	}
	setting := "allow-remote"
	if !hasPrefix(u.resolved, "http") {
		setting, u.integrity = "allow-git", "" // Each manager packs a commit in its own way.
	}
	b.notice("%s is not from a registry, so npm 12 installs the bundle only with --%s=all.", u.label(), setting)
	if hadCredentials {
		b.notice("The address of %s is written without its credentials. Give them to npm or git where the bundle is installed.", u.label())
	}
	return ""
}

func hasPrefix(text string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(text, prefix) })
}

func isTarball(name string) bool {
	name = strings.ToLower(name)
	return strings.HasSuffix(name, ".tgz") || strings.HasSuffix(name, ".tar.gz") || strings.HasSuffix(name, ".tar")
}

// withoutCredentials keeps the user of an SSH address, which is not a secret.
func withoutCredentials(address string) (clean string, changed bool) {
	scheme, rest, isURL := strings.Cut(address, "://")
	host, _, _ := strings.Cut(rest, "/")
	at := strings.LastIndex(host, "@")
	if !isURL || at < 0 {
		return address, false
	}
	user := ""
	if strings.HasSuffix(scheme, "ssh") {
		user, _, _ = strings.Cut(host[:at], ":")
		user += "@"
	}
	clean = scheme + "://" + user + rest[at+1:]
	return clean, clean != address
}

// realIntegrity returns text if it is a subresource integrity string, and not a manager's own checksum.
func realIntegrity(text string) string {
	for hash := range strings.FieldsSeq(text) {
		algorithm, digest, _ := strings.Cut(hash, "-")
		if _, err := base64.StdEncoding.DecodeString(digest); err != nil || digest == "" || !slices.Contains([]string{"sha1", "sha256", "sha384", "sha512"}, algorithm) {
			return ""
		}
	}
	return text
}
