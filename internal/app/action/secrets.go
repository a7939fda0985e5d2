package action

import (
	"errors"
	"slices"
	"strings"

	"towline/internal/job"
	"towline/internal/platform/process"
)

// secrets hides values in the report. The runner masks secrets in the log, but not in a comment.
type secrets struct {
	replacer *strings.Replacer
}

func findSecrets(env process.Env, token string) secrets {
	found := append(slices.Clip(env), "TOKEN="+token).Secrets()
	// The longest comes first, as one secret may begin with another.
	slices.SortFunc(found, func(a, b process.Secret) int { return len(b.Text) - len(a.Text) })
	var pairs []string
	for _, secret := range found {
		pairs = append(pairs, secret.Text, "***")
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
