package entrypoint

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"towline/internal/platform/process"
	"towline/internal/platform/textfile"
)

// KeepStoreInHome stops pnpm from putting its store in the checkout, where linters and packing would find it.
// pnpm does that because the home folder is another mount. A repository's own setting beats these files.
func KeepStoreInHome(env process.Env) {
	home := env.Get("HOME")
	if !filepath.IsAbs(home) {
		return
	}
	settings := filepath.Join(cmp.Or(env.Get("XDG_CONFIG_HOME"), filepath.Join(home, ".config")), "pnpm")
	store := filepath.Join(home, ".local", "share", "pnpm", "store")
	// pnpm 11 moved from the first file to the second.
	for name, format := range map[string]string{"rc": "store-dir=%q\n", "config.yaml": "storeDir: %q\n"} {
		file := filepath.Join(settings, name)
		if _, err := os.Lstat(file); textfile.IsMissing(err) {
			_ = textfile.WriteAtomic(file, fmt.Appendf(nil, format, store), 0o644) // The job works without.
		}
	}
}
