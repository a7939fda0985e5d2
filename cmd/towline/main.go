// Command towline runs Towline's jobs in a terminal.
package main

import (
	"context"
	"os"

	"towline/internal/app/cli"
)

func main() {
	os.Exit(cli.Main(context.Background(), os.Args[1:], os.Environ(), cli.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}))
}
