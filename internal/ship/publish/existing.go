package publish

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"

	"towline/internal/workspace"
)

// Checkout is what git says of the work tree. The zero value stands for a folder outside git.
type Checkout struct {
	// Branch is "" for a tag or a detached commit.
	Branch      string
	CommittedAt time.Time
	// Tracked holds the paths, from the root, of the files in git.
	Tracked map[string]bool
}

// installedFields are the fields of a manifest that decide what a consumer installs and loads.
// The others vary with the tool that packed it.
var installedFields = []string{"dependencies", "peerDependencies", "optionalDependencies", "type", "main", "module", "exports", "imports", "types"}

// proseFile matches the files that no program loads.
var proseFile = regexp.MustCompile(`(?i)\.md$|^(readme|licen[cs]e|changelog|notice)(\.txt)?$`)

// compareWithRegistry compares a target's tarball with the one that the registry has under the same version.
// It returns a message if their sources differ. Other differences are a warning, since a rerun must
// be able to finish where the build does not give the same bytes twice.
func (p *Publisher) compareWithRegistry(ctx context.Context, t *Target) string {
	id := t.Name + "@" + t.Version
	differing, err := p.differingFiles(ctx, t)
	if err != nil {
		p.Warnings.Addf("%s has %s already, and it could not be compared with this checkout's (%v). Check that it is the one that you mean.", t.Registry, id, err)
		return ""
	}
	if len(differing) == 0 {
		return ""
	}
	const maxFiles = 5
	isSource := func(file string) bool {
		isTracked := p.Checkout.Tracked == nil || p.Checkout.Tracked[path.Join(t.Member.RealDir, file)]
		return file == "package.json" || isTracked && !proseFile.MatchString(file)
	}
	if !slices.ContainsFunc(differing, isSource) {
		p.Warnings.Addf("%s has %s already, and it differs from this checkout's in %s. Its dependents get the registry's. "+
			"Unless the build varies from run to run, release a new version.", t.Registry, id, joinAtMost(differing, maxFiles))
		return ""
	}
	return fmt.Sprintf("%s has another %s, which differs from this checkout's in %s. Give the member a new version. "+
		"To keep the registry's, push its git tag by hand, and leave the member out of this run.", t.Registry, id, joinAtMost(differing, maxFiles))
}

// differingFiles lists the files in which the two tarballs differ.
func (p *Publisher) differingFiles(ctx context.Context, t *Target) ([]string, error) {
	local, err := os.ReadFile(t.tarball)
	if err != nil {
		return nil, err
	}
	remote, err := p.NPM.Tarball(ctx, t.Name, t.Version, t.Registry)
	if err != nil || bytes.Equal(local, remote) {
		return nil, err
	}
	ours, ourErr := readTarball(local)
	theirs, theirErr := readTarball(remote)
	if err := errors.Join(ourErr, theirErr); err != nil {
		return nil, err
	}
	all := maps.Clone(ours)
	maps.Copy(all, theirs)
	return slices.DeleteFunc(slices.Sorted(maps.Keys(all)), func(file string) bool {
		if file == "package.json" {
			return installTheSame(ours[file], theirs[file])
		}
		return ours[file] != nil && theirs[file] != nil && bytes.Equal(ours[file], theirs[file])
	}), nil
}

// installTheSame reports whether two manifests agree in installedFields. An empty list counts as none.
func installTheSame(a, b []byte) bool {
	var ours, theirs map[string]any
	if json.Unmarshal(a, &ours) != nil || json.Unmarshal(b, &theirs) != nil {
		return bytes.Equal(a, b)
	}
	isEmpty := func(value any) bool {
		list, isList := value.(map[string]any)
		return value == nil || isList && len(list) == 0
	}
	for _, field := range installedFields {
		if !reflect.DeepEqual(ours[field], theirs[field]) && (!isEmpty(ours[field]) || !isEmpty(theirs[field])) {
			return false
		}
	}
	return true
}

// readTarball returns a package's files by their paths below the top folder.
func readTarball(data []byte) (map[string][]byte, error) {
	unzipped, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{}
	archive := tar.NewReader(unzipped)
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return files, nil
		}
		if err != nil {
			return nil, err
		}
		if header.Typeflag != tar.TypeReg {
			continue
		}
		_, name, _ := strings.Cut(header.Name, "/")
		if files[name], err = io.ReadAll(archive); err != nil {
			return nil, err
		}
	}
}

// WarnOfMissedScripts names the scripts that an earlier run, if it was killed after an upload, never started.
// They are not run now, as nothing tells whether they ran, and they may announce or deploy.
// A version that is older than the commit was not uploaded by a run of this commit, and gets no warning.
func (p *Publisher) WarnOfMissedScripts(ctx context.Context, plan Plan, scriptsOf func(*workspace.Member) []string) {
	for _, t := range plan.Targets {
		if t.JSR || t.Status != Exists {
			continue
		}
		scripts := scriptsOf(t.Member)
		if len(scripts) == 0 {
			continue
		}
		publishedAt, err := p.NPM.PublishedAt(ctx, t.Name, t.Version, t.Registry)
		if err != nil || !publishedAt.Before(p.Checkout.CommittedAt) {
			p.Warnings.Addf("%s@%s was uploaded by an earlier run, so this one does not run its %s. If that run was cut short, run that in %s yourself.",
				t.Name, t.Version, strings.Join(scripts, " and "), t.Dir)
		}
	}
}
