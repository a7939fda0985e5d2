package testtools

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/sha1"
	"crypto/sha512"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
)

// Registry is a running Verdaccio. Anyone may read it; publishing takes the token.
type Registry struct {
	// URL has no trailing slash.
	URL   string
	Token string
	stop  func()
}

// Packument is what a registry knows of a package.
type Packument struct {
	Versions map[string]Published `json:"versions"`
	DistTags map[string]string    `json:"dist-tags"`
}

// Published is one version's manifest as the registry serves it.
type Published struct {
	Name                 string            `json:"name"`
	Version              string            `json:"version"`
	Dependencies         map[string]string `json:"dependencies"`
	DevDependencies      map[string]string `json:"devDependencies"`
	OptionalDependencies map[string]string `json:"optionalDependencies"`
	PeerDependencies     map[string]string `json:"peerDependencies"`
	Dist                 Dist              `json:"dist"`
}

// Dist says where a version's tarball is, and what it hashes to.
type Dist struct {
	Tarball   string `json:"tarball"`
	Shasum    string `json:"shasum"`
	Integrity string `json:"integrity"`
}

var errNotFound = errors.New("404 Not Found")

// Use returns a copy of an environment from Env in which every manager installs from the registry
// and may publish to it. The copy has a home folder, and so caches, of its own.
func (r *Registry) Use(env process.Env) process.Env {
	if env.Get("HOME") == "" {
		panic("Registry.Use needs an environment from testtools.Env")
	}
	env, err := withHome(env, filepath.Join(env.Get("HOME"), "registry-"+r.URL[strings.LastIndex(r.URL, ":")+1:]), r.URL, r.Token)
	if err != nil {
		panic(err)
	}
	return env
}

// Publish uploads the files, one of which is package.json, as the latest version of a package.
func (r *Registry) Publish(t testing.TB, files testrepo.Files) {
	t.Helper()
	if err := r.Upload(files); err != nil {
		t.Fatal(err)
	}
}

// Upload is Publish for a program that is not a test.
func (r *Registry) Upload(files testrepo.Files) error {
	var manifest map[string]any
	if err := json.Unmarshal([]byte(files["package.json"]), &manifest); err != nil {
		return fmt.Errorf("package.json: %w", err)
	}
	name, version := fmt.Sprint(manifest["name"]), fmt.Sprint(manifest["version"])
	data, err := tarball(files)
	if err != nil {
		return err
	}
	file := path.Base(name) + "-" + version + ".tgz"
	integrity := sha512.Sum512(data)
	manifest["_id"] = name + "@" + version
	manifest["dist"] = Dist{
		Tarball:   r.URL + "/" + name + "/-/" + file,
		Shasum:    fmt.Sprintf("%x", sha1.Sum(data)),
		Integrity: "sha512-" + base64.StdEncoding.EncodeToString(integrity[:]),
	}
	upload := map[string]any{
		"_id":          name,
		"name":         name,
		"dist-tags":    map[string]string{"latest": version},
		"versions":     map[string]any{version: manifest},
		"_attachments": map[string]any{file: map[string]any{"content_type": "application/octet-stream", "data": data, "length": len(data)}},
	}
	return r.call(http.MethodPut, url.PathEscape(name), upload, &struct{}{})
}

// Packument returns what the registry holds under a name: no versions, if it was never published.
func (r *Registry) Packument(t testing.TB, name string) Packument {
	t.Helper()
	var packument Packument
	if err := r.call(http.MethodGet, url.PathEscape(name), nil, &packument); err != nil && !errors.Is(err, errNotFound) {
		t.Fatal(err)
	}
	return packument
}

func (r *Registry) call(method, route string, body, answer any) error {
	var payload bytes.Buffer
	if body != nil {
		if err := json.NewEncoder(&payload).Encode(body); err != nil {
			return err
		}
	}
	request, err := http.NewRequest(method, r.URL+"/"+route, &payload)
	if err != nil {
		return err
	}
	request.Close = true // Node.js drops idle connections, and Go does not repeat a PUT.
	request.Header.Set("Content-Type", "application/json")
	if r.Token != "" {
		request.Header.Set("Authorization", "Bearer "+r.Token)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode == http.StatusNotFound {
		return fmt.Errorf("%s %s: %w", method, route, errNotFound)
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		text, _ := io.ReadAll(response.Body)
		return fmt.Errorf("%s %s: %s: %s", method, route, response.Status, text)
	}
	return json.NewDecoder(response.Body).Decode(answer)
}

func tarball(files testrepo.Files) ([]byte, error) {
	var data bytes.Buffer
	zipped := gzip.NewWriter(&data)
	archive := tar.NewWriter(zipped)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		header := &tar.Header{Name: "package/" + name, Mode: 0o644, Size: int64(len(files[name]))}
		if strings.HasPrefix(files[name], "#!") {
			header.Mode = 0o755
		}
		if err := archive.WriteHeader(header); err != nil {
			return nil, err
		}
		if _, err := io.WriteString(archive, files[name]); err != nil {
			return nil, err
		}
	}
	err := errors.Join(archive.Close(), zipped.Close())
	return data.Bytes(), err
}
