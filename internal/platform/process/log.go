package process

import (
	"context"
	"log/slog"
	"os/exec"
	"regexp"
	"strings"
	"time"
)

// LogCommand writes to the debug log that cmd is about to start. Call the returned function
// once cmd has ended or has failed to start. The environment is never logged.
func LogCommand(ctx context.Context, cmd *exec.Cmd) (logEnd func()) {
	if !slog.Default().Enabled(ctx, slog.LevelDebug) {
		return func() {}
	}
	line := Quote(hideCredentialArgs(cmd.Args)...)
	slog.Debug("starting a command", "command", line, "dir", cmd.Dir)
	start := time.Now()
	return func() {
		if cmd.ProcessState == nil {
			slog.Debug("command did not start", "command", line, "dir", cmd.Dir)
			return
		}
		status, _ := exitStatus(cmd.ProcessState)
		slog.Debug("command ended", "command", line, "dir", cmd.Dir, "status", status, "duration", time.Since(start))
	}
}

// credentialOption matches the name of an option whose value is a credential,
// such as deno's --token or git's http.extraheader.
var credentialOption = regexp.MustCompile(`(?i)^(-\S*(token|password|secret|_auth|otp)|\S*\.extraheader)$`)

// hideCredentialArgs returns a command's arguments with *** in the place of each credential.
func hideCredentialArgs(args []string) []string {
	shown := make([]string, len(args))
	for i, arg := range args {
		name, _, hasValue := strings.Cut(arg, "=")
		switch {
		case i > 0 && !strings.Contains(args[i-1], "=") && credentialOption.MatchString(args[i-1]):
			shown[i] = "***"
		case hasValue && credentialOption.MatchString(name):
			shown[i] = name + "=***"
		default:
			shown[i] = HideCredentials(arg)
		}
	}
	return shown
}

var (
	// userInfoInURL matches the "user:password@" of a URL.
	userInfoInURL = regexp.MustCompile(`://[^/\s]*@`)
	// namedCredential matches "token=VALUE" in a URL's query or a shell line, and "--token VALUE".
	namedCredential = regexp.MustCompile(`(?i)((?:token|password|secret|_auth|otp|key|sig|signature|credential|jwt)=|--(?:token|password|otp)\s+)` +
		`(?:"[^"]*"|'[^']*'|[^\s&"']+)`)
	// authorizationHeader matches the header up to the end of its line, or of the quotes around it.
	authorizationHeader = regexp.MustCompile(`(?i)(authorization:\s*)[^"'\n]+`)
)

// HideCredentials replaces what has the form of a credential in a URL, a shell line or an error's
// text. It prepares text for the debug log, and needs no knowledge of the secrets' values.
func HideCredentials(text string) string {
	text = userInfoInURL.ReplaceAllString(text, "://***@")
	text = namedCredential.ReplaceAllString(text, "${1}***")
	return authorizationHeader.ReplaceAllString(text, "${1}***")
}

// LogRequest writes an HTTP request to the debug log, without its headers and bodies.
// A status of 0 means that no answer came.
func LogRequest(method, address string, status int, duration time.Duration) {
	slog.Debug("HTTP request", "method", method, "url", HideCredentials(address), "status", status, "duration", duration)
}
