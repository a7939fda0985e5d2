package action

import (
	"cmp"
	"encoding/base64"
	"errors"
	"regexp"
	"slices"
	"strings"

	"towline/internal/job"
	"towline/internal/process"
)

// shortestSecret keeps values such as "true" from being taken for secrets.
const shortestSecret = 8

var secretName = regexp.MustCompile(`(?i)(^|[_-])(\w*token|secrets?|password|passwd|passphrase|credentials?|auth|(api|private|access|signing)[_-]?key)$`)

// secrets hides values in the report. The runner masks secrets in the log, but not in a comment.
// It does not tell a step what they are, so they are known by their variables' names.
type secrets struct {
	replacer *strings.Replacer
}

func findSecrets(env process.Env, token string) secrets {
	var values []string
	if token != "" {
		// The second is the form in which actions/checkout leaves the token in git's configuration.
		values = append(values, token, base64.StdEncoding.EncodeToString([]byte("x-access-token:"+token)))
	}
	for _, entry := range env {
		if name, value, _ := strings.Cut(entry, "="); secretName.MatchString(name) {
			for line := range strings.Lines(value) {
				values = append(values, strings.TrimSpace(line))
			}
		}
	}
	// The longest comes first, as one secret may begin with another.
	slices.SortFunc(values, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	var pairs []string
	for _, value := range values {
		if len(value) >= shortestSecret {
			pairs = append(pairs, value, "***")
		}
	}
	return secrets{strings.NewReplacer(pairs...)}
}

func (s secrets) hide(text *string) {
	*text = s.replacer.Replace(*text)
}

func (s secrets) hideInAll(texts []string) []string {
	texts = slices.Clone(texts)
	for i := range texts {
		s.hide(&texts[i])
	}
	return texts
}

func (s secrets) hideInLogs(work job.Work) {
	for i := range work.Tasks {
		s.hide(&work.Tasks[i].LogTail)
	}
	if work.Install != nil {
		s.hide(&work.Install.LogTail)
	}
}

func (s secrets) hideInPublishing(result job.PublishResult) {
	s.hideInLogs(result.Work)
	for i := range result.Packages {
		s.hide(&result.Packages[i].Detail)
	}
	for i := range result.Faults {
		s.hide(&result.Faults[i].Message)
	}
	for i := range result.Warnings {
		s.hide(&result.Warnings[i])
	}
}

func (s secrets) hideError(err error) error {
	if text := s.replacer.Replace(err.Error()); text != err.Error() {
		return errors.New(text)
	}
	return err
}
