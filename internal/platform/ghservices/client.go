package ghservices

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"time"

	"towline/internal/platform/retry"
)

const (
	defaultPatience = 10 * time.Second
	// slowestBytesPerSecond is the speed below which a transfer is given up.
	slowestBytesPerSecond = 256 << 10
	maxJSONBytes          = 16 << 20
	maxMessageLength      = 200
)

// ErrSlow says that a server did not answer in time, or that a transfer was too slow.
var ErrSlow = errors.New("the server is too slow")

// transport keeps enough connections open for the transfers that run side by side.
var transport = func() *http.Transport {
	t := http.DefaultTransport.(*http.Transport).Clone()
	t.MaxIdleConnsPerHost = 32
	t.DisableCompression = true
	return t
}()

// Client sends requests. The zero value is ready to use.
type Client struct {
	// Patience is how long a request may take, besides the time that its bytes need. Zero means 10 seconds.
	// The pauses between attempts are in proportion to it.
	Patience time.Duration
}

// Request is a request that may be sent several times.
type Request struct {
	Method, URL string
	// Token is sent as a bearer token, unless it is empty.
	Token  string
	Header http.Header
	// Body may be nil.
	Body *io.SectionReader
}

// StatusError is an answer with a status other than 2xx.
type StatusError struct {
	Status int
	// Message is the server's explanation, as one short line. It may be empty.
	Message string
}

func (e *StatusError) Error() string {
	return strings.TrimSuffix(fmt.Sprintf("the server answered %d: %s", e.Status, e.Message), ": ")
}

// StatusOf returns the status of a StatusError, or else 0.
func StatusOf(err error) int {
	if refusal, ok := errors.AsType[*StatusError](err); ok {
		return refusal.Status
	}
	return 0
}

// Do sends a request, and gives a 2xx answer to read, which may be nil. After a lost connection or a 5xx
// it tries twice more, so read must be able to start over. It never repeats after a 429 or ErrSlow.
func (c Client) Do(ctx context.Context, request Request, read func(*http.Response) error) error {
	patience := cmp.Or(c.Patience, defaultPatience)
	policy := retry.Policy{
		Name:   request.Method + " " + withoutQuery(request.URL),
		Pauses: []time.Duration{patience / 40, patience / 10},
		IsTransient: func(err error) bool {
			_, isLost := errors.AsType[connectionError](err)
			return isLost || StatusOf(err) >= http.StatusInternalServerError
		},
	}
	return retry.Do(ctx, policy, func() error { return attempt(ctx, request, patience, read) })
}

// JSON is Do with a body and an answer in JSON. Either may be nil. A 204 leaves answer as it is.
func (c Client) JSON(ctx context.Context, request Request, body, answer any) error {
	if body != nil {
		text, err := json.Marshal(body)
		if err != nil {
			return err
		}
		request.Body = Bytes(text)
		header := http.Header{"Content-Type": {"application/json"}}
		maps.Copy(header, request.Header)
		request.Header = header
	}
	return c.Do(ctx, request, func(response *http.Response) error {
		if answer == nil || response.StatusCode == http.StatusNoContent {
			return nil
		}
		return json.NewDecoder(io.LimitReader(response.Body, maxJSONBytes)).Decode(answer)
	})
}

// Bytes returns data as a request's body.
func Bytes(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

// attempt sends a request once.
func attempt(ctx context.Context, request Request, patience time.Duration, read func(*http.Response) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watch := newWatchdog(patience, func() { cancel(ErrSlow) })
	defer watch.timer.Stop()

	outgoing, err := http.NewRequestWithContext(ctx, request.Method, request.URL, nil)
	if err != nil {
		return errors.New("the address is not valid")
	}
	maps.Copy(outgoing.Header, request.Header)
	outgoing.Header.Set("User-Agent", "towline")
	if request.Token != "" {
		outgoing.Header.Set("Authorization", "Bearer "+request.Token)
	}
	if request.Body != nil && request.Body.Size() > 0 {
		outgoing.ContentLength = request.Body.Size()
		outgoing.GetBody = func() (io.ReadCloser, error) {
			return watch.reader(io.NopCloser(io.NewSectionReader(request.Body, 0, request.Body.Size()))), nil
		}
		outgoing.Body, _ = outgoing.GetBody()
	}
	response, err := (&http.Client{Transport: transport}).Do(outgoing)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		// The outer error quotes the address, whose query may be a signature.
		return cmp.Or(context.Cause(ctx), error(connectionError{failure.Err}))
	}
	defer response.Body.Close()
	slog.Debug("request", "method", request.Method, "url", withoutQuery(request.URL), "status", response.StatusCode)
	if response.StatusCode/100 != 2 {
		return &StatusError{Status: response.StatusCode, Message: readMessage(response.Body, request.Token)}
	}
	if read == nil {
		// A connection is used again only if its answer was read.
		_, _ = io.CopyN(io.Discard, response.Body, 4<<10)
		return nil
	}
	response.Body = watch.reader(response.Body)
	if err := read(response); err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	return nil
}

// connectionError is a connection that could not be made, or was cut.
type connectionError struct{ error }

func withoutQuery(address string) string {
	before, _, _ := strings.Cut(address, "?")
	return before
}

// readMessage returns the explanation in the body of a refusal, without the token.
func readMessage(body io.Reader, token string) string {
	var refusal struct {
		Msg     string `json:"msg"`
		Message string `json:"message"`
		Error   struct {
			Message string `json:"message"`
		} `json:"error"`
	}
	// A field of another type is skipped, and a body that is no JSON has no message.
	_ = json.NewDecoder(io.LimitReader(body, 16<<10)).Decode(&refusal)
	message := cmp.Or(refusal.Msg, refusal.Message, refusal.Error.Message)
	if token != "" {
		message = strings.ReplaceAll(message, token, "***")
	}
	return ShortLine(message)
}

// ShortLine makes a server's text fit into a warning.
func ShortLine(text string) string {
	line := strings.Join(strings.Fields(text), " ")
	return strings.TrimSuffix(strings.ToValidUTF8(line[:min(len(line), maxMessageLength)], ""), ".")
}
