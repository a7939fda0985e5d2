// Command action is Towline's entry point in a GitHub workflow.
package main

import (
	"context"
	"os"

	"towline/internal/app/action"
)

func main() {
	os.Exit(action.Main(context.Background(), os.Environ(), os.Stdout, os.Stderr))
}
