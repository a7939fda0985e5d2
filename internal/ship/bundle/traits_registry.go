package bundle

import (
	"context"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"towline/internal/js/lockfile"
	"towline/internal/js/npm"
)

// maxLookups is how many packages are asked about at once.
const maxLookups = 16

// ask has npm describe packages. Where it cannot, the description's failure says why.
func (d *Describer) ask(ctx context.Context, open []*description) (err error) {
	if len(open) == 0 {
		return nil
	}
	if d.client == nil {
		backoff := []time.Duration{200 * time.Millisecond, time.Second}
		if d.client, err = npm.Open(ctx, npm.Options{Dir: d.ws.Dir, Env: d.env, Installing: true, RetryPauses: backoff}); err != nil {
			return err
		}
	}
	var next atomic.Int64
	var workers sync.WaitGroup
	for range maxLookups {
		workers.Go(func() {
			for i := next.Add(1) - 1; i < int64(len(open)); i = next.Add(1) - 1 {
				open[i].failure = d.askAbout(ctx, open[i])
			}
		})
	}
	workers.Wait()
	return context.Cause(ctx)
}

func (d *Describer) askAbout(ctx context.Context, found *description) error {
	data, err := d.fetchManifest(ctx, found.pkg)
	if err != nil {
		return err
	}
	fields, err := parseManifest(data)
	if err != nil {
		return err
	}
	if published := traitsOf(found.pkg.Name, fields); found.settled {
		found.traits.Integrity = published.Integrity
	} else {
		found.learn(published)
	}
	return nil
}

func (d *Describer) fetchManifest(ctx context.Context, pkg *lockfile.Package) ([]byte, error) {
	if file, isLocal := strings.CutPrefix(pkg.Source, "file:"); isLocal {
		return d.client.DescribeSource(ctx, localPath(d.ws, file))
	}
	if pkg.Source != "" {
		return d.client.DescribeSource(ctx, pkg.Source)
	}
	return d.client.Describe(ctx, pkg.Name, pkg.Version)
}
