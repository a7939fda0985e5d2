// Package npm lists a package's files, reads npm registries and uploads tarballs, whatever the
// repository's manager. It uses the installed npm for all three, so that the user's configuration
// applies. One Node.js process (server.cjs) answers the reads; each upload runs `npm publish`.
package npm

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/Masterminds/semver/v3"

	"towline/internal/platform/process"
)

// Options configures a Client.
type Options struct {
	// Dir is the workspace's root.
	Dir string
	// Env is the whole environment, tokens included.
	Env process.Env
	// Registry, if set, wins over every other setting.
	Registry string
	// Token, if set, is the token to publish with.
	Token string
	// OTP, if set, is a one-time password for the uploads.
	OTP string
	// Installing ignores the registries that are only for publishing.
	Installing bool
	// OnRetry is told why a request is tried again. It may be nil, and is called concurrently.
	OnRetry func(text string)
	// RetryPauses holds the pause before each retry. Nil means four retries in about half a minute.
	RetryPauses []time.Duration
}

// Client is the npm of one workspace. It is safe for concurrent use.
type Client struct {
	opts   Options
	npmDir string
	// scratch is where npm runs, out of reach of the root's devEngines and workspaces.
	scratch  string
	server   *server
	settings settings
	tool     publishingTool
	// layers are the settings that hold in the root, strongest first.
	layers []*layer
	// uploader is the npm that uploads. It is the installed one, unless UploadWith replaced it.
	uploader Installation

	// unreachable has the registries that Describe has given up on, and reads only from the cache.
	unreachable sync.Map

	mu sync.Mutex
	// tokenRegistry is the first registry that was given the run's token.
	tokenRegistry string
	// inURLs holds the credentials that were written into registries' addresses.
	inURLs map[string]credential
}

// settings is npm's configuration as it stands in the root.
type settings struct {
	NPMVersion  *semver.Version `json:"npmVersion"`
	NodeVersion *semver.Version `json:"nodeVersion"`
	// Node is the program itself, behind any shim.
	Node           string `json:"node"`
	PublicRegistry string `json:"publicRegistry"`
	Userconfig     string `json:"userconfig"`
	// Values holds what differs from npm's defaults.
	Values map[string]setting `json:"values"`
	// Sources holds the values of each setting.Layer, overridden ones too.
	Sources map[string]map[string]string `json:"sources"`
	// Variables holds, by setting, the environment variables that an npmrc refers to.
	Variables map[string][]string `json:"variables"`
}

type setting struct {
	Value string `json:"value"`
	// Layer is builtin, global, user, project or env.
	Layer string `json:"layer"`
}

// Open starts the one Node.js process that serves a Client. It ends with the context, or on Close.
func Open(ctx context.Context, opts Options) (*Client, error) {
	var err error
	if opts.Dir, err = filepath.Abs(opts.Dir); err != nil {
		return nil, err
	}
	if opts.RetryPauses == nil {
		opts.RetryPauses = defaultBackoff
	}
	c := &Client{opts: opts, inURLs: map[string]credential{}}
	if c.scratch, err = os.MkdirTemp(opts.Env.Get("TMPDIR"), "towline-npm-"); err != nil {
		return nil, err
	}
	if err := c.start(ctx); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

func (c *Client) start(ctx context.Context) (err error) {
	if c.opts.Registry != "" {
		if c.opts.Registry, err = c.address(c.opts.Registry); err != nil {
			return err
		}
	}
	if err := checkNpmrc(c.opts.Dir); err != nil {
		return err
	}
	// npm takes the nearest folder with a package.json for the project.
	if err := os.WriteFile(filepath.Join(c.scratch, "package.json"), []byte("{}\n"), 0o600); err != nil {
		return err
	}
	if c.npmDir, err = locate(ctx, c.opts, c.scratch); err != nil {
		return err
	}
	if c.server, err = startServer(ctx, c.opts, c.npmDir, c.scratch); err != nil {
		return err
	}
	if err := c.server.call(ctx, "settings", nil, &c.settings); err != nil {
		return fmt.Errorf("The npm in %s could not load its configuration (Towline needs npm 10 or later): %w", c.npmDir, err)
	}
	c.uploader = Installation{Node: c.settings.Node, Dir: c.npmDir, Version: c.settings.NPMVersion}
	c.tool = detectPublishingTool(c.opts.Dir)
	c.layers, err = c.readLayers(".")
	return err
}

// Close ends the Node.js process and removes its temporary files.
func (c *Client) Close() error {
	if c.server != nil {
		c.server.close()
	}
	return os.RemoveAll(c.scratch)
}

// filesRequest asks which files of a folder npm would pack.
type filesRequest struct {
	Dir         string `json:"dir"`
	Manifest    string `json:"manifest"`
	InWorkspace bool   `json:"inWorkspace"`
}

// Files lists what `npm pack` would put in the tarball of an absolute folder if manifest were its
// package.json, as sorted slash paths. It runs no script. With inWorkspace, the ignore files from
// the root down apply too, as they do to a member that npm knows.
func (c *Client) Files(ctx context.Context, dir string, manifest []byte, inWorkspace bool) ([]string, error) {
	manifest = bytes.TrimPrefix(manifest, []byte("\uFEFF"))
	request := filesRequest{Dir: filepath.Clean(dir), Manifest: string(manifest), InWorkspace: inWorkspace}
	if err := checkFilesField(manifest); err != nil {
		return nil, fmt.Errorf("%s: %w", filepath.Join(dir, "package.json"), err)
	}
	var files []string
	if err := c.server.call(ctx, "files", request, &files); err != nil {
		return nil, fmt.Errorf("npm could not list the files of %s: %w", dir, err)
	}
	slices.Sort(files)
	return slices.Compact(files), nil
}

// checkFilesField refuses what npm would take letter by letter, or crash on.
func checkFilesField(manifest []byte) error {
	var fields struct {
		Files json.RawMessage `json:"files"`
	}
	if err := json.Unmarshal(manifest, &fields); err != nil {
		return err
	}
	var patterns []*string
	if fields.Files != nil && (json.Unmarshal(fields.Files, &patterns) != nil || slices.Contains(patterns, nil)) {
		return errors.New(`"files" must be a list of strings, such as ["dist"].`)
	}
	return nil
}
