package bundle

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
)

const (
	// markerName is the file by which an earlier bundle is known.
	markerName = ".towline-bundle.json"
	// stagingMark is in the name of a bundle that is not whole yet, or is being removed.
	stagingMark = ".towline-partial-"
)

// marker lists a bundle's files, so that one that somebody added is never deleted with it.
type marker struct {
	Service string   `json:"service"`
	Files   []string `json:"files"`
}

// CheckOut refuses a folder that holds anything but an earlier bundle and what npm installed in it.
func CheckOut(dir string) error {
	children, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) || err == nil && len(children) == 0 {
		return nil
	}
	if err != nil {
		return fmt.Errorf("%s cannot take a bundle: %w. Name a new or empty folder", dir, err)
	}
	var earlier marker
	if text, err := os.ReadFile(filepath.Join(dir, markerName)); err != nil || json.Unmarshal(text, &earlier) != nil {
		return fmt.Errorf("%s holds %s and is not an earlier bundle, so it is left as it is. Name a new or empty folder", dir, children[0].Name())
	}
	own := map[string]bool{markerName: true}
	for _, name := range earlier.Files {
		own[name] = true
	}
	return fs.WalkDir(os.DirFS(dir), ".", func(name string, e fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case e.IsDir() && path.Base(name) == "node_modules":
			return fs.SkipDir
		case !e.IsDir() && !own[name] && e.Name() != ".DS_Store":
			return fmt.Errorf("%s holds %s beside an earlier bundle, so it is left as it is. Move that file away, or name another folder", dir, name)
		}
		return nil
	})
}

// replace has fill write a folder beside dir, and then puts that in dir's place.
func replace(dir string, fill func(staging string) error) error {
	parent, prefix := filepath.Dir(dir), "."+filepath.Base(dir)+stagingMark
	if err := os.MkdirAll(parent, 0o755); err != nil {
		return err
	}
	sweep(parent, prefix)
	staging, err := os.MkdirTemp(parent, prefix)
	if err != nil {
		return err
	}
	defer os.RemoveAll(staging)
	if err := errors.Join(os.Chmod(staging, 0o755), fill(staging)); err != nil {
		return err
	}
	// A build may have written to it since the first look.
	if err := CheckOut(dir); err != nil {
		return err
	}
	if _, err = os.Lstat(dir); err != nil {
		err = os.Rename(staging, dir)
	} else {
		err = exchange(staging, dir)
	}
	if err != nil {
		return fmt.Errorf("the bundle cannot take the place of %s: %w. If that is a mount point, name a folder in it", dir, err)
	}
	return nil
}

// sweep removes what killed runs left. Renaming first makes a run that is still at work fail, not finish with files missing.
func sweep(parent, prefix string) {
	siblings, _ := os.ReadDir(parent) // MkdirTemp reports a folder that cannot be used.
	for _, sibling := range siblings {
		if name := filepath.Join(parent, sibling.Name()); strings.HasPrefix(sibling.Name(), prefix) && os.Rename(name, name+"x") == nil {
			_ = os.RemoveAll(name + "x") // The next run tries again.
		}
	}
}

// exchangeInSteps swaps two folders where the system cannot do so at once.
func exchangeInSteps(staging, dir string) error {
	aside := staging + "-earlier"
	if err := os.Rename(dir, aside); err != nil {
		return err
	}
	if err := os.Rename(staging, dir); err != nil {
		return errors.Join(err, os.Rename(aside, dir))
	}
	return os.Rename(aside, staging)
}
