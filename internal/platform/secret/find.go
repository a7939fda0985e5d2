// Package secret keeps tokens and passwords out of all that leaves the process: the log, JSON,
// outputs, the summary, comments, pull requests and the task cache.
//
// The runner masks a workflow's secrets in its log, but not in a comment or a file, and it does not
// tell a step which values are secrets. So they are recognised by the names of their variables.
package secret

import (
	"encoding/base64"
	"regexp"
	"strings"

	"towline/internal/platform/process"
)

// minLength keeps values such as "true" from being taken for secrets.
const minLength = 8

// mask stands in the place of a secret.
const mask = "***"

var (
	secretName  = regexp.MustCompile(`(?i)(^|[_-])(\w*token|secrets?|password|passwd|passphrase|credentials?|auth|(api|private|access|signing|signature|secret)[_-]?key)$`)
	urlPassword = regexp.MustCompile(`(\w*://[^/\s:@]*):([^/\s@]+)@`)
)

// Find returns a replacement that hides each secret of an environment.
func Find(env process.Env) []Replacement {
	var found []Replacement
	for _, entry := range env {
		name, value, _ := strings.Cut(entry, "=")
		for _, text := range secretTexts(name, value) {
			text = strings.TrimSpace(text)
			if len(text) >= minLength {
				found = append(found, Replacement{Variable: name, From: text, To: mask})
			}
		}
	}
	return found
}

// secretTexts returns the forms in which a variable's secret may appear, if it has one.
// A password that only repeats its label, as in POSTGRES_PASSWORD=postgres, is a test service's
// default. Hiding such a word would garble the log and protect nothing.
func secretTexts(name, value string) []string {
	if len(value) >= minLength && secretName.MatchString(name) {
		if strings.Contains(strings.ToLower(name), strings.ToLower(value)) {
			return nil
		}
		// actions/checkout leaves a token in git's configuration in this form.
		basicAuth := base64.StdEncoding.EncodeToString([]byte("x-access-token:" + value))
		return append(strings.Split(value, "\n"), basicAuth)
	}
	match := urlPassword.FindStringSubmatch(value)
	if match == nil {
		return nil
	}
	schemeAndUser, password := match[1], match[2]
	if strings.HasPrefix(schemeAndUser, password) {
		return nil
	}
	return []string{password}
}
