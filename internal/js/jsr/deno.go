package jsr

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/process"
	"towline/internal/platform/textfile"
)

// denoRun is what one start of deno printed.
type denoRun struct {
	stdout []byte
	// log is standard error, without colours or tokens, and with paths relative to the root.
	log    string
	failed bool
}

// deno runs a subcommand in a package's folder. Deno's own failure is not an error.
func (c *Client) deno(ctx context.Context, m member, env process.Env, subcommand string, args ...string) (denoRun, error) {
	scratch, err := os.MkdirTemp(c.opts.Env.Get("TMPDIR"), "towline-deno-")
	if err != nil {
		return denoRun{}, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	var lock []string
	if !c.ownLock {
		if lock, err = m.lockFlags(scratch); err != nil {
			return denoRun{}, err
		}
	}
	var stdout, stderr bytes.Buffer
	err = process.Run(ctx, process.Command{
		Args: append(append([]string{"deno", subcommand}, lock...), args...),
		Dir:  m.dir, Env: env, Stdout: &stdout, Stderr: &stderr,
	})
	run := denoRun{stdout: stdout.Bytes(), log: c.cleanLog(stderr.String(), m.root), failed: err != nil}
	if exit := new(process.ExitError); errors.As(err, &exit) && exit.Signal == "" {
		err = nil
	}
	return run, err
}

// takesLockFlags asks deno, since the early releases of Deno 2 refuse those flags in these subcommands.
func (c *Client) takesLockFlags(ctx context.Context) bool {
	for _, subcommand := range []string{"publish", "info"} {
		help, err := process.Output(ctx, process.Command{Args: []string{"deno", subcommand, "--help"}, Dir: c.opts.Root, Env: c.env()})
		if err == nil && !bytes.Contains(help, []byte("--frozen")) {
			return false
		}
	}
	return true
}

// lockFlags gives deno a copy of its lockfile, which it would otherwise create or update.
func (t tree) lockFlags(scratch string) ([]string, error) {
	name := "deno.lock"
	switch lock := t.rootConfig.Root.Get("lock"); {
	case lock.Is(document.Bool) && !lock.Truthy():
		return []string{"--no-lock"}, nil
	case lock.Is(document.String):
		name = lock.Text
	case lock.Get("path").Is(document.String):
		name = lock.Get("path").Text
	}
	copied := filepath.Join(scratch, "deno.lock")
	err := copyFile(filepath.Join(t.root, name), copied)
	if textfile.IsMissing(err) {
		return []string{"--no-lock"}, nil
	}
	return []string{"--lock=" + copied, "--frozen=false"}, err
}

// env is deno's environment, with no means to publish.
func (c *Client) env() process.Env {
	return c.opts.Env.WithoutCredentials().
		Without(func(name string) bool { return name == "FORCE_COLOR" }).
		With("JSR_URL", c.registry+"/").With("NO_COLOR", "1").With("DENO_NO_UPDATE_CHECK", "1").With("DENO_NO_PROMPT", "1")
}

var (
	colour    = regexp.MustCompile("\x1b\\[[0-9;]*[A-Za-z]")
	backtrace = regexp.MustCompile(`(?m)^Stack backtrace:\n(?:[ \t]+.*\n?)*`)
	jwt       = regexp.MustCompile(`eyJ[\w-]+\.[\w-]+\.[\w-]+`)
)

// cleanLog removes colours, backtraces, tokens and the root's path from deno's log.
func (c *Client) cleanLog(log, root string) string {
	log = strings.ReplaceAll(colour.ReplaceAllString(log, ""), "\r\n", "\n")
	for _, secret := range []string{c.opts.Token, c.opts.Env.Get(process.OIDCRequestToken)} {
		if secret != "" {
			log = strings.ReplaceAll(log, secret, "***")
		}
	}
	log = jwt.ReplaceAllString(backtrace.ReplaceAllString(log, ""), "***")
	return strings.NewReplacer(fileURL(root)+"/", "", root+string(filepath.Separator), "").Replace(log)
}

// member is a package as deno finds it, in the workspace or in its copy.
type member struct {
	tree
	dir    string
	config *document.Document
}

// open finds a package, and makes sure that deno would publish that and nothing else.
func (c *Client) open(ctx context.Context, pkg Package) (member, error) {
	c.once.Do(func() {
		c.ownLock = !c.takesLockFlags(ctx)
		c.tree, c.err = prepare(c.opts, c.ownLock)
	})
	if c.err != nil {
		return member{}, c.err
	}
	m := member{tree: c.tree, dir: filepath.Join(c.tree.root, filepath.FromSlash(pkg.Dir))}
	var err error
	if m.config, err = denoConfig(m.dir); err != nil {
		return m, fmt.Errorf("%s: %w", pkg.Dir, err)
	}
	root := m.config.Root
	if found := root.Get("name").Scalar() + "@" + root.Get("version").Scalar(); found != pkg.String() {
		return m, fmt.Errorf(`the deno.json or jsr.json in %s describes %q, not %s. Correct its "name" and "version"`, pkg.Dir, found, pkg)
	}
	if members := root.Get("workspace"); m.dir == m.root && len(members.Items())+len(members.Get("members").Items()) > 0 {
		return m, fmt.Errorf("%s is the workspace's root, where deno would publish every member. Move it to a folder of its own", pkg.Name)
	}
	return m, nil
}

// denoConfig reads a folder's Deno manifest. Where there is none, Root is nil.
func denoConfig(dir string) (*document.Document, error) {
	return readFirst(dir, "deno.json", "deno.jsonc", "jsr.json", "jsr.jsonc")
}

func readFirst(dir string, names ...string) (*document.Document, error) {
	for _, name := range names {
		if doc, err := document.Read(os.DirFS(dir), name); !textfile.IsMissing(err) {
			return doc, err
		}
	}
	return &document.Document{}, nil
}
