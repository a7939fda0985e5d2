// Package remotecache holds the servers that can stand behind the task cache's folder: GitHub's cache
// service (github*.go), and any server of Turborepo's protocol (turborepo.go).
//
// A back end only moves bytes, and returns errors. What an error costs is decided once, in remote.go:
// one warning and a bounded wait. The task cache checks every entry before it unpacks it.
package remotecache

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"towline/internal/platform/ghservices"
	"towline/internal/platform/process"
	"towline/internal/platform/warning"
	"towline/internal/task/cache"
)

// Kind is a choice of remote cache. The zero value is none.
type Kind string

// The kinds. Auto is GitHub's where the runner gives access to it, and else none.
const (
	Auto      Kind = "auto"
	GitHub    Kind = "github"
	Turborepo Kind = "turborepo"
	Off       Kind = "off"
)

// Kinds lists what a user may choose.
var Kinds = []Kind{Auto, GitHub, Turborepo, Off}

// format names the layout of all that is stored on a server. Change it with the layout, and old data is not found.
const format = "towline-remote-1"

// Options says which remote cache to open.
type Options struct {
	Kind Kind
	Env  process.Env
	// Head returns the commit that is checked out, or "".
	Head func() string
	// MaxBytes is the most that one download may have.
	MaxBytes int64
	// Patience is how long one request may wait, and all other waits are in proportion. Zero means 10 seconds.
	Patience time.Duration
	Warnings *warning.List
}

// access says what a job may do with a remote cache.
type access struct{ read, write bool }

// Open returns the remote cache, or nil if there is none. It sends no request.
// A cache that lacks its settings is a warning and no error, since a fork's job has no secrets.
func Open(opts Options) cache.Remote {
	opts.Patience = cmp.Or(opts.Patience, 10*time.Second)
	r := newRemote(opts)
	var err error
	switch opts.Kind {
	case Auto, GitHub:
		r.name = "GitHub's cache service"
		r.backEnd, r.access, err = openGitHub(opts, r.stopWriting)
	case Turborepo:
		r.name = "The remote cache"
		r.backEnd, r.access, err = openTurborepo(opts, r.stopWriting)
	default:
		return nil
	}
	if err != nil {
		slog.Debug("no remote cache is used", "cause", err)
		if opts.Kind != Auto {
			opts.Warnings.Addf("%s was not used: %v.", r.name, err)
		}
		return nil
	}
	if reason := reasonNotToWrite(opts); reason != "" {
		slog.Debug("nothing is saved to the remote cache", "cause", reason)
		r.access.write = false
	}
	slog.Debug("using a remote cache", "kind", opts.Kind, "reads", r.access.read, "writes", r.access.write)
	return r
}

func (o Options) client() ghservices.Client {
	return ghservices.Client{Patience: o.Patience}
}

var (
	errMissing = errors.New("the server has no such entry")
	// errUnusable spoils one download, and says nothing of the server's health.
	errUnusable = errors.New("an entry was refused")
)

func unusable(cause any) error {
	return fmt.Errorf("%w: %v", errUnusable, cause)
}
