package workspace

import "io/fs"

// listedOnce remembers folders' entries while the members are found: one with thousands is slow to list.
type listedOnce struct {
	fs.FS
	listings map[string][]fs.DirEntry
}

func (l listedOnce) ReadDir(name string) (entries []fs.DirEntry, err error) {
	if entries = l.listings[name]; entries != nil {
		return entries, nil
	}
	if entries, err = fs.ReadDir(l.FS, name); err == nil {
		l.listings[name] = entries
	}
	return entries, err
}

func (l listedOnce) ReadLink(name string) (string, error)   { return fs.ReadLink(l.FS, name) }
func (l listedOnce) Lstat(name string) (fs.FileInfo, error) { return fs.Lstat(l.FS, name) }
func (l listedOnce) Stat(name string) (fs.FileInfo, error)  { return fs.Stat(l.FS, name) }
