package review

import (
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"

	"towline/internal/ship/bundle"
)

var (
	// harmlessEnvFile matches the templates of env files, and code that has such a name.
	harmlessEnvFile = regexp.MustCompile(`(?i)example|sample|template|\.(dist|defaults|schema|[cm]?[jt]s)$`)
	credentialFile  = regexp.MustCompile(`(?i)^(\.npmrc|[._]netrc|\.git-credentials|\.pypirc|\.pgpass|id_(rsa|dsa|ecdsa|ed25519))$|\.(p12|pfx|jks|keystore)$`)
	// privateKey needs the start of a key's body, since code that reads keys has the header alone.
	privateKey  = regexp.MustCompile(`-----BEGIN [A-Z ]*PRIVATE KEY-----(\s|\\[rn])+[A-Za-z0-9+/]{40}`)
	npmToken    = regexp.MustCompile(`npm_[A-Za-z0-9]{36}\b`)
	gitHubToken = regexp.MustCompile(`gh[pousr]_[A-Za-z0-9]{36}\b`)
)

// secretWarnings names each file that looks like a secret. It never quotes one.
func secretWarnings(files map[string][]byte) []string {
	var warnings []string
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if kind := kindOfSecret(path.Base(name), files[name]); kind != "" {
			warnings = append(warnings, fmt.Sprintf(`%s would be packed, and %s. Leave it out with "files" or an .npmignore.`, name, kind))
		}
	}
	return warnings
}

// kindOfSecret says why a file looks like a secret, or returns "".
func kindOfSecret(name string, data []byte) string {
	switch {
	case bundle.IsEnvFile(name) && !harmlessEnvFile.MatchString(name), credentialFile.MatchString(name):
		return "a file of that name often holds secrets"
	case privateKey.Match(data):
		return "seems to hold a private key"
	case npmToken.Match(data), gitHubToken.Match(data):
		return "seems to hold an access token"
	}
	return ""
}
