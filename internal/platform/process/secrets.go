package process

import (
	"encoding/base64"
	"regexp"
	"strings"
)

// shortestSecret keeps values such as "true" from being taken for secrets.
const shortestSecret = 8

var (
	secretName  = regexp.MustCompile(`(?i)(^|[_-])(\w*token|secrets?|password|passwd|passphrase|credentials?|auth|(api|private|access|signing|secret)[_-]?key)$`)
	urlPassword = regexp.MustCompile(`://[^/\s:@]*:([^/\s@]+)@`)
)

// Secret is a text to keep out of comments and stored logs, which the runner does not mask.
type Secret struct{ Variable, Text string }

// Secrets knows them by their variables' names, or as a URL's password: the runner does not tell a step what they are.
func (e Env) Secrets() []Secret {
	var secrets []Secret
	for _, entry := range e {
		name, value, _ := strings.Cut(entry, "=")
		var texts []string
		if len(value) >= shortestSecret && secretName.MatchString(name) {
			// The last is the form in which actions/checkout leaves a token in git's configuration.
			texts = append(strings.Split(value, "\n"), base64.StdEncoding.EncodeToString([]byte("x-access-token:"+value)))
		} else if match := urlPassword.FindStringSubmatch(value); match != nil {
			texts = match[1:]
		}
		for _, text := range texts {
			if text = strings.TrimSpace(text); len(text) >= shortestSecret {
				secrets = append(secrets, Secret{name, text})
			}
		}
	}
	return secrets
}
