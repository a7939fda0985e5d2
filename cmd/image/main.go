//go:build linux

// Command image is the one program in the container's image. The name that it is called by
// chooses what it is, which saves the image two near copies of it.
package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"towline/internal/app/action"
	"towline/internal/app/cli"
	"towline/internal/app/entrypoint"
)

func main() {
	switch filepath.Base(os.Args[0]) {
	case "towline-init":
		status, err := entrypoint.Init(filepath.Join(filepath.Dir(os.Args[0]), "towline-action"), os.Environ(), os.Stdin, os.Stdout, os.Stderr)
		if err != nil {
			fmt.Fprintf(os.Stderr, "towline: %v. Use the native action on this runner.\n", err)
			os.Exit(2)
		}
		os.Exit(status)
	case "towline-action":
		entrypoint.KeepStoreInHome(os.Environ())
		os.Exit(action.Main(context.Background(), os.Environ(), os.Stdout, os.Stderr))
	default:
		os.Exit(cli.Main(context.Background(), os.Args[1:], os.Environ(), cli.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}))
	}
}
