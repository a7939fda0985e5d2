package bundle

import (
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"maps"
	"path"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/ship/lockgen"
)

func parseManifest(data []byte) (*document.Node, error) {
	file, err := textfile.Decode("package.json", data)
	if err != nil {
		return nil, err
	}
	doc, err := document.Parse(file)
	if err != nil {
		return nil, err
	}
	return doc.Root, nil
}

// traitsOf reads a package.json, or what a registry or a lockfile repeats of one.
func traitsOf(name string, fields *document.Node) lockgen.Traits {
	traits := lockgen.Traits{
		Integrity: publishedIntegrity(fields.Get("dist")),
		Bin:       binsOf(name, fields.Get("bin")),
		OS:        wordsOf(fields.Get("os")), CPU: wordsOf(fields.Get("cpu")), Libc: wordsOf(fields.Get("libc")),
		Engines: textsOf(fields.Get("engines")),
		Peers:   textsOf(fields.Get("peerDependencies")),
		// Bun's lockfile has this list in place of peerDependenciesMeta.
		OptionalPeers: wordsOf(fields.Get("optionalPeers")),
		HasInstallScript: fields.Get("hasInstallScript").Truthy() ||
			slices.ContainsFunc([]string{"preinstall", "install", "postinstall"}, func(script string) bool { return fields.Get("scripts", script).Truthy() }),
	}
	for _, peer := range fields.Get("peerDependenciesMeta").Fields() {
		if peer.Get("optional").Truthy() {
			traits.OptionalPeers = append(traits.OptionalPeers, peer.Key)
		}
	}
	traits.OptionalPeers = slices.DeleteFunc(traits.OptionalPeers, func(peer string) bool { _, isPeer := traits.Peers[peer]; return !isPeer })
	bundled := cmp.Or(fields.Get("bundleDependencies"), fields.Get("bundledDependencies"))
	if traits.Bundled = wordsOf(bundled); bundled.Is(document.Bool) && bundled.Truthy() {
		traits.Bundled = slices.Sorted(maps.Keys(textsOf(fields.Get("dependencies"))))
	}
	return traits
}

// fillGaps adds what was known before. The earlier integrity wins, as it is the lockfile's.
func fillGaps(traits *lockgen.Traits, earlier lockgen.Traits) {
	traits.Integrity = cmp.Or(earlier.Integrity, traits.Integrity)
	traits.HasInstallScript = traits.HasInstallScript || earlier.HasInstallScript
	for list, known := range map[*[]string][]string{&traits.OS: earlier.OS, &traits.CPU: earlier.CPU, &traits.Libc: earlier.Libc, &traits.Bundled: earlier.Bundled} {
		if len(*list) == 0 {
			*list = known
		}
	}
	if len(traits.Bin) == 0 {
		traits.Bin = earlier.Bin
	}
}

// binsOf spells commands as npm does: a plain name, and a path that stays inside the package.
func binsOf(name string, bin *document.Node) map[string]string {
	written := textsOf(bin)
	if bin.Is(document.String) {
		written = map[string]string{name: bin.Text}
	} else if bin.Is(document.Array) {
		written = map[string]string{}
		for _, file := range wordsOf(bin) {
			written[file] = file
		}
	}
	inside := func(file string) string { return path.Join("/", strings.ReplaceAll(file, `\`, "/"))[1:] }
	var bins map[string]string
	for _, command := range slices.Sorted(maps.Keys(written)) {
		_, plain := path.Split(inside(strings.ReplaceAll(command, ":", "/")))
		if file := inside(written[command]); plain != "" && file != "" {
			if bins == nil {
				bins = map[string]string{}
			}
			bins[plain] = file
		}
	}
	return bins
}

// wordsOf reads a list of strings, or one string in its place.
func wordsOf(list *document.Node) (words []string) {
	if list.Is(document.String) && list.Text != "" {
		return []string{list.Text}
	}
	for _, item := range list.Items() {
		if item.Kind == document.String {
			words = append(words, item.Text)
		}
	}
	return words
}

func textsOf(object *document.Node) (texts map[string]string) {
	for _, field := range object.Fields() {
		if field.Kind != document.String {
			continue
		}
		if texts == nil {
			texts = map[string]string{}
		}
		texts[field.Key] = field.Text
	}
	return texts
}

// subresourceIntegrity returns "" for a manager's own kind of checksum.
func subresourceIntegrity(checksum string) string {
	if algorithm, _, _ := strings.Cut(checksum, "-"); slices.Contains([]string{"sha1", "sha256", "sha384", "sha512"}, algorithm) {
		return checksum
	}
	return ""
}

func publishedIntegrity(dist *document.Node) string {
	integrity := subresourceIntegrity(dist.Get("integrity").Scalar())
	if sum, err := hex.DecodeString(dist.Get("shasum").Scalar()); integrity == "" && err == nil && len(sum) > 0 {
		return "sha1-" + base64.StdEncoding.EncodeToString(sum)
	}
	return integrity
}
