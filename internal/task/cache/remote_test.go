package cache

import (
	"context"
	"io"
	"os"
	"testing"
)

// sendingRemote answers every key with what send writes.
type sendingRemote struct {
	Remote
	send func(io.Writer) error
}

func (r sendingRemote) Get(_ context.Context, _ string, to io.Writer) bool {
	return r.send(to) == nil
}

func TestADownloadIsCheckedBeforeItIsKept(t *testing.T) {
	key := ofText("key")
	d, err := store{dir: t.TempDir(), limit: 1000}.newDraft(key)
	if err != nil {
		t.Fatal(err)
	}
	_, _ = d.Write([]byte("log"))
	if err := d.finish(3, ofText("outputs")); err != nil {
		t.Fatal(err)
	}
	intact, err := os.ReadFile(d.file.Name())
	if err != nil {
		t.Fatal(err)
	}
	sending := func(content []byte) func(io.Writer) error {
		return func(to io.Writer) error {
			_, err := to.Write(content)
			return err
		}
	}
	endless := func(to io.Writer) error {
		for {
			if _, err := to.Write(intact); err != nil {
				return err
			}
		}
	}
	for name, c := range map[string]struct {
		key   digest
		send  func(io.Writer) error
		files int
	}{
		"intact":        {key, sending(intact), 1},
		"another key's": {ofText("other"), sending(intact), 0},
		"cut":           {key, sending(intact[:len(intact)-1]), 0},
		"endless":       {key, endless, 0},
	} {
		s := store{dir: t.TempDir(), limit: 1000, remote: sendingRemote{send: c.send}}
		stored := s.fetch(t.Context(), c.key)
		if stored != nil {
			_ = stored.Close()
		}
		files, _ := os.ReadDir(s.dir)
		if len(files) != c.files || (stored != nil) != (c.files == 1) {
			t.Errorf("%s: got the entry %v, and the files %v", name, stored, files)
		}
	}
}
