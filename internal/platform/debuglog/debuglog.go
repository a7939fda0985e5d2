// Package debuglog switches the debug log on: the commands that were started, the requests that
// were made, and why each decision fell as it did. Any package writes to it with slog.Debug.
package debuglog

import (
	"fmt"
	"io"
	"log/slog"
	"strings"
	"time"

	"towline/internal/platform/process"
	"towline/internal/platform/secret"
)

// IsAskedFor reports whether the environment asks for the log. The runner sets RUNNER_DEBUG
// when a run is repeated with debug logging.
func IsAskedFor(env process.Env) bool {
	return env.Get("RUNNER_DEBUG") == "1"
}

// Start sends the debug log to a writer, a line for each entry, without secrets.
func Start(to io.Writer, secrets secret.Hider) {
	started := time.Now()
	rewrite := func(_ []string, attr slog.Attr) slog.Attr {
		switch {
		case attr.Key == slog.TimeKey && attr.Value.Kind() == slog.KindTime:
			return slog.String("debug", fmt.Sprintf("%.3fs", time.Since(started).Seconds()))
		case attr.Key == slog.LevelKey && attr.Value.String() == slog.LevelDebug.String():
			return slog.Attr{}
		}
		// Secrets go before the handler quotes the text. The runner would obey "##[" anywhere in a line.
		text := secrets.Hide(process.HideCredentials(attr.Value.String()))
		return slog.String(attr.Key, strings.ReplaceAll(text, "##[", "## ["))
	}
	slog.SetDefault(slog.New(slog.NewTextHandler(to, &slog.HandlerOptions{Level: slog.LevelDebug, ReplaceAttr: rewrite})))
}
