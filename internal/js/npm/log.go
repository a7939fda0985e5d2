package npm

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"regexp"
	"strconv"
	"strings"
	"time"

	"towline/internal/platform/process"
)

// logCall writes a request to the Node.js process, and how it ended, to the debug log.
func logCall(ctx context.Context, method string, request any, err error, duration time.Duration) {
	if !slog.Default().Enabled(ctx, slog.LevelDebug) {
		return
	}
	status := "ok"
	if failure, ok := errors.AsType[*npmError](err); ok {
		// Only the code is logged, as the message may quote the registry's answer.
		status = cmp.Or(failure.Code, "failed")
	} else if err != nil {
		status = "no reply"
	}
	arguments := process.HideCredentials(loggedArguments(request))
	slog.Debug("request to npm", "method", method, "arguments", arguments, "status", status, "duration", duration)
}

// loggedArguments picks the fields of a request that are safe to log. Most also hold a credential.
func loggedArguments(request any) string {
	switch r := request.(type) {
	case filesRequest:
		return r.Dir
	case lookupRequest:
		return r.Name + " " + r.Registry
	case describeRequest:
		return r.Name + "@" + r.Version + " " + r.Registry
	case versionRequest:
		return r.Name + "@" + r.Version + " " + r.Registry
	case downloadRequest:
		return strings.TrimSuffix(r.Name+"@"+r.Version, "@") + " " + r.Registry
	case sourceRequest:
		return string(r)
	}
	return ""
}

// fetchLine matches a line of npm's log such as "npm http fetch GET 200 URL 12ms".
// For an identity token, npm puts the status after the URL.
var fetchLine = regexp.MustCompile(`(?m)^npm http fetch ([A-Z]+) (?:(\d{3}) )?(\S+) (?:(\d{3}) )?(\d+)ms`)

// logFetches copies the HTTP requests in npm's log to the debug log.
func logFetches(npmLog string) {
	for _, match := range fetchLine.FindAllStringSubmatch(npmLog, -1) {
		method := match[1]
		address := match[3]
		status, _ := strconv.Atoi(cmp.Or(match[2], match[4]))
		milliseconds, _ := strconv.Atoi(match[5])
		process.LogRequest(method, address, status, time.Duration(milliseconds)*time.Millisecond)
	}
}
