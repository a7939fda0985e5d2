package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"iter"
	"os"
	"path/filepath"
	"time"

	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
)

// files yields folders with the files in them, so that a large repository is never held in memory.
// The root is "", and any other folder comes only once.
type files = iter.Seq2[string, testrepo.Files]

func atRoot(content testrepo.Files) files {
	return func(yield func(string, testrepo.Files) bool) { yield("", content) }
}

// repository returns the folder of a repository with base on the branch main, and change on top of it
// on the branch change, which is checked out. It generates one only where the name is new.
func (b *bench) repository(ctx context.Context, name string, base, change files) (string, error) {
	dir := filepath.Join(b.data, name)
	if _, err := os.Stat(dir); err == nil {
		return dir, nil
	}
	fmt.Fprintln(os.Stderr, "Generating", dir)
	if err := os.MkdirAll(b.data, 0o755); err != nil {
		return "", err
	}
	partial, err := os.MkdirTemp(b.data, name+".partial-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(partial)
	if err := b.do(ctx, partial, "git", "init", "-q", "-b", "change"); err != nil {
		return "", err
	}
	if err := b.importCommits(ctx, partial, base, change); err != nil {
		return "", err
	}
	if err := b.do(ctx, partial, "git", "-c", "checkout.workers=0", "reset", "-q", "--hard"); err != nil {
		return "", err
	}
	// git reads every file that is not older than the index, to the second, on each command.
	time.Sleep(1100 * time.Millisecond)
	if err := b.do(ctx, partial, "git", "update-index", "--refresh", "--force-write-index"); err != nil {
		return "", err
	}
	return dir, os.Rename(partial, dir)
}

func (b *bench) importCommits(ctx context.Context, dir string, base, change files) error {
	reader, writer := io.Pipe()
	defer reader.Close()
	go func() {
		stream := bufio.NewWriter(writer)
		writeCommit(stream, "main", "", base)
		writeCommit(stream, "change", "from refs/heads/main\n", change)
		writer.CloseWithError(stream.Flush())
	}()
	command := b.command(dir, "git", "-c", "pack.compression=1", "fast-import", "--quiet", "--depth=0")
	command.Stdin = reader
	_, err := process.Output(ctx, command)
	return err
}

// writeCommit fixes the date, so that the commits' hashes are the same on every machine.
func writeCommit(stream io.Writer, branch, parent string, content files) {
	fmt.Fprintf(stream, "commit refs/heads/%s\ncommitter Bench <bench@example.invalid> 1700000000 +0000\ndata %d\n%s\n%s", branch, len(branch), branch, parent)
	for folder, inside := range content {
		// git walks past all siblings for each path, so a folder is filled aside and moved once.
		aside := ""
		if folder != "" {
			aside = "aside/"
		}
		for name, text := range inside {
			fmt.Fprintf(stream, "M 100644 inline %s%s\ndata %d\n%s\n", aside, name, len(text), text)
		}
		if folder != "" {
			fmt.Fprintf(stream, "R aside %s\n", folder)
		}
	}
}
