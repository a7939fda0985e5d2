// Command action is Towline's entry point in a GitHub workflow.
package main

import (
	"context"
	"os"

	"towline/internal/action"
)

func main() {
	os.Exit(action.Main(context.Background(), os.Environ(), os.Stdout))
}
