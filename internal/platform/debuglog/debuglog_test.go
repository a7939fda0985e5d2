package debuglog_test

import (
	"errors"
	"log/slog"
	"regexp"
	"strings"
	"testing"

	"towline/internal/platform/debuglog"
	"towline/internal/platform/process"
	"towline/internal/platform/secret"
)

func TestAnEntryIsOneLineWithoutSecretsOrCommands(t *testing.T) {
	previous := slog.Default()
	defer slog.SetDefault(previous)
	var log strings.Builder
	debuglog.Start(&log, secret.NewHider(process.Env{`A_TOKEN=sword"fish`}))
	slog.Debug("ran", "args", []string{`sword"fish`}, "error", errors.New("a\n::error::b ##[error]c"), "level", []string{"x"})
	want := regexp.MustCompile(`^debug=[\d.]+s msg=ran args=\[\*{3}\] error="a\\n::error::b ## \[error\]c" level=\[x\]\n$`)
	if !want.MatchString(log.String()) {
		t.Errorf("got %q", log.String())
	}
}
